import type { AgentSubscriber, RunAgentParameters } from "@ag-ui/client";
import type { RunErrorEvent, RunFinishedEvent } from "@ag-ui/core";
import type { BridgeAgent, ThreadDetail } from "@codex-ag-ui/adapter/client";
import { problemOf } from "./bridge.ts";
import type { ThreadView, ViewStore } from "./view.ts";
import { noteTimes, stopwatch } from "./witnessed.ts";

interface Run {
  id?: string;
  pendingToolCallIds?: string[];
  /** Only a run that was started here has this. One that was loaded from the server has not. */
  onStarted?(): void;
}

/** Makes a thread's runs, one at a time, and writes what they bring into its view. */
export class Runner {
  /** The run that was seen last. */
  last: Run = {};
  readonly #agent: BridgeAgent;
  readonly #view: ViewStore;
  /** State that the application has set, until a run takes it. It outranks what the server has. */
  #newState: { state: unknown } | undefined;

  constructor(agent: BridgeAgent, view: ViewStore) {
    this.#agent = agent;
    this.#view = view;
    agent.subscribe(stopwatch);
    agent.subscribe(this.#subscriber());
  }

  setState(state: unknown): void {
    this.#newState = { state: structuredClone(state) };
    this.#view.update(this.#newState);
  }

  /** Takes the thread as the server has it. */
  adopt(detail: ThreadDetail, ending: ThreadView["ending"]): void {
    const { agentId, title, messages, interrupts, pendingToolCallIds, lastRun } = detail;
    const { state } = this.#newState ?? detail;
    noteTimes(detail);
    Object.assign(this.#agent, { agentId, messages, state: state ?? {}, pendingInterrupts: interrupts });
    this.last = { id: lastRun?.runId, pendingToolCallIds };
    this.#view.update({
      ...{ agentId, title, messages, interrupts, state: this.#agent.state, missing: false },
      ending: ending ?? (lastRun?.error && { type: "failed", problem: lastRun.error }),
      usage: lastRun?.usage ?? [],
      metadata: lastRun?.metadata ?? {},
    });
  }

  /** Resolves when the run has ended, to whether the server took it. */
  async run(parameters: RunAgentParameters, onStarted?: () => void): Promise<boolean> {
    let started = false;
    const newState = this.#newState;
    if (newState) this.#agent.state = newState.state;
    this.last = {
      id: this.last.id,
      onStarted: () => {
        started = true;
        if (this.#newState === newState) this.#newState = undefined;
        onStarted?.();
      },
    };
    this.#view.update({ phase: "running", ending: undefined });
    await this.#agent.runAgent(parameters).catch((error) => this.fail(started ? "disconnected" : "refused", error));
    return started;
  }

  /** Shows what a request has thrown as the end of the turn. */
  fail(type: "refused" | "disconnected", error: unknown): void {
    this.#view.update({ ending: { type, problem: problemOf(error, this.#view.latest.connection === "lost") } });
  }

  #subscriber(): AgentSubscriber {
    const view = this.#view;
    const count = ({ usage = [], metadata }: RunFinishedEvent | RunErrorEvent) =>
      view.update({ usage: [...view.latest.usage, ...usage], metadata: { ...view.latest.metadata, ...metadata } });
    return {
      onMessagesChanged: ({ messages }) => view.update({ messages: [...messages] }),
      onStateChanged: ({ state }) => view.update(this.#newState ?? { state }),
      // The agent's patch is applied to what the application has set meanwhile.
      onStateDeltaEvent: () => {
        const mutation = this.#newState;
        this.#newState = undefined;
        return mutation;
      },
      onRunStartedEvent: ({ event }) => {
        this.last.id = event.runId;
        this.last.onStarted?.();
        // Whatever becomes of this run, its answers have been given.
        this.#agent.pendingInterrupts = [];
        view.update({ interrupts: [], agentId: this.#agent.agentId, missing: false });
      },
      onRunFinishedEvent: (finished) => {
        count(finished.event);
        if (finished.outcome === "success") this.last.pendingToolCallIds = finished.pendingToolCallIds;
        else if (finished.outcome === "interrupt") view.update({ interrupts: finished.interrupts });
        else view.update({ ending: { type: "stopped" } });
      },
      onRunErrorEvent: ({ event }) => {
        count(event);
        const problem = { code: event.code ?? "backend_error", message: event.message };
        view.update({ ending: { type: "failed", problem } });
      },
    };
  }
}
