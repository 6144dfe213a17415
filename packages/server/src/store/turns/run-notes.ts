import { type Event, EventType } from "@ag-ui/core";

/** What a turn's record needs to know of the events between a run's first and its last. */
export class RunNotes {
  /** The user's messages that came during the run. */
  readonly steeredIds: string[] = [];
  lastMessageId: string | undefined;
  eventful = false;

  follow(event: Event): void {
    this.eventful = true;
    switch (event.type) {
      case EventType.TEXT_MESSAGE_START:
        if (event.role === "user" && event.subagentRunId === undefined) this.steeredIds.push(event.messageId);
        this.lastMessageId = event.messageId;
        break;
      case EventType.REASONING_MESSAGE_START:
      case EventType.TOOL_CALL_RESULT:
        this.lastMessageId = event.messageId;
        break;
      case EventType.TOOL_CALL_START:
        this.lastMessageId = event.parentMessageId ?? event.toolCallId;
        break;
    }
  }
}
