import { type Event, EventType, type Message } from "@ag-ui/core";
import {
  callIdsOf,
  conversationOf,
  isInstruction,
  isUserMessage,
  resultsWithCalls,
  saidIn,
} from "@codex-ag-ui/core/messages";

/**
 * What a client knows the server to have of one thread. With it, the client sends only what is new, and can tell its
 * caller's edit from a turn that another device has added, which both look alike in a transcript.
 */
export class SentMessages {
  readonly threadId: string;
  /** The user's messages, in order. `held`: the caller has had it, so to leave it out is to take it back. */
  #users = new Map<string, { said?: string; held: boolean }>();
  /** For each call, whether it has its result. */
  #calls = new Map<string, boolean>();

  constructor(threadId: string) {
    this.threadId = threadId;
  }

  get isEmpty(): boolean {
    return this.#users.size === 0;
  }

  clone(): SentMessages {
    const clone = new SentMessages(this.threadId);
    clone.#users = new Map(this.#users);
    clone.#calls = new Map(this.#calls);
    return clone;
  }

  /** The server has these, in this order, and no other message of the user's. */
  read(messages: readonly Message[], held: boolean): void {
    const before = this.#users;
    this.#users = new Map();
    this.#add(messages, (id) => held || before.get(id)?.held === true);
  }

  /** The server has taken a run with this transcript. */
  took(messages: readonly Message[], rewind: string | undefined): void {
    const ids = [...this.#users.keys()];
    if (rewind !== undefined && this.#users.has(rewind)) {
      for (const id of ids.slice(ids.indexOf(rewind))) this.#users.delete(id);
    }
    this.#add(messages, () => true);
  }

  follow(event: Event): void {
    if (event.type === EventType.TOOL_CALL_START) this.#calls.set(event.toolCallId, false);
    else if (event.type === EventType.TOOL_CALL_RESULT) this.#calls.set(event.toolCallId, true);
    else if (event.type === EventType.MESSAGES_SNAPSHOT) this.#add(event.messages, () => true);
    else if (event.type === EventType.TEXT_MESSAGE_START && event.role === "user" && !event.subagentRunId) {
      this.#users.set(event.messageId, { held: true });
    }
  }

  /** What to send of a transcript, and the stored message that the caller has edited, removed or asks again. */
  newsOf(messages: readonly Message[], resumes: boolean): { messages: Message[]; rewind?: string } {
    const rewind = this.#takenBack(messages, resumes);
    const ids = [...this.#users.keys()];
    const kept = new Set(rewind === undefined ? ids : ids.slice(0, ids.indexOf(rewind)));
    const lastKept = messages.findLastIndex((message) => isUserMessage(message) && kept.has(message.id));
    const firstNew = messages.findIndex((message) => isUserMessage(message) && !kept.has(message.id));
    // A message that the server lacks, before one that it has: only the whole transcript can say what is meant.
    if (firstNew !== -1 && firstNew < lastKept) return { messages: [...messages], rewind };
    const earlier = firstNew === -1 ? messages : messages.slice(0, firstNew);
    const last = messages.at(-1);
    const results = resultsWithCalls(earlier, (one) => one === last || !this.#calls.get(one.toolCallId));
    return { messages: [...earlier.filter(isInstruction), ...results, ...messages.slice(earlier.length)], rewind };
  }

  #takenBack(messages: readonly Message[], resumes: boolean): string | undefined {
    const now = new Map(messages.filter(isUserMessage).map((message) => [message.id, message]));
    const last = resumes ? undefined : conversationOf(messages).at(-1);
    // A caller that keeps only its latest messages takes nothing back.
    let begun = false;
    for (const [id, { said, held }] of this.#users) {
      const message = now.get(id);
      const edited = message && held && said !== undefined && saidIn(message) !== said;
      const removed = !message && begun && held && last !== undefined && isUserMessage(last);
      if (edited || removed || (message && message === last)) return id;
      begun ||= message !== undefined;
    }
    return undefined;
  }

  #add(messages: readonly Message[], isHeld: (id: string) => boolean): void {
    for (const message of messages) {
      if (isUserMessage(message)) this.#users.set(message.id, { said: saidIn(message), held: isHeld(message.id) });
      if (message.role === "tool") this.#calls.set(message.toolCallId, true);
      for (const id of callIdsOf(message)) this.#calls.set(id, this.#calls.get(id) ?? false);
    }
  }
}
