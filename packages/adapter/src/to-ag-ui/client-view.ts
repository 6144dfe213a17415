import { type ContentPart, type Event, EventType, type Message } from "@ag-ui/core";
import { boundedJson, leastSize, MAX_PAYLOAD, type ShellArgs, Transcript, toolMessages } from "@codex-ag-ui/core";

/**
 * The messages that the client holds. AG-UI can take a message back only by a snapshot of all the others,
 * so they are followed for as long as such a snapshot would fit in one event.
 */
export class ClientView {
  /** Those that the run was given. */
  readonly earlier: readonly Message[];
  #transcript: Transcript | undefined;
  #size = 0;

  constructor(messages: readonly Message[]) {
    this.earlier = messages;
    this.#transcript = new Transcript(messages);
  }

  follow(event: Event): void {
    // Activities stay out of the snapshot, and the client keeps its own.
    if (!this.#transcript || event.type === EventType.ACTIVITY_SNAPSHOT) return;
    this.#size += sizeOf(event);
    if (this.#size > MAX_PAYLOAD) this.#transcript = undefined;
    else this.#transcript.apply(event);
  }

  runningCall(args: ShellArgs): string | undefined {
    return runningCall(this.#transcript?.messages ?? this.earlier, args);
  }

  snapshotWithout(ids: readonly string[]): Event | undefined {
    return this.#snapshot((message) => (ids.includes(message.id) ? [] : [message]));
  }

  /** With this content in a user's message. */
  snapshotWith(id: string, content: ContentPart[]): Event | undefined {
    return this.#snapshot((message) => [
      message.id === id && message.role === "user" ? { ...message, content } : message,
    ]);
  }

  #snapshot(edit: (message: Message) => Message[]): Event | undefined {
    const messages = this.#transcript?.messages.filter(({ role }) => role !== "activity").flatMap(edit);
    if (!messages || leastSize(messages, MAX_PAYLOAD) > MAX_PAYLOAD) return undefined;
    const json = JSON.stringify(messages);
    return json.length > MAX_PAYLOAD ? undefined : { type: EventType.MESSAGES_SNAPSHOT, messages: JSON.parse(json) };
  }
}

/** The id of the latest call that left this command running. */
export function runningCall(messages: readonly Message[], args: ShellArgs): string | undefined {
  const results = toolMessages(messages);
  const calls = messages.flatMap((message) => (message.role === "assistant" ? (message.toolCalls ?? []) : []));
  const json = boundedJson(args);
  return calls.findLast(({ id, function: call }) => {
    const result = results.get(id)?.content;
    return call.name === "shell" && call.arguments === json && String(result).startsWith('{"status":"running"');
  })?.id;
}

/** Roughly what an event adds to a snapshot. */
function sizeOf(event: Event): number {
  if (event.type === EventType.RAW || event.type === EventType.ACTIVITY_DELTA) return 0;
  if ("delta" in event) return event.delta?.length ?? 0;
  return 20 + (event.type === EventType.TOOL_CALL_RESULT ? event.content.length : 0);
}
