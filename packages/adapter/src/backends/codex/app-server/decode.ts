import { isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Decoder } from "../../../contract/decoder.ts";
import { type Outcome, type TurnEvent, warning } from "../../../contract/events.ts";
import { isBackground } from "../../../tool-calls/background.ts";
import { withOwnIds } from "../../../tool-calls/ids.ts";
import { codexFailure } from "../failure.ts";
import { RateLimits } from "../rate-limits.ts";
import { ThreadDecoder } from "./decode-thread.ts";
import { ItemIds } from "./item-ids.ts";
import {
  type ServerNotification,
  type ServerRequest,
  serverNotification,
  serverRequest,
  type ThreadItem,
} from "./protocol.ts";

interface Subagent {
  decoder: ThreadDecoder;
  name: string;
  parentThreadId: string;
  /** Its present task. A sub-agent that is given another is a new one to AG-UI. */
  task?: string;
  tasks: number;
}

/**
 * Decodes a thread together with its sub-agents, whose messages come on the same connection under their own
 * thread ids. A turn that completes ends only when its sub-agents have, so that nothing runs unseen.
 */
export class FamilyDecoder {
  readonly threadId: string;
  readonly main = new ThreadDecoder();
  readonly subagents = new Map<string, Subagent>();
  /** Each message goes through this before anything reads it. */
  readonly ids = new ItemIds();
  readonly rateLimits = new RateLimits();
  #heldEnd: Outcome | undefined;

  constructor(threadId: string) {
    this.threadId = threadId;
  }

  has(threadId: string): boolean {
    return threadId === this.threadId || this.subagents.has(threadId);
  }

  decode(message: ServerNotification | ServerRequest): TurnEvent[] {
    if (message.method === "account/rateLimits/updated") return this.rateLimits.note(message.params.rateLimits);
    const threadId = threadIdOf(message) ?? this.threadId;
    const subagent = this.subagents.get(threadId);
    const decoder = subagent?.decoder ?? this.main;
    const decoded = "id" in message ? decoder.request(message) : decoder.notification(message);
    const events = subagent
      ? decoded.flatMap((event) => this.#ofSubagent(threadId, subagent, event))
      : this.#ofMain(decoded);
    const isItem = message.method === "item/started" || message.method === "item/completed";
    return isItem ? [...this.#adopt(threadId, message.params.item), ...events] : events;
  }

  /** The id under which an item's events go. */
  idOf({ threadId, itemId }: { threadId: string; itemId: string }): string {
    const task = this.subagents.get(threadId)?.task;
    return task ? `${task}/${itemId}` : itemId;
  }

  /** The client's turn is over. */
  settle(completed: boolean): void {
    for (const { commands } of this.#decoders) commands.settle(completed);
    this.ids.settle(this.leftCommands.map(({ id }) => id));
  }

  /** The commands that have outlived their turns. */
  get leftCommands() {
    return this.#decoders.flatMap(({ commands }) => commands.left);
  }

  get #decoders(): ThreadDecoder[] {
    return [this.main, ...[...this.subagents.values()].map(({ decoder }) => decoder)];
  }

  #ofMain(events: TurnEvent[]): TurnEvent[] {
    const [first] = events;
    if (first?.type === "turn-started") {
      // A goal's next turn does not wait for them.
      if (!this.#heldEnd) for (const subagent of this.subagents.values()) subagent.task = undefined;
      this.#heldEnd = undefined;
      this.rateLimits.beginTurn();
    }
    if (first?.type !== "turn-ended" || first.outcome.status !== "completed" || !this.#anyAtWork()) return events;
    this.#heldEnd = first.outcome;
    return [];
  }

  #ofSubagent(threadId: string, subagent: Subagent, event: TurnEvent): TurnEvent[] {
    if (event.type === "turn-started") return this.#assign(threadId, subagent);
    const { task } = subagent;
    // A command can outlive the task too.
    if (isBackground(event)) return [event];
    if (task === undefined || event.type === "user" || event.type === "diff") return [];
    if (event.type !== "turn-ended") return [{ ...withOwnIds(event, task), agent: task }];
    subagent.task = undefined;
    const events: TurnEvent[] = [{ type: "subagent-ended", id: task, outcome: event.outcome }];
    if (this.#heldEnd && !this.#anyAtWork()) events.push({ type: "turn-ended", outcome: this.#heldEnd });
    return events;
  }

  #adopt(parentThreadId: string, item: ThreadItem): TurnEvent[] {
    const activity = item.type === "subAgentActivity" ? item : undefined;
    // Older models announce a sub-agent only in the result of the call that spawns it.
    const spawned = item.type === "collabAgentToolCall" && item.tool === "spawnAgent" ? item.receiverThreadIds : [];
    return (activity ? [activity.agentThreadId] : spawned).flatMap((threadId) => {
      if (this.has(threadId)) return [];
      const decoder = new ThreadDecoder();
      decoder.cwd = this.main.cwd;
      decoder.label = { ...this.main.label, ...(activity?.model && { model: activity.model }) };
      const subagent = { decoder, name: activity?.agentPath.split("/").at(-1) ?? "agent", parentThreadId, tasks: 0 };
      this.subagents.set(threadId, subagent);
      return activity && activity.kind !== "started" ? [] : this.#assign(threadId, subagent);
    });
  }

  #assign(threadId: string, subagent: Subagent): TurnEvent[] {
    if (subagent.task !== undefined) return [];
    subagent.task = `${threadId}/${++subagent.tasks}`;
    const agent = this.subagents.get(subagent.parentThreadId)?.task;
    return [{ type: "subagent-started", id: subagent.task, name: subagent.name, agent }];
  }

  #anyAtWork(): boolean {
    return [...this.subagents.values()].some(({ task }) => task !== undefined);
  }
}

