import { type Event, EventType } from "@ag-ui/core";

/** Follows a run, and knows what it has begun and not ended: to join it half-way, or to end it by force. */
export class Unclosed {
  readonly #open = new Map<string, { opener: Event; closer: Event; args?: string }>();

  /** What a client needs, beside the messages so far, to take the rest of the run. */
  get openers(): Event[] {
    return [...this.#open.values()].flatMap(({ opener, args }): Event[] => {
      if (opener.type === EventType.TOOL_CALL_START && args) {
        // The stock client starts a call's arguments afresh when the call starts again.
        return [opener, { type: EventType.TOOL_CALL_ARGS, toolCallId: opener.toolCallId, delta: args }];
      }
      if (opener.type !== EventType.SUBAGENT_STARTED || this.#open.has(`subagent ${opener.parentSubagentRunId}`)) {
        return [opener];
      }
      const { parentSubagentRunId: _ended, ...orphan } = opener;
      return [orphan];
    });
  }

  /** Innermost first. */
  get closers(): Event[] {
    return [...this.#open.values()].map(({ closer }) => closer).reverse();
  }

  follow(event: Event): void {
    if (event.type === EventType.TOOL_CALL_ARGS) {
      const call = this.#open.get(`call ${event.toolCallId}`);
      if (call) call.args = (call.args ?? "") + event.delta;
    }
    const key = keyOf(event);
    if (key === undefined) return;
    const closer = closerOf(event);
    if (closer) this.#open.set(key, { opener: event, closer });
    else this.#open.delete(key);
  }
}

function keyOf(event: Event): string | undefined {
  switch (event.type) {
    case EventType.TEXT_MESSAGE_START:
    case EventType.TEXT_MESSAGE_END:
    case EventType.REASONING_MESSAGE_START:
    case EventType.REASONING_MESSAGE_END:
      return `message ${event.messageId}`;
    case EventType.REASONING_START:
    case EventType.REASONING_END:
      return `reasoning ${event.messageId}`;
    case EventType.TOOL_CALL_START:
    case EventType.TOOL_CALL_END:
      return `call ${event.toolCallId}`;
    case EventType.STEP_STARTED:
    case EventType.STEP_FINISHED:
      return `step ${event.subagentRunId} ${event.stepName}`;
    case EventType.SUBAGENT_STARTED:
    case EventType.SUBAGENT_FINISHED:
    case EventType.SUBAGENT_ERROR:
      return `subagent ${event.subagentRunId}`;
    default:
      return undefined;
  }
}

function closerOf(event: Event): Event | undefined {
  const owner = "subagentRunId" in event && event.subagentRunId !== undefined && { subagentRunId: event.subagentRunId };
  switch (event.type) {
    case EventType.TEXT_MESSAGE_START:
      return { type: EventType.TEXT_MESSAGE_END, messageId: event.messageId, ...owner };
    case EventType.REASONING_MESSAGE_START:
      return { type: EventType.REASONING_MESSAGE_END, messageId: event.messageId, ...owner };
    case EventType.REASONING_START:
      return { type: EventType.REASONING_END, messageId: event.messageId, ...owner };
    case EventType.TOOL_CALL_START:
      return { type: EventType.TOOL_CALL_END, toolCallId: event.toolCallId, ...owner };
    case EventType.STEP_STARTED:
      return { type: EventType.STEP_FINISHED, stepName: event.stepName, ...owner };
    case EventType.SUBAGENT_STARTED: {
      const { subagentRunId } = event;
      return { type: EventType.SUBAGENT_ERROR, subagentRunId, code: "cancelled", message: "Its run ended first." };
    }
    default:
      return undefined;
  }
}
