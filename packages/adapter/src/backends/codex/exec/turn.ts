import path from "node:path";
import { type BackendThread, BridgeError, digest } from "@codex-ag-ui/core";
import { defer, type Observable, Subject, tap } from "rxjs";
import { z } from "zod";
import type { Child, Exit } from "../../../child-process/launch.ts";
import { settingsIn } from "../../../child-process/place.ts";
import { type WriteFile, withTemporaryFiles } from "../../../child-process/scratch.ts";
import type { Trace } from "../../../child-process/trace.ts";
import { ThreadLostError, type Turn, type TurnRequest } from "../../../contract/backend.ts";
import { lineDecoder } from "../../../contract/decoder.ts";
import { type TurnEvent, warning } from "../../../contract/events.ts";
import { type Provisions, provisionsFor } from "../../../contract/provisions.ts";
import { JsonLineReader } from "../../../json-lines/read.ts";
import { fitHistory } from "../../../prompts/fit.ts";
import { flatPrompt, textOf } from "../../../prompts/flatten.ts";
import { launchCodex } from "../binary.ts";
import { codexHome, foldersOf } from "../config.ts";
import { uncountable, whyNoFiles } from "../counting.ts";
import { codexFailure, threadLost } from "../failure.ts";
import type { CodexSettings } from "../options.ts";
import { findSessionFile, lastCompaction, type SessionFile } from "../session-file/file.ts";
import { ModelCalls } from "../session-file/model-calls.ts";
import { UnreportedCommands } from "../session-file/unreported.ts";
import { serverError } from "../setup/mcp-servers.ts";
import { setupOf } from "../setup/setup.ts";
import { stringsOf, tableOf } from "../setup/tables.ts";
import { tokenCounts } from "../usage.ts";
import { COMPACTED, contextWindowOf } from "../window.ts";
import { execLaunch, withTrustLevel, writeImages } from "./arguments.ts";
import { execDecoder } from "./decode.ts";
import type { Inspector } from "./inspector.ts";
import { execOverrides } from "./reviewer.ts";

/** `exec` does not tell when it has recorded the prompt. These show that it has. */
const ANSWERS = new Set<TurnEvent["type"]>(["text-done", "reasoning-done", "tool-started", "plan", "turn-ended"]);

/** How many sub-agents' files a thread's memo names, for the turns that give them more to do. */
const MAX_SUBAGENTS = 100;

/** When a thread was last used here, and the size of its file after that turn. */
const lastUse = z.object({ usedAt: z.number(), bytes: z.number().optional() });

interface Host {
  settings: CodexSettings;
  inspector: Inspector;
  trace: Trace | undefined;
}

/** One run of `codex exec --json`. */
export class ExecTurn implements Turn {
  readonly events: Observable<TurnEvent>;
  readonly #out = new Subject<TurnEvent>();
  readonly #request: TurnRequest;
  readonly #host: Host;
  #child: Child | undefined;
  #stopped = false;
  #answered = false;

  constructor(request: TurnRequest, host: Host) {
    this.#request = request;
    this.#host = host;
    this.events = defer(() => {
      withTemporaryFiles((write) => this.#run(write)).then(
        () => this.#out.complete(),
        (error) => this.#out.error(error),
      );
      return this.#out.pipe(tap(({ type }) => (this.#answered ||= ANSWERS.has(type))));
    });
  }

  get inDoubt(): boolean {
    return this.#child !== undefined && !this.#answered;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    // On SIGINT, Codex records the turn as aborted and ends its commands.
    await this.#child?.end({ signal: "SIGINT" });
  }

