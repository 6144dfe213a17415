import type { Context, Message } from "@ag-ui/core";
import type { BridgeAgent, Problem, ThreadDetail } from "@codex-ag-ui/adapter/client";
import { sameIfEqual } from "./bridge.ts";
import { declining } from "./declining.ts";
import { declare, type FrontendTool } from "./frontend-tools.ts";
import type { Outbox } from "./outbox.ts";
import { isNewMessage, isSettled, type Outgoing, statusIn, wasOverruled } from "./outgoing.ts";
import type { Reception, Runner } from "./runner.ts";
import { taskOf } from "./task.ts";
import type { ViewStore } from "./view.ts";

/** These say that the thread is not as this tab has it: another may have written or answered. */
const OUT_OF_DATE = ["thread_busy", "interrupt_pending", "interrupt_unknown", "interrupt_expired"];

const OVERRULED: Problem = {
  code: "interrupt_unknown",
  message: "That was already answered elsewhere, or is no longer open. Your answer was not used.",
};

export interface Parts {
  outbox: Outbox;
  agent: BridgeAgent;
  runner: Runner;
  view: ViewStore;
  /** Read anew for each run. */
  application: { readonly tools: readonly FrontendTool[]; readonly context: readonly Context[] };
}

/** Takes the entries of an outbox to the server, and decides what becomes of those that it does not accept. */
export class Sender {
  readonly #parts: Parts;
  /** The messages that the live turn has been given. They stay in the outbox until its stream shows them. */
  readonly #steered = new Set<string>();
  #steering = Promise.resolve();

  constructor(parts: Parts) {
    this.#parts = parts;
    const { agent, outbox, view } = parts;
    // After the runner's subscriber, so the view has these messages.
    agent.subscribe({
      onMessagesChanged: () =>
        outbox.remove((entry) => isNewMessage(entry) && view.latest.messages.some(({ id }) => id === entry.message.id)),
    });
  }

  /** The entry that may go now. Nothing overtakes one that has failed and is to be tried again. */
  next(): Outgoing | undefined {
    const { outbox, view, runner } = this.#parts;
    const { interrupts, ending } = view.latest;
    if (ending?.type === "disconnected") return undefined;
    const waits = interrupts.length > 0 || runner.last.pendingToolCallIds?.length;
    const first = outbox.entries.find(({ status }) => status !== "held" && !(status === "queued" && waits));
    return first?.status === "failed" ? undefined : first;
  }

  /** Resolves when its run has ended. A message declines whatever the agent was asking. */
  async send(entry: Outgoing, onAccepted: () => void): Promise<Reception> {
    const { outbox, agent, runner, view, application } = this.#parts;
    const { runId, choice } = entry;
    const { interrupts } = view.latest;
    const isMessage = entry.type === "message";
    const resume = entry.type === "answers" ? entry.resume : interrupts.length > 0 ? declining(interrupts) : undefined;
    const ofMessage = isMessage && { ...taskOf(entry.message), ...entry.redo };
    const parameters = {
      runId,
      resume,
      tools: choice.takesTools ? application.tools.map(declare) : [],
      context: [...application.context],
      forwardedProps: { bridge: { ...choice.options, ...ofMessage, onDisconnect: "continue" } },
    };
    agent.agentId = isMessage ? choice.agentId : view.latest.agentId;
    outbox.update(entry, { status: "sending" });
    view.update({ phase: "sending" });
    return runner.run(transcriptWith(entry, agent.messages), parameters, () => {
      // Whatever the turn was waiting for, it waits no longer.
      outbox.remove((other) => other.runId === runId || other.type !== "message");
      for (const other of outbox.entries.filter(({ status }) => status === "due")) {
        // It was not written to this turn, so it gets one of its own.
        const choice = { ...other.choice, takesSteering: false };
        outbox.update(other, isNewMessage(other) ? { status: "queued", choice } : { status: "held" });
      }
      if (isMessage) view.update({ usage: [] });
      onAccepted();
      if (resume) void runner.readTurns();
      this.steer();
    });
  }

  /** Gives the live turn the queued messages that it can take. One that it does not take starts the next turn. */
  steer(): void {
    const { outbox, agent, view } = this.#parts;
    this.#steering = this.#steering
      .then(async () => {
        for (const entry of outbox.entries.filter(({ status }) => status === "queued")) {
          if (view.latest.phase !== "running" || !canSteer(entry)) return;
          if (!this.#steered.has(entry.runId)) await agent.steer(entry.message);
          this.#steered.add(entry.runId);
        }
      })
      .catch(() => {});
  }

  /** Whether only the thread as the server has it can tell what to do after this reception. */
  needsReading({ problem }: Reception & { accepted: false }, { runId }: Outgoing): boolean {
    if (problem) return OUT_OF_DATE.includes(problem.code);
    return !this.#parts.outbox.entries.some((entry) => entry.runId === runId && entry.stopped);
  }

  /** Notes why an entry was not accepted. */
  fail(entry: Outgoing, { problem, passing }: Reception & { accepted: false }): void {
    const { outbox, view } = this.#parts;
    const now = outbox.entries.find(({ runId }) => runId === entry.runId);
    if (!now) return;
    const status = passing && !now.stopped ? "failed" : "held";
    if (entry.type === "answers" && problem && !passing) {
      // The cards come back, with what was filled in.
      outbox.remove((other) => other === now);
      view.update({ refusal: problem });
    } else outbox.update(entry, { status, problem: sameIfEqual(now.problem, problem) });
  }

  /** Brings the outbox into line with the thread as the server has it, if it has it. */
  reconcile(thread: ThreadDetail | undefined): void {
    const { outbox, view } = this.#parts;
    if (thread) {
      const settled = outbox.entries.filter((entry) => isSettled(entry, thread));
      if (settled.some((entry) => wasOverruled(entry, thread))) view.update({ refusal: OVERRULED });
      outbox.remove((entry) => settled.includes(entry));
    }
    for (const entry of outbox.entries) {
      const status = statusIn(entry, thread);
      // What has kept it back until now is no longer the reason.
      const problem = status === "due" || status === entry.status ? entry.problem : undefined;
      outbox.update(entry, { status, problem });
    }
  }

  /** A turn has ended badly, so the user decides about the messages that were to follow it. */
  holdQueued(): void {
    const { outbox } = this.#parts;
    for (const entry of outbox.entries) if (entry.status === "queued") outbox.update(entry, { status: "held" });
  }
}

function canSteer(entry: Outgoing): entry is Outgoing & { type: "message" } {
  return isNewMessage(entry) && entry.choice.takesSteering && !Object.values(taskOf(entry.message)).some(Boolean);
}

/** The thread's messages as they will be once the server has accepted an entry. */
export function transcriptWith(entry: Outgoing, messages: readonly Message[]): Message[] {
  if (entry.type !== "message") return [...messages, ...(entry.type === "results" ? entry.results : [])];
  const replaced = messages.findIndex(({ id }) => id === entry.message.id);
  return [...(replaced === -1 ? messages : messages.slice(0, replaced)), entry.message];
}
