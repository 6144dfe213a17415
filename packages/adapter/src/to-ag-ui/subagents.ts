import {
  aggregateTokenUsage,
  EventType,
  type Interrupt,
  type SubagentStartedEvent,
  type TokenUsage,
} from "@ag-ui/core";
import { clip } from "@codex-ag-ui/core";
import type { Outcome, TurnEventOf } from "../contract/events.ts";
import type { MessageWriter } from "./messages.ts";
import type { Outlet } from "./outlet.ts";
import type { ToolWriter } from "./tools.ts";

interface Subagent {
  started: SubagentStartedEvent;
  /** The `spawn_agent` call that stands for it, where the backend has no call of its own. */
  ownCall?: string;
  usage: TokenUsage[];
}

/**
 * Writes SUBAGENT_*. A sub-agent's `subagentRunId` is the id of the tool call that spawned it, so that
 * the messages alone are enough to nest it after a reload.
 */
export class SubagentWriter {
  readonly #outlet: Outlet;
  readonly #messages: MessageWriter;
  readonly #tools: ToolWriter;
  /** By the source's id, parents before their children. */
  readonly #active = new Map<string, Subagent>();
  readonly #used = new Set<string>();

  constructor(outlet: Outlet, messages: MessageWriter, tools: ToolWriter) {
    this.#outlet = outlet;
    this.#messages = messages;
    this.#tools = tools;
  }

  runIdOf(id: string): string | undefined {
    return this.#active.get(id)?.started.subagentRunId;
  }

  start({ id, name, description, toolCallId }: TurnEventOf<"subagent-started">, parent: string | undefined): void {
    if (this.#active.has(id)) return;
    const given = toolCallId === undefined ? undefined : this.#tools.open.get(toolCallId);
    const usable = given && given.owner === parent && !this.#used.has(given.toolCallId);
    const ownCall = usable ? undefined : `spawn:${this.#used.size}:${id}`;
    if (ownCall) this.#tools.start(ownCall, "spawn_agent", { name, description }, parent);
    const call = ownCall ? this.#tools.open.get(ownCall) : given;
    if (!call) return;
    const started: SubagentStartedEvent = {
      type: EventType.SUBAGENT_STARTED,
      subagentRunId: call.toolCallId,
      name,
      ...(description !== undefined && { description: clip(description) }),
      ...(parent !== undefined && { parentSubagentRunId: parent }),
      parentToolCallId: call.toolCallId,
      parentMessageId: call.parentMessageId,
    };
    this.#used.add(call.toolCallId);
    this.#active.set(id, { started, ownCall, usage: [] });
    this.#outlet.emit(started);
  }

  spend(id: string, tokens: TokenUsage): void {
    const subagent = this.#active.get(id);
    if (subagent) subagent.usage = aggregateTokenUsage([...subagent.usage, tokens]);
  }

  /** `running`: its turn is over, and it was not. */
  end(id: string, outcome: Outcome | { status: "running" }): void {
    const subagent = this.#active.get(id);
    if (!subagent) return;
    const { subagentRunId } = subagent.started;
    const unfinished = outcome.status === "completed" ? ({ status: "running" } as const) : outcome;
    for (const [childId, child] of this.#active) {
      if (child.started.parentSubagentRunId === subagentRunId) this.end(childId, unfinished);
    }
    this.#messages.suspend((owner) => owner === subagentRunId);
    this.#tools.abandon(unfinished.status, (owner) => owner === subagentRunId);
    this.#active.delete(id);

    const text = outcome.status === "completed" ? this.#messages.lastText(subagentRunId) : undefined;
    const output = text && clip(text);
    const common = { subagentRunId, ...takeUsage(subagent) };
    if (outcome.status === "failed") {
      this.#outlet.emit({ type: EventType.SUBAGENT_ERROR, ...common, code: outcome.code, message: outcome.message });
    } else if (outcome.status === "cancelled") {
      this.#outlet.emit({ type: EventType.SUBAGENT_ERROR, ...common, code: "cancelled", message: "It was stopped." });
    } else {
      const type = outcome.status === "running" ? "suspended" : "success";
      this.#outlet.emit({
        type: EventType.SUBAGENT_FINISHED,
        ...common,
        outcome: { type },
        ...(output && { result: output }),
      });
    }
    if (subagent.ownCall) this.#tools.finish(subagent.ownCall, { status: outcome.status, output });
  }

  endAll(outcome: Outcome | { status: "running" }): void {
    for (const id of this.#active.keys()) this.end(id, outcome);
  }

  /** No sub-agent may be active when a run ends. */
  suspend(interrupts: readonly Interrupt[]): void {
    for (const subagent of [...this.#active.values()].reverse()) {
      const { subagentRunId } = subagent.started;
      const interruptIds = interrupts.filter((one) => one.subagentRunId === subagentRunId).map(({ id }) => id);
      const outcome = { type: "suspended" as const, interruptIds };
      this.#outlet.emit({ type: EventType.SUBAGENT_FINISHED, subagentRunId, outcome, ...takeUsage(subagent) });
    }
  }

  resume(): void {
    for (const { started } of this.#active.values()) this.#outlet.emit(started);
  }
}

function takeUsage(subagent: Subagent) {
  const usage = subagent.usage.splice(0);
  return usage.length > 0 && { metadata: { usage } };
}
