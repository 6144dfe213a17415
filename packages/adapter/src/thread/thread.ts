import { once } from "node:events";
import type { RunAgentInput, UserMessage } from "@ag-ui/core";
import {
  BridgeError,
  callIdsOf,
  conversationOf,
  isUserMessage,
  linkAfterStop,
  messageOf,
  noticeEvent,
  readLink,
  type ThreadLink,
  type ThreadMetadata,
  toFailure,
  toolMessages,
  toolResult,
  type User,
  type Workspace,
  withSettled,
} from "@codex-ag-ui/core";
import type { Backend, TurnRequest } from "../contract/backend.ts";
import type { EarlyAnswers } from "../contract/callbacks.ts";
import type { Delegate } from "../contract/delegate.ts";
import type { Outcome } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import { promisedSchemas, type ReadyTool } from "../host-tools/read.ts";
import type { Run } from "../to-ag-ui/run.ts";
import { type Choosing, chooseFolder } from "../workspace/choice.ts";
import type { Tenant, ThreadFiles } from "../workspace/workspace.ts";
import { briefingOf, readApplication } from "./application.ts";
import { type Decision, decide, goesOn } from "./decision.ts";
import { wakingRequest } from "./dormant/record.ts";
import { LinkCell } from "./link-cell.ts";
import { LiveTurn } from "./live-turn.ts";
import type { Spent } from "./meter.ts";
import { readRunOptions } from "./run-options.ts";
import type { RunRequest } from "./turn-start.ts";

/** For a host that keeps threads itself, as the server does. */
export interface RunHooks {
  /** The thread's name in the agent, where `threadId` is not unique enough. Default: `threadId`. */
  key?: string;
  /** Who the run is for. Default: the agent's own `user`. */
  user?: User;
  /** What callbacks get as `thread.metadata`. Default: `{}`. */
  metadata?: ThreadMetadata;
  /** @internal What `askEarly` has given for this run. */
  early?: EarlyAnswers;
  /** Aborting stops the run, which then ends in `cancelled`. */
  signal?: AbortSignal;
  /**
   * The thread's stored link, or `null` if it has none. Given either, the agent keeps nothing about
   * the thread between turns.
   */
  link?: ThreadLink | null;
  /** Called with each new link, before the events that depend on it. It is not awaited. If it throws, the turn fails. */
  onLink?(link: ThreadLink): void;
  /** Called as the turn spends tokens, also while it waits for its next run. If it throws, the turn fails. */
  onUsage?(spent: Spent): void;
  /** The host holds this run to a budget, so it fails with `unsupported` if some of its model calls could not be counted. */
  budgeted?: boolean;
  /** @internal Told of a command that ends between two turns. */
  onCommandEnd?: TurnRequest["onCommandEnd"];
  /** @internal Works in this folder, which `workspaceOf` gave for another thread. It stays that thread's. */
  workspace?: Workspace;
  /** @internal Where to make the thread's or the user's own folder. Default: `workspaces` in the agent's `dataDir`. */
  workspacesDir?: string;
  /** @internal The agents that the model may hand tasks to. The server makes them from an entry's `delegates`. */
  delegates?: Delegate[];
  /** @internal The run is part of another thread's turn, whose checkpoints cover it. */
  delegated?: boolean;
}

type FullHooks = RunHooks & Required<Pick<RunHooks, "key" | "user" | "signal">>;

export type FilesOf = (tenant: Omit<Tenant, "name">) => ThreadFiles;

export const noLiveRun = () => new BridgeError("no_live_run", "No run is live on this thread. Start one.");

/** One conversation: does what each run means for it, and keeps its runs apart. */
export class Thread {
  readonly link = new LinkCell();
  /** As its client names it. */
  id = "";
  /** Its link is stored elsewhere. */
  hosted = false;
  readonly #backend: Backend;
  readonly #settings: AgentSettings & Choosing;
  readonly #hostTools: ReadyTool[];
  readonly #filesOf: FilesOf;
  readonly #onIdle: () => void;
  #turn: LiveTurn | undefined;
  #onUsage: (spent: Spent) => void = () => {};
  /** Runs that have begun and are not yet part of a turn. */
  readonly #arriving = new Set<Run>();

  constructor(
    backend: Backend,
    settings: AgentSettings & Choosing,
    hostTools: ReadyTool[],
    filesOf: FilesOf,
    onIdle: () => void,
  ) {
    this.#backend = backend;
    this.#settings = settings;
    this.#hostTools = hostTools;
    this.#filesOf = filesOf;
    this.#onIdle = onIdle;
  }

  get idle(): boolean {
    return !this.#turn && this.#arriving.size === 0;
  }

  get parked(): boolean {
    return this.#turn?.phase === "parked";
  }