  async #run(write: WriteFile): Promise<void> {
    const request = this.#request;
    const { thread, options } = request;
    const { inspector, trace } = this.#host;
    const settings = settingsIn(this.#host.settings, request.workspace);
    const noFiles = whyNoFiles(settings);
    if (request.budgeted && noFiles) throw uncountable('A turn on the transport "exec"', noFiles);
    const [inspection, provisions, before] = await Promise.all([
      inspector.inspect(request.workspace),
      provisionsFor(settings, request.asking),
      thread && this.#catchUp(thread),
    ]);
    if (this.#stopped) return;
    const { layers, loginKey, readiness } = inspection;
    const { cwd } = foldersOf(settings);
    const setup = withTrustLevel(setupOf(settings, layers), readiness.version, cwd);
    const { personal, notice: noReviewer } = execOverrides(settings, setup, request.user, inspection);
    const fixed = fixedAtStart(request, provisions, options.serviceTier ?? personal.service_tier);
    if (noReviewer) this.#out.next(warning(noReviewer));
    // Every turn resumes the thread, so the memo keeps a notice from being repeated.
    const notice = setup.notice && digest(setup.notice);
    if (setup.notice && notice !== tableOf(thread?.memo).notice) this.#out.next(warning(setup.notice));
    const { history, notices } = fitHistory(request, contextWindowOf(setup));
    for (const event of notices) this.#out.next(event);

    const prompt = flatPrompt({ ...request, history });
    const images = await writeImages(prompt, write);
    if (this.#stopped) return;
    const { args, ...secrets } = execLaunch(settings, {
      request,
      images,
      setup,
      personal,
      provisions,
      loginKey,
      write,
    });
    const unreported = new UnreportedCommands(before?.path, cwd);
    this.#out.subscribe({ next: (event) => unreported.follow(event), error: () => {} });
    const sessions = path.join(codexHome(settings), "sessions");
    const subagents = stringsOf(tableOf(thread?.memo).subagents);
    const calls = new ModelCalls({
      home: codexHome(settings),
      known: [...(before ? [before.path] : []), ...subagents.map((file) => path.join(sessions, file))],
      transport: "exec",
      model: options.model ?? settings.model,
      tell: (event) => this.#out.next(event),
    });
    const child = launchCodex(settings, args, trace, { cwd, ...secrets });
    this.#child = child;
    const text = textOf(prompt).trim() ? textOf(prompt) : "See the attached image.";
    trace?.("sent", { args, stdin: text });
    const { review } = options;
    child.stdin.end(review?.type === "custom" ? review.instructions : review ? "" : text);

    const { ended, known } = await this.#follow(child, cwd, { ...fixed, notice, subagents }, calls);
    const all = new Set([...subagents, ...calls.subagentFiles.map((file) => path.relative(sessions, file))]);
    if (known)
      await this.#tellFromFile(withMemo(known, { subagents: [...all].slice(-MAX_SUBAGENTS) }), before, unreported);
    this.#out.next(ended);
  }

  /** Passes the process's events on, but for the turn's end. `known` is its thread, if that can be continued. */
  async #follow(child: Child, cwd: string | undefined, memo: object, calls: ModelCalls) {
    const { settings, trace } = this.#host;
    const { thread, options } = this.#request;
    const model = options.model ?? settings.model;
    const resumed = thread && { id: thread.id, total: tokenCounts.safeParse(thread.memo).data };
    const decoder = execDecoder({ cwd, resumed, label: model ? { model } : {}, live: !options.review });
    const decode = lineDecoder(decoder, "codex-exec");
    // An ephemeral thread ends with its process, and a review has a thread of its own that lacks the conversation.
    const continuable = !settings.ephemeral && !options.review;
    let started = false;
    let ended: TurnEvent | undefined;
    let total: TurnEvent | undefined;
    let known: BackendThread | undefined;
    const reader = new JsonLineReader((line) => {
      trace?.("received", line);
      for (const event of decode(line)) {
        started ||= event.type === "turn-started";
        if (event.type === "turn-started" && event.thread && !settings.ephemeral) calls.follow(event.thread.id);
        if (event.type === "turn-ended") ended = event;
        else if (event.type === "usage") total = event;
        else if (event.type === "turn-started" && !continuable) this.#out.next({ type: "turn-started" });
        else if (!("thread" in event && event.thread)) this.#out.next(event);
        else if (continuable) {
          known = withMemo(event.thread, { ...memo, usedAt: Date.now() });
          this.#out.next({ ...event, thread: known });
        }
      }
      // The thread is locked until the process is gone, so the turn is not over before that.
      if (ended) void child.end();
    });
    child.stdout.on("data", (chunk) => reader.push(chunk));
    const exit = await child.exited;
    reader.end();
    calls.end();
    if (total && !calls.hasCounted) this.#out.next(total);
    ended ??= decoder.end?.()[0];
    if (!ended) throw serverError(exit.stderr) ?? earlyExit(exit, thread !== undefined && !started);
    return { ended, known };
  }

  /** Tells of the turns that the thread has had elsewhere. Asking costs a process, so the file's size is looked at first. */
  async #catchUp(thread: BackendThread): Promise<SessionFile | undefined> {
    const { settings, inspector } = this.#host;
    const file = await findSessionFile(codexHome(settings), thread.id);
    const last = lastUse.safeParse(thread.memo).data;
    if (!last || (file && file.bytes === last.bytes)) return file;
    // A thread that cannot be read cannot be resumed either, which `exec` will say.
    const events = await inspector.ask((server) => server.turnsSince(thread.id, last.usedAt)).catch(() => []);
    for (const event of events) this.#out.next(event);
    return file;
  }

