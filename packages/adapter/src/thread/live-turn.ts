import type { ToolMessage, UserMessage } from "@ag-ui/core";
import { newIdScope, type Place, toFailure, within } from "@codex-ag-ui/core";
import { tooLateToSteer } from "../contract/backend.ts";
import { type Outcome, type TurnEvent, warning } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import { ClientView } from "../to-ag-ui/client-view.ts";
import type { Run } from "../to-ag-ui/run.ts";
import { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import type { Application } from "./application.ts";
import { type BackendHost, BackendTurn } from "./backend-turn.ts";
import { wokenHost } from "./dormant/turn.ts";
import { type Awakening, Waking } from "./dormant/waking.ts";
import { withSummary } from "./history.ts";
import type { Resume } from "./interrupts.ts";
import { Meter, type Spent } from "./meter.ts";
import { Patience } from "./patience.ts";
import { Requests } from "./requests.ts";
import type { RunRequest } from "./turn-start.ts";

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

interface TurnHost extends BackendHost {
  settings: AgentSettings;
  onUsage(spent: Spent): void;
  onEnded(): void;
}

/** Carries one turn through as many runs as it takes, and parks it between them. */
export class LiveTurn {
  readonly requests: Requests;
  readonly #host: TurnHost;
  readonly #writer: TurnWriter;
  readonly #patience: Patience;
  readonly #meter: Meter;
  readonly #turn: BackendTurn;
  readonly #waking: Waking | undefined;
  readonly #wantsJson: boolean;
  #state: State;
  #application: Application;
  #gathering: NodeJS.Timeout | undefined;
  /** Settles once a tool of the host may write files again, after a wait for the client. */
  #resumed: Promise<void> | undefined;

  /** With an `awakening`, it takes the place of a dormant turn. */
  constructor(host: TurnHost, run: Run, request: RunRequest, awakening?: Awakening) {
    this.#host = host;
    this.#state = { phase: "running", run };
    this.#application = request.application;
    this.#patience = new Patience(host.settings, (outcome) => this.stop(outcome));
    this.#meter = new Meter(host.backend, request, host.onUsage);
    this.#writer = new TurnWriter(newIdScope(), run, new ClientView(request.messages));
    const waking = awakening && new Waking(awakening, { ...host, writer: this.#writer });
    this.#waking = waking;
    this.#turn = new BackendTurn(waking?.isNeeded ? wokenHost(host, waking) : host, request, {
      begins: () => this.#awaitBackend(),
      receive: (event) => this.#receive(event),
      halt: (failure) => void this.stop({ status: "failed", ...failure }),
      fail: (error) => this.#end({ status: "failed", ...toFailure(error) }),
    });
    this.#wantsJson = request.options.outputSchema !== undefined;
    this.requests = new Requests({
      ...host,
      request,
      writer: this.#writer,
      waking,
      application: () => this.#application,
      deliver: (id, answer) => this.#turn.answer(id, answer),
      resumed: () => this.#resumed,
      whenRunning: (action) => this.#whenRunning(action),
      excuse: (id) => this.#patience.excuse(id),
      needClient: () => {
        clearTimeout(this.#gathering);
        this.#gathering = setTimeout(() => this.#park(), GATHER_MS);
      },
    });
    if (awakening) this.requests.record(awakening.answers);
  }

  get phase(): State["phase"] {
    return this.#state.phase;
  }

  get canSteer(): boolean {
    return this.#turn.canSteer;
  }

  start(place: Place | undefined, request: RunRequest): void {
    this.#patience.awaitBackend(() => `Preparing the folder for ${this.#host.backend.name} has made no progress`);
    this.requests.settlePredictions();
    this.#turn.start(place, request);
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
    this.#resumed = this.#turn.resume(results);
    // assistant-ui may resume with no messages at all.
    this.#writer.resume(run, request.messages.length > 0 ? new ClientView(request.messages) : undefined);
    run.metadata.backendThreadId = this.#host.link.value.thread?.id;
    this.#awaitBackend();
    this.#turn.rebrief(this.#application);
    const refused = (error: unknown) => this.#receive(warning(toFailure(error).message));
    for (const message of messages) this.#turn.add(message).catch(refused);
    this.requests.settlePredictions();
    this.requests.accept(resume, results);
    for (const action of backlog) this.#whenRunning(action);
    if (this.requests.needClient) this.#gathering ??= setTimeout(() => this.#park(), GATHER_MS);
  }

  /** Adds a user message to the running turn, and shows it to whoever follows the run. */
  async steer(message: UserMessage): Promise<void> {
    if (this.#host.link.value.known.some(({ id }) => id === message.id)) return;
    // A client takes a message that it is shown for delivered. So it is shown neither sooner, nor after its answer.
    await this.#turn.add(message, () => {
      if (this.#state.phase !== "running") throw tooLateToSteer();
      this.#writer.write({ type: "user", id: message.id, content: message.content });
    });
  }

  stop(outcome = CANCELLED): Promise<void> {
    const state = this.#state;
    if (state.phase === "ended") return Promise.resolve();
    if (state.phase === "stopping") return state.stopped;
    this.#clearTimers();
    const stopping = Promise.allSettled([this.requests.close(), this.#turn.stop()]);
    const stopped = within(STOP_MS, stopping, () => []).then(() => this.#end(outcome));
    this.#state = { phase: "stopping", run: state.phase === "running" ? state.run : undefined, stopped };
    return stopped;
  }

  #receive(event: TurnEvent): void {
    const state = this.#state;
    this.#patience.hear(event);
    // A summary may quote what the client is not shown, so it goes into the link and into no event.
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
      this.#turn.rebrief(this.#application);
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
    this.#waking?.onParked();
    const outcome = this.requests.present(this.#turn.pause());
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
    this.#turn.close();
    this.#meter.end(outcome);
    const run = state.phase === "parked" ? undefined : state.run;
    this.#turn.settle(outcome, run !== undefined);
    this.#host.onEnded();
    if (!run) return;
    if (outcome.status === "completed" && this.#application.mustCall) {
      this.#writer.write(
        warning(`The model called no tool. ${this.#host.backend.name} can ask it to, but not force it.`),
      );
    }
    this.#waking?.onEnded(outcome.status === "completed");
    this.#writer.close(outcome);
    if (outcome.status !== "completed" || !this.#wantsJson) return run.end(outcome);
    endWithJson(run, outcome, this.#writer.messages.lastText());
  }

  #clearTimers(): void {
    this.#patience.end();
    clearTimeout(this.#gathering);
    this.#gathering = undefined;
  }
}

/** Ends a run whose `outputSchema` asks for JSON, with the model's last message as its result. */
function endWithJson(run: Run, outcome: Outcome, lastText = ""): void {
  try {
    run.end(outcome, JSON.parse(lastText));
  } catch {
    const message = "The model's last message is not the JSON that outputSchema asks for.";
    run.fail({ code: "invalid_output", message });
  }
}