  async run(run: Run, input: RunAgentInput, hooks: FullHooks): Promise<void> {
    const wasIdle = this.idle;
    this.#arriving.add(run);
    try {
      this.id = input.threadId;
      this.hosted = hooks.link !== undefined;
      if (wasIdle && this.hosted) this.link.value = readLink(hooks.link);
      const request = this.#read(input, hooks);
      const schemas = promisedSchemas(this.#hostTools, this.#settings.toolTimeoutMs);
      if (schemas) await Promise.race([schemas, once(hooks.signal, "abort")]);
      // A client sends its next message right after Stop, which takes a moment.
      do {
        if (this.#turn?.phase === "stopping") await this.#turn.stop();
        if (run.ended || hooks.signal.aborted) return run.finish({ type: "cancelled" });
        if (this.#turn?.phase === "stopping") continue;
        if (this.#turn?.phase === "running") {
          throw new BridgeError("thread_busy", "Another run is live on this thread. Wait for it to end, or stop it.");
        }
        this.link.onChange = (link) => this.#tell("onLink", () => hooks.onLink?.(link));
        this.#onUsage = (spent) => this.#tell("onUsage", () => hooks.onUsage?.(spent));
        this.#act(run, input, request, hooks);
      } while (!run.ended && this.#turn?.phase === "stopping");
      const turn = this.#turn;
      hooks.signal.addEventListener("abort", () => run.ended || turn?.stop(), { once: true });
    } catch (error) {
      run.fail(toFailure(error));
    } finally {
      this.#arriving.delete(run);
      if (this.idle) this.#onIdle();
    }
  }

  /** Ends the run as `run` would if it is refused or only repeats, and leaves any other open. No turn is touched. */
  rehearse(run: Run, input: RunAgentInput, hooks: Omit<FullHooks, "signal">): void {
    try {
      if (this.idle) this.link.value = readLink(hooks.link);
      const request = this.#read(input, hooks);
      if (this.idle || this.parked) this.#decide(run, input, request);
    } catch (error) {
      run.fail(toFailure(error));
    }
  }

  /** A waiting turn that is cancelled is over. One that fails, as when its agent is closed, is dormant. */
  async stop(outcome: Outcome = { status: "cancelled" }): Promise<void> {
    if (outcome.status === "cancelled" && this.link.value.parked?.resumable)
      this.link.update(linkAfterStop(this.link.value));
    for (const run of this.#arriving) run.end(outcome);
    await this.#turn?.stop(outcome);
  }

  async steer(message: UserMessage): Promise<void> {
    if (this.#turn?.phase !== "running") throw noLiveRun();
    await this.#turn.steer(message);
  }

  /** A turn whose link or cost cannot be kept must not go on. */
  #tell(hook: keyof RunHooks, call: () => void): void {
    try {
      call();
    } catch (error) {
      const message = `${hook} failed, so the turn was stopped: ${messageOf(error)}`;
      queueMicrotask(() => this.#turn?.stop({ status: "failed", code: "internal_error", message }));
    }
  }

  #read(input: RunAgentInput, hooks: Pick<FullHooks, "user" | "metadata" | "early" | "delegates">): RunRequest {
    const options = readRunOptions(input.forwardedProps, this.#backend);
    const application = readApplication(input, this.#backend, this.#hostTools, hooks);
    // Throws now if it is too long, while nothing has changed.
    briefingOf(application);
    return {
      threadId: input.threadId,
      messages: input.messages,
      conversation: conversationOf(input.messages),
      application,
      options,
    };
  }

  #decide(run: Run, input: RunAgentInput, request: RunRequest): Decision | undefined {
    return decide({ backend: this.#backend, link: this.link, turn: this.#turn }, run, input, request);
  }

  #act(run: Run, input: RunAgentInput, request: RunRequest, hooks: FullHooks): void {
    const decided = this.#decide(run, input, request);
    if (!decided) return;
    const { intent, resume, dormant } = decided;
    const turn = this.#turn;
    if (!turn && !dormant) return this.#start(run, request, decided, hooks);
    if (dormant && goesOn(intent)) return this.#start(run, wakingRequest(dormant, request), decided, hooks);
    if (turn && goesOn(intent))
      return turn.resume(run, request, resume, toolMessages(intent.news), intent.news.filter(isUserMessage));
    const settled = resume.answers.map((answer) => answer.settled);
    this.link.update({ ...linkAfterStop(this.link.value), settled: withSettled(this.link.value, settled) });
    // Once it has stopped, `run` comes back here.
    if (turn) void turn.stop();
    else this.#act(run, input, request, hooks);
  }

  #start(
    run: Run,
    request: RunRequest,
    { intent, resume, dormant, place }: Decision,
    { key, user, workspace: lent, workspacesDir, delegated, budgeted, onCommandEnd }: FullHooks,
  ): void {
    const results = toolMessages(request.messages);
    const calls = new Set(request.conversation.flatMap(callIdsOf));
    for (const toolCallId of this.link.value.awaited.filter((id) => calls.has(id) && !results.has(id))) {
      run.emit(toolResult({ toolCallId, name: "" }, { status: "cancelled" }));
    }
    if (intent.notice) run.emit(noticeEvent(intent.notice));
    const onEnded = () => {
      this.#turn = undefined;
      if (this.idle) this.#onIdle();
    };
    const onUsage = (spent: Spent) => this.#onUsage(spent);
    const { asking } = request.application;
    const { id: threadId, metadata } = asking.context.thread;
    const link = this.link.value;
    const files = this.#filesOf({ key, user, threadId, metadata, link, lent, delegated, directory: workspacesDir });
    const choose = async (signal: AbortSignal) => (lent ? {} : chooseFolder(this.#settings, { ...asking, signal }));
    const backend = this.#backend;
    const startTurn = (turn: TurnRequest) =>
      backend.startTurn({ ...turn, budgeted, onCommandEnd: delegated ? undefined : onCommandEnd });
    const host = { backend, settings: this.#settings, link: this.link, files, choose, startTurn, onUsage, onEnded };
    this.#turn = new LiveTurn(host, run, request, dormant && { dormant, answers: resume.answers });
    this.#turn.start(place, request);
  }
}
