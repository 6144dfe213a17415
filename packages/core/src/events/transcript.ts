import { type AssistantMessage, type Event, EventType, type Message, type ToolCall } from "@ag-ui/core";
import jsonPatch from "fast-json-patch";
import { GrowingText } from "./growing-text.ts";

/**
 * Folds AG-UI events into the messages that a client would hold, at a constant cost for each event.
 * (The stock client's fold is asynchronous and copies its messages on every event.)
 * It changes only its own copies, never the messages and events that it is given.
 */
export class Transcript {
  #messages = new Map<string, Message>();
  #calls = new Map<string, { call: ToolCall; parent: string }>();
  /** The activities whose content has been copied. Most are never patched, and copying is slow. */
  #patched = new WeakSet<Message>();
  /** The messages whose `content` is behind, until it is next read. */
  #growing = new Map<Message, GrowingText>();

  constructor(messages: readonly Message[] = []) {
    for (const message of messages) this.#add(message);
  }

  /** In order, with each tool result right after the message that holds its call. */
  get messages(): Message[] {
    for (const [message, text] of this.#growing) message.content = text.toString();
    this.#growing.clear();
    const results = new Map<string, Message[]>();
    const others: Message[] = [];
    for (const message of this.#messages.values()) {
      const parent = message.role === "tool" ? this.#calls.get(message.toolCallId)?.parent : undefined;
      if (parent === undefined) others.push(message);
      else if (results.has(parent)) results.get(parent)?.push(message);
      else results.set(parent, [message]);
    }
    return others.flatMap((message) => [message, ...(results.get(message.id) ?? [])]);
  }

  apply(event: Event): void {
    switch (event.type) {
      case EventType.RUN_STARTED:
        for (const message of event.input?.messages ?? []) if (!this.#messages.has(message.id)) this.#add(message);
        break;
      case EventType.TEXT_MESSAGE_START:
      case EventType.REASONING_MESSAGE_START:
        if (this.#messages.has(event.messageId)) break;
        this.#add({ id: event.messageId, role: event.role ?? "assistant", content: "", ...inherited(event) });
        break;
      case EventType.TEXT_MESSAGE_CONTENT:
      case EventType.REASONING_MESSAGE_CONTENT: {
        const message = this.#messages.get(event.messageId);
        if (!message || typeof message.content === "object") break;
        if (!this.#growing.has(message)) this.#growing.set(message, new GrowingText(message.content));
        this.#growing.get(message)?.add(event.delta);
        break;
      }
      case EventType.TEXT_MESSAGE_END: {
        const message = this.#messages.get(event.messageId);
        if (message && event.metadata) message.metadata = { ...message.metadata, ...event.metadata };
        break;
      }
      case EventType.TOOL_CALL_START: {
        if (this.#calls.has(event.toolCallId)) break;
        const parent = this.#parent(event.parentMessageId ?? event.toolCallId, event.subagentRunId);
        const call: ToolCall = {
          id: event.toolCallId,
          type: "function",
          function: { name: event.toolCallName, arguments: "" },
          ...(event.metadata && { metadata: event.metadata }),
        };
        parent.toolCalls ??= [];
        parent.toolCalls.push(call);
        this.#calls.set(call.id, { call, parent: parent.id });
        break;
      }
      case EventType.TOOL_CALL_ARGS: {
        const held = this.#calls.get(event.toolCallId);
        if (held) held.call.function.arguments += event.delta;
        break;
      }
      case EventType.TOOL_CALL_RESULT: {
        const { messageId: id, toolCallId, content } = event;
        this.#add({ id, role: "tool", toolCallId, content, ...inherited(event) });
        break;
      }
      case EventType.ACTIVITY_SNAPSHOT: {
        const { messageId: id, activityType, content } = event;
        if (event.replace === false && this.#messages.has(id)) break;
        this.#add({ id, role: "activity", activityType, content, ...inherited(event) });
        break;
      }
      case EventType.ACTIVITY_DELTA: {
        const message = this.#messages.get(event.messageId);
        if (message?.role !== "activity") break;
        if (!this.#patched.has(message)) message.content = structuredClone(message.content);
        this.#patched.add(message);
        try {
          message.content = jsonPatch.applyPatch(message.content, structuredClone(event.patch), true).newDocument;
        } catch {
          // The stock client, too, carries on past a patch that does not apply.
        }
        break;
      }
      case EventType.MESSAGES_SNAPSHOT:
        this.#reconcile(event.messages);
        break;
    }
  }

  #add(original: Message): void {
    const message = { ...original };
    if (message.role === "assistant" && message.toolCalls) {
      message.toolCalls = message.toolCalls.map((call) => ({ ...call, function: { ...call.function } }));
      for (const call of message.toolCalls) this.#calls.set(call.id, { call, parent: message.id });
    }
    this.#messages.set(message.id, message);
  }

  #parent(id: string, subagentRunId: string | undefined): AssistantMessage {
    const known = this.#messages.get(id);
    if (known?.role === "assistant") return known;
    const parent: AssistantMessage = {
      id: known ? `${id}-calls` : id,
      role: "assistant",
      ...inherited({ subagentRunId }),
    };
    this.#messages.set(parent.id, parent);
    return parent;
  }

  /** As in the stock client, a snapshot with no activities leaves activities alone, and likewise reasoning. */
  #reconcile(snapshot: readonly Message[]): void {
    const ids = new Set(snapshot.map(({ id }) => id));
    const roles = new Set(snapshot.map(({ role }) => role));
    for (const { id, role } of this.#messages.values()) {
      const spared = (role === "activity" || role === "reasoning") && !roles.has(role);
      if (!ids.has(id) && !spared) this.#messages.delete(id);
    }
    this.#calls.clear();
    for (const message of snapshot) this.#add(message);
  }
}

function inherited({ subagentRunId, metadata }: Pick<Message, "subagentRunId" | "metadata">) {
  return { ...(subagentRunId !== undefined && { subagentRunId }), ...(metadata && { metadata }) };
}
