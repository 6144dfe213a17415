import type { ToolMessage, UserMessage } from "@ag-ui/core";
import {
  BridgeError,
  type KnownMessage,
  knownAs,
  newIdScope,
  type Place,
  restIfLong,
  toFailure,
  UNLINKED,
  type Workspace,
  within,
} from "@codex-ag-ui/core";
import type { Subscription } from "rxjs";
import { type Backend, ThreadLostError, type Turn } from "../contract/backend.ts";
import { type Outcome, type TurnEvent, warning } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import type { Preparation } from "../contract/workspaces.ts";
import { ClientView } from "../to-ag-ui/client-view.ts";
import { hasAttachments } from "../to-ag-ui/images.ts";
import type { Run } from "../to-ag-ui/run.ts";
import { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import type { Application } from "./application.ts";
import { startTurn } from "./compaction.ts";
import { readContent } from "./content.ts";
import { withSummary } from "./history.ts";
import type { Resume } from "./interrupts.ts";
import type { LinkCell } from "./link-cell.ts";
import { Meter, type Spent } from "./meter.ts";
import { Patience } from "./patience.ts";
import { rebrief } from "./rebrief.ts";
import { Requests } from "./requests.ts";
import { endWithJson, withEnd } from "./turn-end.ts";
import { TurnFiles } from "./turn-files.ts";
import { acceptsImages, planTurn, type RunRequest } from "./turn-start.ts";

/** Parallel requests arrive moments apart. One that misses this window goes to the next run. */
const GATHER_MS = 75;
/** A backend that has not stopped by then is left behind, so that the thread is not stuck. */
const STOP_MS = 30_000;
/** A parked turn that produces more than this is stopped. */
const MAX_BACKLOG = 200_000;

const CANCELLED: Outcome = { status: "cancelled" };

type State =
  | { phase: "running"; run: Run }
  /** Between two runs. What happens meanwhile is done in the next. */
  | { phase: "parked"; backlog: (() => void)[] }
  | { phase: "stopping"; run: Run | undefined; stopped: Promise<void> }
  | { phase: "ended" };

interface TurnHost {
  backend: Backend;
  settings: AgentSettings;
  link: LinkCell;
  openWorkspace(preparation: Preparation): Promise<Workspace | undefined>;
  onUsage(spent: Spent): void;
  onEnded(): void;
}

/** One turn of a backend, from its prompt to its end, through as many runs as it takes. */
export class LiveTurn {
  readonly requests: Requests;
  readonly #host: TurnHost;
  readonly #writer: TurnWriter;
  readonly #patience: Patience;
  readonly #meter: Meter;
  readonly #files: TurnFiles;
  readonly #wantsJson: boolean;
  readonly #stopped = new AbortController();
  /** Settles once the folder is ready and the backend has been asked for its turn, or never will be. */
  #prepared: Promise<void> | undefined;
  #state: State;
  #application: Application;
  #turn: Turn | undefined;
  #subscription: Subscription | undefined;
  #gathering: NodeJS.Timeout | undefined;
  /** The frontend calls whose results set the model going last. If it fails, sending them again is a retry. */
  #carriesOnFrom: string[] = [];
  /** What the backend has taken besides the prompt, which it may do before it says that the turn has started. */
  #steered: KnownMessage[] = [];

  constructor(host: TurnHost, run: Run, request: RunRequest) {
    this.#host = host;
    this.#state = { phase: "running", run };
    this.#application = request.application;
    this.#patience = new Patience(host.settings, (outcome) => this.stop(outcome));
    this.#meter = new Meter(host.backend, request, host.onUsage);
    this.#files = new TurnFiles(host, request);
    this.#wantsJson = request.options.outputSchema !== undefined;
    this.#writer = new TurnWriter(newIdScope(), run, new ClientView(request.messages));
    this.requests = new Requests({
      ...host,
      request,
      writer: this.#writer,
      application: () => this.#application,
      deliver: (id, answer) => this.#turn?.answer?.(id, answer),
      whenRunning: (action) => this.#whenRunning(action),
      excuse: (id) => this.#patience.excuse(id),
      needClient: () => {
        clearTimeout(this.#gathering);
        this.#gathering = setTimeout(() => this.#park(), GATHER_MS);
      },
    });
  }

  get phase(): State["phase"] {
    return this.#state.phase;
  }

  get canSteer(): boolean {
    return this.#turn?.steer !== undefined;
  }

  start(place: Place | undefined, request: RunRequest): void {
    const { backend, link, openWorkspace } = this.#host;
    const { signal } = this.#stopped;
    this.#patience.awaitBackend(() => `Preparing the folder for ${backend.name} has made no progress`);
    const remember = (workspace: Workspace) => link.update({ workspace });
    this.#prepared = openWorkspace({ signal, remember, tell: (event) => this.#receive(event) }).then(
      async (workspace) => {
        await restIfLong(request.messages);
        await this.#saveAndBegin(place, { ...request, workspace });
      },
      (error) => void (signal.aborted || this.#end({ status: "failed", ...toFailure(error) })),
    );
  }

  async #saveAndBegin(place: Place | undefined, request: RunRequest, isRetry = false): Promise<void> {
    this.#turn = undefined;
    this.#files.workspace = request.workspace;
    const saved = await this.#files.save(place?.news ?? request.conversation);
    if (!this.#stopped.signal.aborted) this.#begin(place, { ...request, saved }, isRetry);
  }

  #begin(place: Place | undefined, request: RunRequest, isRetry = false): void {
    const { backend, link } = this.#host;
    const fail = (error: unknown) => this.#end({ status: "failed", ...toFailure(error) });
    try {
      const plan = planTurn(backend, link.value, place, request);
      if (!isRetry)
        for (const message of plan.notices) this.#writer.write({ type: "notice", kind: "unsupported", message });
      this.#carriesOnFrom = plan.carriesOnFrom;
      this.#steered = [];
      this.#awaitBackend();
      this.#turn = startTurn(backend, plan.request);
      const subscription = withEnd(this.#turn.events, backend.name).subscribe({
        next: (event) => {
          if (event.type === "turn-started" && event.agent === undefined)
            link.update(plan.linked(event, this.#steered));
          if (event.type === "turn-ended" && "code" in event.outcome && event.outcome.code === "prompt_blocked")
            link.update(plan.blocked);
          this.#receive(event);
        },
        error: (error) => {
          if (this.#state.phase === "stopping") return;
          if (!(error instanceof ThreadLostError && place)) return fail(error);
          const message = `${backend.name} could not continue its thread, so it goes on from the transcript. (${error.message})`;
          this.#writer.write({ type: "notice", kind: "history", message });
          this.#prepared = this.#saveAndBegin(undefined, request, true);
        },
      });
      if (!subscription.closed) this.#subscription = subscription;
    } catch (error) {
      fail(error);
    }
  }

  /** Goes on in a new run, with the client's answers and any further messages. */
  resume(
    run: Run,
    request: RunRequest,
    resume: Resume,
    results: ReadonlyMap<string, ToolMessage>,
    messages: readonly UserMessage[],
  ): void {
    if (this.#state.phase !== "parked") return;
    const { backlog } = this.#state;
    this.#state = { phase: "running", run };
    this.#application = request.application;
    this.#carriesOnFrom = this.#host.link.value.awaited.filter((id) => results.has(id));
    // assistant-ui may resume with no messages at all.
    this.#writer.resume(run, request.messages.length > 0 ? new ClientView(request.messages) : undefined);
    run.metadata.backendThreadId = this.#host.link.value.thread?.id;
    this.#awaitBackend();
    rebrief(this.#turn, this.#host.link, this.#application);
    const refused = (error: unknown) => this.#receive(warning(toFailure(error).message));
    for (const message of messages) this.#add(message).catch(refused);
    this.requests.accept(resume, results);
    for (const action of backlog) this.#whenRunning(action);
    if (this.requests.needClient) this.#gathering ??= setTimeout(() => this.#park(), GATHER_MS);
  }

  /** Adds a user message to the running turn, and shows it to whoever follows the run. */
  async steer(message: UserMessage): Promise<void> {
    if (this.#host.link.value.known.some(({ id }) => id === message.id)) return;
    // Shown first: the turn may end as soon as the backend has it.
    this.#writer.write({ type: "user", id: message.id, content: message.content });
    await this.#add(message);
  }

  stop(outcome = CANCELLED): Promise<void> {
    const state = this.#state;
    if (state.phase === "ended") return Promise.resolve();
    if (state.phase === "stopping") return state.stopped;
    this.#clearTimers();
    const closed = this.requests.close();
    this.#stopped.abort();
    const stopped = Promise.resolve()
      .then(() => within(STOP_MS, Promise.allSettled([this.#turn?.stop() ?? this.#prepared, closed]), () => []))
      .catch(() => {})
      .then(() => this.#end(outcome));
    this.#state = { phase: "stopping", run: state.phase === "running" ? state.run : undefined, stopped };
    return stopped;
  }

  async #add(message: UserMessage): Promise<void> {
    const { backend, link } = this.#host;
    if (!this.#turn) await this.#prepared;
    // Mere text is not kept waiting, so that it stays ahead of an answer that came with it.
    const saved = hasAttachments(message.content) ? await this.#files.save([message]) : undefined;
    if (!this.#turn || (saved && this.phase === "ended"))
      throw new BridgeError("no_live_run", "The turn ended before it could take the message.");
    const { parts, omissions } = readContent(message.content, acceptsImages(backend), saved);
    for (const omission of omissions) this.#receive({ type: "notice", kind: "unsupported", message: omission });
    await this.#turn.steer?.(parts);
    const known = knownAs(message);
    this.#steered.push(known);
    link.update({ known: [...link.value.known, known] });
  }

  #receive(given: TurnEvent): void {
    const event = given.type === "image" ? this.#files.withData(given) : given;
    const state = this.#state;
    if (event.type === "thread") this.#host.link.update({ thread: event.thread });
    this.#patience.hear(event);
    // It may quote what the client is not shown, so it stays in the link.
    if (event.type === "summary") {
      if (event.agent === undefined) this.#host.link.update(withSummary(this.#host.link.value, event));
      return;
    }
    this.#meter.follow(event, state.phase === "stopping");

    if (event.type === "user" || (event.type === "raw" && !this.#host.settings.rawEvents)) return;
    if (state.phase === "stopping") {
      // A command that fails now does so because it was stopped.
      const killed = event.type === "tool-finished" && event.result.status === "failed";
      if (state.run)
        this.#writer.write(killed ? { ...event, result: { ...event.result, status: "cancelled" } } : event);
    } else if (state.phase === "running" || (event.type === "turn-ended" && event.outcome.status !== "completed")) {
      // A parked turn that fails ends at once, so that no answer seems to be taken by it.
      this.#handle(event);
    } else {
      this.#whenRunning(() => this.#handle(event));
    }
  }

  #handle(event: TurnEvent): void {
    if (event.type === "turn-ended") this.#end(event.outcome);
    else if (event.type === "request") this.requests.receive(event);
    else if (event.type === "request-withdrawn") this.requests.withdraw(event.id);
    else this.#writer.write(event);
    if (event.type === "notice" && event.kind === "compaction" && event.agent === undefined) {
      // The summary need not hold the briefing.
      this.#host.link.update({ briefing: undefined });
      rebrief(this.#turn, this.#host.link, this.#application);
    }
  }

  #whenRunning(action: () => void): void {
    const state = this.#state;
    if (state.phase === "running") action();
    else if (state.phase === "parked" && state.backlog.push(action) > MAX_BACKLOG) void this.stop();
  }

  #park(): void {
    this.#gathering = undefined;
    if (this.#state.phase !== "running" || !this.requests.needClient) return;
    const { run } = this.#state;
    this.#clearTimers();
    this.#state = { phase: "parked", backlog: [] };
    const outcome = this.requests.present();
    this.#patience.awaitClient();
    // A forced call is the whole answer, and CopilotKit's suggestions never return a result.
    if (outcome.type === "success" && this.#application.forcedTool !== undefined) void this.stop();
    run.finish(outcome);
  }

  #awaitBackend(): void {
    this.#clearTimers();
    this.#patience.awaitBackend(() =>
      this.requests.waitsForProgram ? "onApproval has not answered" : `${this.#host.backend.name} has made no progress`,
    );
  }

  #end(outcome: Outcome): void {
    const state = this.#state;
    if (state.phase === "ended") return;
    this.#state = { phase: "ended" };
    this.#clearTimers();
    void this.requests.close();
    this.#subscription?.unsubscribe();
    this.#meter.end(outcome);
    this.#host.onEnded();
    if (state.phase === "parked" || !state.run) return;
    if (outcome.status === "failed" && this.#carriesOnFrom.length > 0)
      this.#host.link.update({ awaited: this.#carriesOnFrom });
    // The prompt would otherwise be told twice, or never.
    if (outcome.status !== "completed" && this.#turn?.inDoubt) this.#host.link.update(UNLINKED);
    if (outcome.status === "completed" && this.#application.mustCall) {
      this.#writer.write(
        warning(`The model called no tool. ${this.#host.backend.name} can ask it to, but not force it.`),
      );
    }
    this.#writer.close(outcome);
    if (outcome.status !== "completed" || !this.#wantsJson) return state.run.end(outcome);
    endWithJson(state.run, outcome, this.#writer.messages.lastText());
  }

  #clearTimers(): void {
    this.#patience.end();
    clearTimeout(this.#gathering);
    this.#gathering = undefined;
  }
}