  /** Tells what only the thread's file shows: some commands, and a compaction. `before` is that file as the turn found it. */
  async #tellFromFile(
    thread: BackendThread,
    before: SessionFile | undefined,
    unreported: UnreportedCommands,
  ): Promise<void> {
    const file = await findSessionFile(codexHome(this.#host.settings), thread.id);
    if (!file) return;
    for (const event of unreported.take(file.path)) this.#out.next(event);
    const compaction = await lastCompaction(file.path, before?.bytes ?? 0).catch(() => undefined);
    if (compaction) this.#out.next(COMPACTED);
    if (compaction?.summary) this.#out.next({ type: "summary", text: compaction.summary });
    this.#out.next({ type: "thread", thread: withMemo(thread, { bytes: file.bytes }) });
  }
}

/** What a thread keeps from its first turn, for its memo. Throws if the thread to be resumed does not fit this turn. */
function fixedAtStart({ thread, options: { review } }: TurnRequest, provisions: Provisions, serviceTier?: string) {
  const texts = [provisions.instructions, provisions.baseInstructions];
  const instructions = texts.some(Boolean) ? digest(texts) : undefined;
  if (thread) {
    const memo = tableOf(thread.memo);
    // Given anything but a UUID, `resume` silently starts a new thread.
    if (!z.guid().safeParse(thread.id).success) throw new ThreadLostError(`"${thread.id}" is not a Codex thread id.`);
    // A resumed thread ignores new instructions, and `exec` has no other way to speak as the developer.
    if (instructions !== memo.instructions) throw new ThreadLostError("Its instructions have changed.");
    if (!review && serviceTier !== memo.serviceTier) throw new ThreadLostError("Its service tier cannot be changed.");
  }
  return { instructions, serviceTier };
}

const withMemo = ({ id, memo }: BackendThread, more: object): BackendThread => ({
  id,
  memo: { ...tableOf(memo), ...more },
});

function earlyExit({ code, stderr, error }: Exit, whileResuming: boolean): Error {
  if (code === 0) return new BridgeError("stream_ended", "Codex exited before its turn ended. Send the message again.");
  if (code === 1 && whileResuming && /rollout|active writer|thread\/resume/i.test(stderr)) {
    return threadLost(stderr.split("\n").at(-1) ?? "");
  }
  if (/^Error loading rules/m.test(stderr)) return new BridgeError("invalid_config", stderr);
  const failure = codexFailure(stderr);
  return failure.code === "input_too_large" ? new BridgeError(failure.code, failure.message) : error;
}
