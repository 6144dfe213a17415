import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { BridgeError, type Model, secretsIn } from "@codex-ag-ui/core";
import { Observable, type Subscriber, tap } from "rxjs";
import { z } from "zod";
import type { Child, Exit } from "../../../child-process/launch.ts";
import { openTrace, type Trace } from "../../../child-process/trace.ts";
import {
  type Backend,
  type Capabilities,
  ThreadLostError,
  type Turn,
  type TurnRequest,
} from "../../../contract/backend.ts";
import { lineDecoder } from "../../../contract/decoder.ts";
import type { TurnEvent } from "../../../contract/events.ts";
import { JsonLineReader } from "../../../json-lines/read.ts";
import { flatPrompt, textOf } from "../../../prompts/flatten.ts";
import { AppServerBackend } from "../app-server/backend.ts";
import { codexEnvironment, launchCodex } from "../binary.ts";
import { codexCapabilities } from "../capabilities.ts";
import { foldersOf } from "../config.ts";
import { codexFailure } from "../failure.ts";
import type { CodexSettings } from "../options.ts";
import { tokenCounts } from "../usage.ts";
import { execArguments } from "./arguments.ts";
import { execDecoder } from "./decode.ts";

/** `exec` does not tell when it has recorded the prompt. These show that it has. */
const ANSWERS = new Set<TurnEvent["type"]>(["text-done", "reasoning-done", "tool-started", "plan", "turn-ended"]);

/** `codex exec --json`: a process for each turn. */
export class ExecBackend implements Backend {
  readonly name = "Codex";
  readonly capabilities: Capabilities;
  readonly secrets: string[];
  readonly #settings: CodexSettings;
  readonly #trace: Trace | undefined;
  #checked: ReturnType<Backend["check"]> | undefined;
  #models: Model[] | undefined;

  constructor(settings: CodexSettings) {
    this.#settings = settings;
    this.#trace = openTrace(settings.trace);
    this.capabilities = codexCapabilities(settings);
    this.secrets = secretsIn(codexEnvironment(settings));
  }

  async check() {
    foldersOf(this.#settings);
    this.#checked ??= this.#inspect((server) => server.check()).catch((error) => {
      // Only `exec` reads this key.
      const hasKey = "CODEX_API_KEY" in codexEnvironment(this.#settings);
      if (hasKey && error instanceof BridgeError && error.code === "not_logged_in") return {};
      this.#checked = undefined;
      throw error;
    });
    return this.#checked;
  }

  async models(): Promise<Model[]> {
    this.#models ??= await this.#inspect((server) => server.models());
    return this.#models;
  }

  async warm(): Promise<void> {
    await this.check();
  }

  startTurn(request: TurnRequest): Turn {
    let child: Child | undefined;
    let stopped = false;
    let answered = false;
    const events = new Observable<TurnEvent>((subscriber) => {
      this.check()
        .then(() => (stopped ? undefined : this.#execute(request, subscriber, (started) => (child = started))))
        .catch((error) => subscriber.error(error));
    });
    return {
      events: events.pipe(tap(({ type }) => (answered ||= ANSWERS.has(type)))),
      get inDoubt() {
        return child !== undefined && !answered;
      },
      async stop() {
        stopped = true;
        // On SIGINT, Codex records the turn as aborted and ends its commands.
        await child?.end({ signal: "SIGINT" });
      },
    };
  }

  async close(): Promise<void> {}

  async #execute(
    request: TurnRequest,
    subscriber: Subscriber<TurnEvent>,
    onLaunch: (child: Child) => void,
  ): Promise<void> {
    const settings = this.#settings;
    const { thread, options } = request;
    // Given anything but a UUID, `resume` silently starts a new thread.
    if (thread && !z.guid().safeParse(thread.id).success)
      throw new ThreadLostError(`"${thread.id}" is not a Codex thread id.`);
    const { cwd } = foldersOf(settings);
    const model = options.model ?? settings.model;
    const resumed = thread && { id: thread.id, total: tokenCounts.safeParse(thread.memo).data };
    const decoder = execDecoder({ cwd, resumed, label: model ? { model } : {} });
    const decode = lineDecoder(decoder, "codex-exec");
    // An ephemeral thread ends with its process, and a review has a thread of its own that lacks the conversation.
    const continuable = !settings.ephemeral && !options.review;
    let scratch: string | undefined;
    try {
      const prompt = flatPrompt(request);
      const args = execArguments(
        settings,
        request,
        prompt,
        () => (scratch ??= mkdtempSync(path.join(tmpdir(), "codex-ag-ui-"))),
      );
      const child = launchCodex(settings, args, this.#trace, cwd);
      onLaunch(child);
      const text = textOf(prompt).trim() ? textOf(prompt) : "See the attached image.";
      this.#trace?.("sent", { args, stdin: text });
      child.stdin.end(options.review ? "" : text);

      let started = false;
      let ended: TurnEvent | undefined;
      const reader = new JsonLineReader((line) => {
        this.#trace?.("received", line);
        for (const event of decode(line)) {
          started ||= event.type === "turn-started";
          if (event.type === "turn-ended") ended = event;
          else if (event.type === "turn-started" && !continuable) subscriber.next({ type: "turn-started" });
          else if (event.type !== "thread" || continuable) subscriber.next(event);
        }
        // The thread is locked until the process is gone, so the turn is not over before that.
        if (ended) void child.end();
      });
      child.stdout.on("data", (chunk) => reader.push(chunk));
      const exit = await child.exited;
      reader.end();
      ended ??= decoder.end?.()[0];
      if (!ended) throw earlyExit(exit, thread !== undefined && !started);
      subscriber.next(ended);
      subscriber.complete();
    } finally {
      if (scratch) rmSync(scratch, { recursive: true, force: true });
    }
  }

  /** `exec` cannot tell the login or the models, so a short-lived app-server is asked. */
  async #inspect<T>(ask: (server: AppServerBackend) => Promise<T>): Promise<T> {
    const server = new AppServerBackend({ ...this.#settings, trace: undefined });
    try {
      return await ask(server);
    } finally {
      await server.close();
    }
  }
}

function earlyExit({ code, stderr, error }: Exit, whileResuming: boolean): Error {
  if (code === 0) return new BridgeError("stream_ended", "Codex exited before its turn ended. Send the message again.");
  if (code === 1 && whileResuming && /rollout|active writer|thread\/resume/i.test(stderr)) {
    return new ThreadLostError(stderr.split("\n").at(-1));
  }
  const failure = codexFailure(stderr);
  return failure.code === "input_too_large" ? new BridgeError(failure.code, failure.message) : error;
}
