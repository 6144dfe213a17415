import { type Event, EventType } from "@ag-ui/core";
import { clip, conversationOf, GrowingText } from "@codex-ag-ui/core";

/** In characters. Receivers refuse large bodies, and the thread has all of it. */
const MAX_ANSWER = 32 * 1024;

/** Follows a run, and knows the last thing that its main agent has said in it. */
export class FinalAnswer {
  #last: { id: string; text: GrowingText } | undefined;

  get text(): string | undefined {
    const text = this.#last?.text.toString();
    return text ? clip(text, MAX_ANSWER) : undefined;
  }

  follow(event: Event): void {
    switch (event.type) {
      case EventType.TEXT_MESSAGE_START:
        if ((event.role ?? "assistant") === "assistant" && event.subagentRunId === undefined)
          this.#last = { id: event.messageId, text: new GrowingText() };
        break;
      case EventType.TEXT_MESSAGE_CONTENT:
        if (this.#last?.id === event.messageId) this.#last.text.add(event.delta);
        break;
      case EventType.TEXT_MESSAGE_END:
        if (this.#last?.id === event.messageId && event.metadata?.discarded) this.#last = undefined;
        break;
      case EventType.MESSAGES_SNAPSHOT: {
        // Some agents that are not ours answer in no other way.
        const last = conversationOf(event.messages).at(-1);
        if (last?.role === "assistant" && last.content)
          this.#last = { id: last.id, text: new GrowingText(last.content) };
        break;
      }
    }
  }
}
