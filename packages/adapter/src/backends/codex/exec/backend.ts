import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import {
  type BackendThread,
  BridgeError,
  digest,
  isObject,
  type Model,
  secretsIn,
  type Workspace,
} from "@codex-ag-ui/core";
import { Observable, type Subscriber, tap } from "rxjs";
import { z } from "zod";
import type { Child, Exit } from "../../../child-process/launch.ts";
import { settingsIn } from "../../../child-process/place.ts";
import { openTrace, type Trace } from "../../../child-process/trace.ts";
import {
  type Backend,
  type Capabilities,
  type Login,
  ThreadLostError,
  type Turn,
  type TurnRequest,
} from "../../../contract/backend.ts";
import { lineDecoder } from "../../../contract/decoder.ts";
import { type TurnEvent, warning } from "../../../contract/events.ts";
import { type Provisions, provisionsFor, serverSecrets } from "../../../contract/provisions.ts";
import { JsonLineReader } from "../../../json-lines/read.ts";
import { fitHistory } from "../../../prompts/fit.ts";
import { flatPrompt, textOf } from "../../../prompts/flatten.ts";
import { Account } from "../account.ts";
import { AppServerBackend, MAX_PROMPT } from "../app-server/backend.ts";
import { codexEnvironment, launchCodex } from "../binary.ts";
import { codexCapabilities } from "../capabilities.ts";
import { codexHome, configuredFolder, foldersOf } from "../config.ts";
import { codexFailure } from "../failure.ts";
import type { CodexSettings } from "../options.ts";
import { findSessionFile, lastCompaction, type SessionFile } from "../session-file.ts";
import { deniedBy } from "../setup/denied.ts";
import { serverError } from "../setup/mcp-servers.ts";
import { type Layer, setupOf } from "../setup/setup.ts";
import { setupFiles, stamp } from "../setup/stamp.ts";
import { tableOf } from "../setup/tables.ts";
import { resumeCommand } from "../terminal.ts";
import { tokenCounts } from "../usage.ts";
import { COMPACTED, contextWindowOf } from "../window.ts";
import { execLaunch } from "./arguments.ts";
import { execDecoder } from "./decode.ts";
import { withTrustLevel } from "./trust.ts";

/** `exec` does not tell when it has recorded the prompt. These show that it has. */
const ANSWERS = new Set<TurnEvent["type"]>(["text-done", "reasoning-done", "tool-started", "plan", "turn-ended"]);

const MAX_INSPECTIONS = 1000;

/** What an app-server has told of this home and folder. */
interface Inspection {
  readiness: Awaited<ReturnType<Backend["check"]>>;
  layers: Layer[];
  apiKey: string | undefined;
}

/** When a thread was last used here, and the size of its file after that turn. */
const lastUse = z.object({ usedAt: z.number(), bytes: z.number().optional() });

/** `codex exec --json`: a process for each turn. */
export class ExecBackend implements Backend {
  readonly name = "Codex";
  readonly maxPrompt = MAX_PROMPT;
  readonly capabilities: Capabilities;
  readonly secrets: string[];
  readonly #settings: CodexSettings;
  readonly #trace: Trace | undefined;
  readonly #account: Account;
  /** By folder, oldest first. */
  readonly #inspections = new Map<string | undefined, { result: Promise<Inspection>; isFresh(): boolean }>();
  #models: Model[] | undefined;

  constructor(settings: CodexSettings) {
    this.#settings = settings;
    this.#trace = openTrace(settings.trace);
    this.#account = new Account(settings);
    this.capabilities = codexCapabilities(settings);
    this.secrets = [...secretsIn(codexEnvironment(settings)), ...serverSecrets(settings)];
  }

