import type { AgentSubscriber } from "@ag-ui/client";
import { type Event, EventType, type Message, type RunErrorEvent, type RunFinishedEvent } from "@ag-ui/core";
import { isUserMessage } from "@codex-ag-ui/core/messages";
import type { UIMessageChunk } from "ai";
import { openIn } from "./notes.ts";

/** What is known of one run so far. A stream reads it at the chat's pace, so a slow page gets fewer and larger chunks. */
export class Run {
  id = "";
  /** The user's message that it answers. */
  promptId: string | undefined;
  /** The whole transcript. */
  messages: readonly Message[] = [];
  /** The texts and the calls that are being written, by their ids in `partsById`. */
  readonly streaming = new Set<string>();
  /** For `onData`. A stream takes them out. */
  readonly transient: UIMessageChunk[] = [];
  pendingToolCallIds: readonly string[] = [];
  /** It has loaded a stored thread, and was not asked for by this chat. */
  loaded = false;
  started = false;
  stopped = false;
  ended = false;
  terminal: RunFinishedEvent | RunErrorEvent | undefined;
  error: unknown;
  /** Ends the stream that reads it, if there is one. */
  reader: AbortController | undefined;
  /** Settles at the next change. */
  changed!: Promise<void>;
  #wake = () => {};
  /** A text that has ended, and whose last metadata the client is about to apply. */
  #closing: string | undefined;

  constructor(promptId?: string) {
    this.promptId = promptId;
    this.notify();
  }

  /** All that follows the prompt. */
  get answer(): Message[] {
    return this.messages.slice(this.messages.findIndex(({ id }) => id === this.promptId) + 1);
  }

  /** Whether the agent has gone on to wait for the chat. */
  get waits(): boolean {
    return this.pendingToolCallIds.length > 0 || openIn(this.answer).length > 0;
  }

  notify(): void {
    this.#wake();
    this.changed = new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  dismissReader(): void {
    this.reader?.abort();
    this.reader = undefined;
    this.notify();
  }

  end(messages: readonly Message[]): void {
    this.messages = messages;
    this.streaming.clear();
    this.ended = true;
    this.notify();
  }

  get subscriber(): AgentSubscriber {
    return {
      onEvent: ({ event }) => this.#follow(event as Event),
      onMessagesChanged: ({ messages }) => {
        this.messages = messages;
        if (this.#closing) this.streaming.delete(this.#closing);
        this.#closing = undefined;
        this.notify();
      },
      onStateChanged: ({ state }) => this.#pass("state", state),
      onMessagesSnapshotEvent: ({ event, messages }) => {
        const prompt = messages.findIndex(({ id }) => id === this.promptId);
        if (prompt === -1 || event.messages.some(({ id }) => id === this.promptId)) return undefined;
        // The agent has ids of its own for the user's messages, and the chat would show each of them twice.
        const answer = event.messages.slice(event.messages.findLastIndex(isUserMessage) + 1);
        return { messages: [...messages.slice(0, prompt + 1), ...answer], stopPropagation: true };
      },
      onRunFinishedEvent: (params) => {
        if (params.outcome !== "success") return;
        const { event, input, pendingToolCallIds } = params;
        const named = event.outcome?.type === "success" && event.outcome.pendingToolCallIds;
        // Where the agent does not say, every call without a result is listed, also those of its own tools.
        const calls = this.answer.flatMap((message) => (message.role === "assistant" && message.toolCalls) || []);
        const offered = calls.filter((call) => input.tools.some(({ name }) => name === call.function.name));
        this.pendingToolCallIds = named || pendingToolCallIds.filter((id) => offered.some((call) => call.id === id));
      },
    };
  }

  #follow(event: Event): void {
    switch (event.type) {
      case EventType.RUN_STARTED:
        this.id = event.runId;
        this.started = true;
        this.terminal = undefined;
        break;
      case EventType.TEXT_MESSAGE_START:
      case EventType.REASONING_MESSAGE_START:
        this.streaming.add(event.messageId);
        break;
      case EventType.TEXT_MESSAGE_END:
      case EventType.REASONING_MESSAGE_END:
        if (event.metadata) this.#closing = event.messageId;
        else this.streaming.delete(event.messageId);
        break;
      case EventType.TOOL_CALL_START:
        this.streaming.add(`call ${event.toolCallId}`);
        break;
      case EventType.TOOL_CALL_END:
        this.streaming.delete(`call ${event.toolCallId}`);
        break;
      case EventType.CUSTOM:
        this.#pass("custom", { name: event.name, value: event.value });
        break;
      case EventType.RUN_FINISHED:
      case EventType.RUN_ERROR:
        this.terminal = event;
        break;
    }
    this.notify();
  }

  #pass(name: string, data: unknown): void {
    this.transient.push({ type: `data-${name}`, data, transient: true });
    this.notify();
  }
}