export function threadIdOf({ params }: ServerNotification | ServerRequest): string | undefined {
  if ("thread" in params) return params.thread.id;
  return "threadId" in params ? (params.threadId ?? undefined) : undefined;
}

export function parseMessage(message: unknown): ServerNotification | ServerRequest | undefined {
  const isRequest = isObject(message) && "id" in message;
  return (isRequest ? serverRequest : serverNotification).safeParse(message).data;
}

const response = z.union([
  z.object({ error: z.object({ message: z.string() }) }),
  z.object({
    result: z.object({
      thread: z.object({ id: z.string() }),
      cwd: z.string(),
      model: z.string(),
      modelProvider: z.string(),
    }),
  }),
]);

/** Decodes all that an app-server sends on one connection. It follows one thread's turn at a time. */
export function appServerDecoder(): Decoder {
  const families = new Map<string, FamilyDecoder>();
  let current: FamilyDecoder | undefined;
  let sawTurn = false;

  const familyOf = (threadId: string) => {
    if (current?.has(threadId)) return current;
    const family =
      families.get(threadId) ?? [...families.values()].find((one) => one.has(threadId)) ?? new FamilyDecoder(threadId);
    families.set(family.threadId, family);
    return family;
  };

  return (line) => {
    const message = parseMessage(line);
    if (!message) {
      const answer = response.safeParse(line).data;
      if (!answer) return [];
      if ("error" in answer) {
        const { message } = answer.error;
        return sawTurn
          ? [warning(message)]
          : [{ type: "turn-ended", outcome: { status: "failed", ...codexFailure(message) } }];
      }
      const { thread, cwd, model, modelProvider: provider } = answer.result;
      Object.assign(familyOf(thread.id).main, { cwd, label: { provider, model } });
      return [];
    }
    const threadId = threadIdOf(message);
    const family = threadId === undefined ? (current ?? new FamilyDecoder("")) : familyOf(threadId);
    if (message.method === "thread/started") family.main.cwd ??= message.params.thread.cwd ?? undefined;
    if (current && family !== current) return [];
    const events = family.decode(family.ids.distinct(message));
    for (const { type } of events) {
      if (type === "turn-started") [current, sawTurn] = [family, true];
      if (type === "turn-ended") current = undefined;
    }
    return events;
  };
}