  async check() {
    return (await this.#inspected()).readiness;
  }

  async models(): Promise<Model[]> {
    // Of two that start at once in a new home, one can crash.
    await this.#inspected().catch(() => {});
    this.#models ??= await this.#inspect((server) => server.models());
    return this.#models;
  }

  async commands(workspace: Workspace | undefined) {
    await this.#inspected().catch(() => {});
    return this.#inspect((server) => server.commands(workspace));
  }

  async login(): Promise<Login> {
    await this.#inspected().catch(() => {});
    const login = await this.#account.login();
    return { ...login, done: login.done.then(() => this.#inspections.clear()) };
  }

  async logout(): Promise<void> {
    await this.#account.logout();
    this.#inspections.clear();
  }

  async handOver(thread: BackendThread, workspace: Workspace | undefined) {
    return resumeCommand(this.#settings, thread, workspace, (await this.check()).version);
  }

  async warm(): Promise<void> {
    await this.check();
  }

  startTurn(request: TurnRequest): Turn {
    let child: Child | undefined;
    let stopped = false;
    let answered = false;
    const events = new Observable<TurnEvent>((subscriber) => {
      Promise.all([
        this.#inspectedFor(request.workspace),
        provisionsFor(this.#settings, request.user),
        this.#catchUp(request.thread, subscriber),
      ])
        .then((given) =>
          stopped ? undefined : this.#execute(request, given, subscriber, (started) => (child = started)),
        )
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

  erase(id: string): Promise<boolean> {
    return this.#inspect((server) => server.erase(id));
  }

  async denied(workspace: Workspace) {
    return deniedBy(
      settingsIn(this.#settings, workspace),
      (await this.#inspectedFor(workspace)).layers,
      workspace.folder,
    );
  }

  close(): Promise<void> {
    return this.#account.close();
  }

  /** Tells of the turns that the thread has had elsewhere. Asking costs a process, so the file's size is looked at first. */
  async #catchUp(thread: BackendThread | undefined, subscriber: Subscriber<TurnEvent>) {
    if (!thread) return undefined;
    const file = await findSessionFile(codexHome(this.#settings), thread.id);
    const last = lastUse.safeParse(thread.memo).data;
    if (!last || (file && file.bytes === last.bytes)) return file;
    // A thread that cannot be read cannot be resumed either, which `exec` will say.
    const events = await this.#inspect((server) => server.turnsSince(thread.id, last.usedAt)).catch(() => []);
    for (const event of events) subscriber.next(event);
    return file;
  }

  async #execute(
    request: TurnRequest,
    [{ layers, apiKey, readiness }, provisions, before]: [Inspection, Provisions, SessionFile | undefined],
    subscriber: Subscriber<TurnEvent>,
    onLaunch: (child: Child) => void,
  ): Promise<void> {
    const settings = settingsIn(this.#settings, request.workspace);
    const { thread, options } = request;
    // Given anything but a UUID, `resume` silently starts a new thread.
    if (thread && !z.guid().safeParse(thread.id).success)
      throw new ThreadLostError(`"${thread.id}" is not a Codex thread id.`);
    // A resumed thread ignores new instructions, and `exec` has no other way to speak as the developer.
    const texts = [provisions.instructions, provisions.baseInstructions];
    const instructions = texts.some(Boolean) ? digest(texts) : undefined;
    if (thread && instructions !== tableOf(thread.memo).instructions)
      throw new ThreadLostError("Its instructions have changed.");
    // It also ignores a new tier, and keeps the one that it began with.
    if (thread && !options.review && options.serviceTier !== tableOf(thread.memo).serviceTier)
      throw new ThreadLostError("Its service tier cannot be changed.");
    const { cwd } = foldersOf(settings);
    const setup = withTrustLevel(setupOf(settings, layers), readiness.version, cwd);
    if (setup.notice && !thread) subscriber.next(warning(setup.notice));
    const model = options.model ?? settings.model;
    const resumed = thread && { id: thread.id, total: tokenCounts.safeParse(thread.memo).data };
    const decoder = execDecoder({ cwd, resumed, label: model ? { model } : {}, live: !options.review });
    const decode = lineDecoder(decoder, "codex-exec");
    // An ephemeral thread ends with its process, and a review has a thread of its own that lacks the conversation.
    const continuable = !settings.ephemeral && !options.review;
    let scratch: string | undefined;
    try {
      const { history, notices } = fitHistory(request, contextWindowOf(setup));
      for (const notice of notices) subscriber.next(notice);
      const prompt = flatPrompt({ ...request, history });
      const makeScratch = () => (scratch ??= mkdtempSync(path.join(tmpdir(), "codex-ag-ui-")));
      const { args, env } = execLaunch(settings, { request, prompt, setup, provisions, apiKey, scratch: makeScratch });
      const child = launchCodex({ ...settings, env: { ...settings.env, ...env } }, args, this.#trace, cwd);
      onLaunch(child);
      const text = textOf(prompt).trim() ? textOf(prompt) : "See the attached image.";
      this.#trace?.("sent", { args, stdin: text });
      const { review } = options;
      child.stdin.end(review?.type === "custom" ? review.instructions : review ? "" : text);

      let started = false;
      let ended: TurnEvent | undefined;
      let known: BackendThread | undefined;
      const reader = new JsonLineReader((line) => {
        this.#trace?.("received", line);
        for (const event of decode(line)) {
          started ||= event.type === "turn-started";
          if (event.type === "turn-ended") ended = event;
          else if (event.type === "turn-started" && !continuable) subscriber.next({ type: "turn-started" });
          else if (!("thread" in event && event.thread)) subscriber.next(event);
          else if (continuable) {
            known = withMemo(event.thread, { instructions, usedAt: Date.now(), serviceTier: options.serviceTier });
            subscriber.next({ ...event, thread: known });
          }
        }
        // The thread is locked until the process is gone, so the turn is not over before that.
        if (ended) void child.end();
      });
      child.stdout.on("data", (chunk) => reader.push(chunk));
      const exit = await child.exited;
      reader.end();
      ended ??= decoder.end?.()[0];
      if (!ended) throw serverError(exit.stderr) ?? earlyExit(exit, thread !== undefined && !started);
      const file = known && (await findSessionFile(codexHome(settings), known.id));
      if (known && file) {
        const compaction = await lastCompaction(file.path, before?.bytes ?? 0).catch(() => undefined);
        if (compaction) subscriber.next(COMPACTED);
        if (compaction?.summary) subscriber.next({ type: "summary", text: compaction.summary });
        subscriber.next({ type: "thread", thread: withMemo(known, { bytes: file.bytes }) });
      }
      subscriber.next(ended);
      subscriber.complete();
    } finally {
      if (scratch) rmSync(scratch, { recursive: true, force: true });
    }
  }

  async #inspectedFor(workspace: Workspace | undefined): Promise<Inspection> {
    const here = settingsIn(this.#settings, workspace);
    // Of two that start at once in a new home, one can crash.
    if (here.place) await this.#inspected();
    return this.#inspected(here);
  }

  /** Asked again once the login or the configuration has changed, and after a failure. */
  async #inspected(settings = this.#settings): Promise<Inspection> {
    const folder = configuredFolder(settings);
    const known = this.#inspections.get(folder);
    if (known?.isFresh()) return known.result;
    const isFresh = stamp(setupFiles(settings, folder));
    const ask = async (server: AppServerBackend) => ({ readiness: await server.check(), ...(await server.inspect()) });
    const result = this.#inspect(ask, settings);
    const [oldest] = this.#inspections.keys();
    if (this.#inspections.size >= MAX_INSPECTIONS) this.#inspections.delete(oldest);
    this.#inspections.set(folder, { result, isFresh });
    result.catch(() => this.#inspections.delete(folder));
    return result;
  }

  /** `exec` cannot tell the login, the configuration or the models, nor delete a thread, so a short-lived app-server is asked. */
  async #inspect<T>(ask: (server: AppServerBackend) => Promise<T>, settings = this.#settings): Promise<T> {
    const server = new AppServerBackend({ ...settings, trace: undefined });
    try {
      return await ask(server);
    } finally {
      await server.close();
    }
  }
}

const withMemo = ({ id, memo }: BackendThread, more: object): BackendThread => ({
  id,
  memo: { ...(isObject(memo) && memo), ...more },
});

function earlyExit({ code, stderr, error }: Exit, whileResuming: boolean): Error {
  if (code === 0) return new BridgeError("stream_ended", "Codex exited before its turn ended. Send the message again.");
  if (code === 1 && whileResuming && /rollout|active writer|thread\/resume/i.test(stderr)) {
    return new ThreadLostError(stderr.split("\n").at(-1));
  }
  if (/^Error loading rules/m.test(stderr)) return new BridgeError("invalid_config", stderr);
  const failure = codexFailure(stderr);
  return failure.code === "input_too_large" ? new BridgeError(failure.code, failure.message) : error;
}
