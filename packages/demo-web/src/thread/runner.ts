import type { AgentSubscriber, RunAgentParameters } from "@ag-ui/client";
import { type Event, EventType, type Message, type RunErrorEvent, type RunFinishedEvent } from "@ag-ui/core";
import type { BridgeAgent, Problem, ThreadDetail } from "@codex-ag-ui/adapter/client";
import { isPassing, problemOf, sameIfEqual } from "./bridge.ts";
import { endingOf, type ViewStore } from "./view.ts";

/** The run that was seen last. */
interface Run {
  id?: string;
  /** It was live when the thread was read, and has yet to be followed. */
  isLive?: boolean;
  pendingToolCallIds?: string[];
}

/** How the server has taken a request for a run. Without a problem, it was given up or had nothing new to say. */
export type Reception = { accepted: true } | { accepted: false; problem?: Problem; passing?: boolean };

/** Makes a thread's runs, one at a time, and writes what they bring into its view. */
export class Runner {
  last: Run = {};
  /** The event of the thread's log up to which the view has all. Unset, the view has a gap. */
  position: number | undefined = 0;
  readonly #agent: BridgeAgent;
  readonly #view: ViewStore;
  /** State that the application has set, until a run takes it. It outranks what the server has. */
  #newState: { state: unknown } | undefined;
  /** A run that has been asked for and not accepted. Its events are not the thread's. */
  #request: { rewinds: boolean; onAccepted(): void; problem?: Problem } | undefined;
  #turnsRead = 0;

  constructor(agent: BridgeAgent, view: ViewStore) {
    this.#agent = agent;
    this.#view = view;
    agent.onStored = (event, id) => this.#onStored(event, Number(id));
    agent.subscribe(this.#subscriber());
  }

  setState(state: unknown): void {
    this.#newState = { state: structuredClone(state) };
    this.#view.update(this.#newState);
  }

  /** Takes the thread as the server has it. */
  adopt(detail: ThreadDetail): void {
    const { agentId, title, messages, turns, interrupts, pendingToolCallIds, lastRun, status } = detail;
    const state = (this.#newState ?? detail).state ?? {};
    Object.assign(this.#agent, { agentId, messages, state, pendingInterrupts: interrupts });
    const isLater = turns.at(-1)?.messageId !== this.#view.latest.turns.at(-1)?.messageId;
    if (isLater) this.#view.update({ refusal: undefined });
    this.last = { id: lastRun?.runId, isLive: status === "running", pendingToolCallIds };
    this.position = Number(detail.lastEventId);
    this.#view.update({ agentId, title, messages, interrupts, state, missing: false });
    this.#view.update({ usage: lastRun?.usage ?? [], metadata: lastRun?.metadata ?? {} });
    this.#takeTurns(turns);
  }

  /** Follows the live run to its end. */
  async follow(): Promise<void> {
    const { id } = this.last;
    this.last = { id };
    this.#view.update({ phase: "running" });
    await this.#agent.connectAgent().catch((error) => this.disconnect(error));
    // It had ended, and another had begun, by the time that the agent connected.
    if (this.last.id !== id) this.position = undefined;
  }

  /** Asks for a run on this transcript, and resolves when it has ended. */
  async run(messages: Message[], parameters: RunAgentParameters, onAccepted: () => void): Promise<Reception> {
    const before = this.#agent.messages;
    const newState = this.#newState;
    if (newState) this.#agent.state = newState.state;
    this.#agent.messages = messages;
    this.#request = {
      rewinds: messages.at(-1)?.role === "user" && before.some(({ id }) => id === messages.at(-1)?.id),
      onAccepted: () => {
        if (this.#newState === newState) this.#newState = undefined;
        this.last = { id: parameters.runId };
        this.#view.update({
          messages,
          interrupts: [],
          ending: undefined,
          agentId: this.#agent.agentId,
          missing: false,
        });
        onAccepted();
      },
    };
    const error = await this.#agent.runAgent(parameters).then(() => undefined, Object);
    const request = this.#request;
    this.#request = undefined;
    if (!request) {
      if (error) this.disconnect(error);
      return { accepted: true };
    }
    this.#agent.messages = before;
    this.#agent.pendingInterrupts = [...this.#view.latest.interrupts];
    if (!error) return { accepted: false, problem: request.problem };
    return { accepted: false, problem: this.#problemOf(error), passing: isPassing(error) };
  }

  /** Reads how the turns have gone. */
  async readTurns(): Promise<void> {
    const reading = ++this.#turnsRead;
    const turns = await this.#agent.readTurns().catch(() => undefined);
    if (reading !== this.#turnsRead) return;
    if (turns) this.#takeTurns(turns);
    else this.position = undefined;
  }

  /** Shows that the page has lost track of the thread. */
  disconnect(error: unknown): void {
    const ending = { type: "disconnected" as const, problem: this.#problemOf(error) };
    this.position = undefined;
    this.#view.update({ ending: sameIfEqual(this.#view.latest.ending, ending) });
  }

  #takeTurns(turns: ThreadDetail["turns"]): void {
    this.#turnsRead++;
    this.#view.update({ turns, ending: sameIfEqual(this.#view.latest.ending, endingOf(turns.at(-1))) });
  }

  #problemOf(error: unknown): Problem {
    return problemOf(error, this.#view.latest.connection === "lost");
  }

  #onStored({ type }: Event, id: number): void {
    const request = this.#request;
    // The sender's stream skips the events that record its rewind and its state. A run that was missed has more.
    const skipped = type === EventType.RUN_STARTED ? id - 1 - (this.position ?? 0) : 0;
    this.position = this.position !== undefined && skipped <= (request?.rewinds ? 2 : 1) ? id : undefined;
    this.#request = undefined;
    request?.onAccepted();
  }

  #subscriber(): AgentSubscriber {
    const view = this.#view;
    const count = ({ usage = [], metadata }: RunFinishedEvent | RunErrorEvent) =>
      view.update({ usage: [...view.latest.usage, ...usage], metadata: { ...view.latest.metadata, ...metadata } });
    return {
      onMessagesChanged: ({ messages }) => void (this.#request || view.update({ messages: [...messages] })),
      onStateChanged: ({ state }) => view.update(this.#newState ?? { state }),
      // The agent's patch is applied to what the application has set meanwhile.
      onStateDeltaEvent: () => {
        const mutation = this.#newState;
        this.#newState = undefined;
        return mutation;
      },
      onRunStartedEvent: ({ event }) => {
        if (this.#request) return;
        this.last.id = event.runId;
        // Whatever becomes of this run, its answers have been given.
        this.#agent.pendingInterrupts = [];
        view.update({ interrupts: [] });
      },
      onRunFinishedEvent: (finished) => {
        if (this.#request) return;
        count(finished.event);
        if (finished.outcome === "success") this.last.pendingToolCallIds = finished.pendingToolCallIds;
        else if (finished.outcome === "interrupt") view.update({ interrupts: finished.interrupts });
        else view.update({ ending: { type: "stopped" } });
      },
      onRunErrorEvent: ({ event }) => {
        const problem = { code: event.code ?? "backend_error", message: event.message };
        if (this.#request) this.#request.problem = problem;
        else {
          count(event);
          view.update({ ending: { type: "failed", problem } });
        }
      },
    };
  }
}
