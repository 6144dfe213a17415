import { type ContentPart, contentToText, type Event, EventType, type Message } from "@ag-ui/core";

/**
 * An event as `@ag-ui/client` 0.0.54 to 0.0.59 accept it. They throw on an event type, an outcome or a kind of
 * content that 1.0 added. Most of them know no sub-agents, whose work then appears among the main agent's.
 */
export function toProtocol0(event: Event): Event {
  switch (event.type) {
    case EventType.SUBAGENT_STARTED:
    case EventType.SUBAGENT_FINISHED:
    case EventType.SUBAGENT_ERROR: {
      const { type, ...value } = event;
      return { type: EventType.CUSTOM, name: type, value };
    }
    case EventType.RUN_STARTED: {
      const { input, protocolVersion: _, ...started } = event;
      return input ? { ...started, input: { ...input, messages: input.messages.map(toMessage0) } } : started;
    }
    case EventType.RUN_FINISHED: {
      const { outcome, ...finished } = event;
      if (outcome?.type === "success") return { ...finished, outcome: { type: "success" } };
      if (outcome?.type !== "interrupt") return finished;
      return { ...finished, outcome: { type: "interrupt", interrupts: outcome.interrupts.map(unowned) } };
    }
    case EventType.MESSAGES_SNAPSHOT:
      return { ...event, messages: event.messages.map(toMessage0) };
    case EventType.TOOL_CALL_RESULT:
      return { ...unowned(event), content: contentToText(event.content) };
    case EventType.TEXT_MESSAGE_START:
      return isToSubagent(event) ? { ...unowned(event), role: "assistant" } : unowned(event);
    default:
      return unowned(event);
  }
}

function toMessage0(message: Message): Message {
  if (message.role === "tool") return { ...unowned(message), content: contentToText(message.content) };
  if (message.role !== "user") return unowned(message);
  const { id, content } = message;
  if (isToSubagent(message)) return { id, role: "assistant", content: contentToText(content) };
  return typeof content === "string" ? message : { ...message, content: content.map(toPart0) };
}

/** A file handle is a `binary` part there, which 1.0's types no longer have. */
function toPart0(part: ContentPart): ContentPart {
  if (part.type === "text" || part.source.type !== "file") return part;
  const { value: id, mimeType = "application/octet-stream" } = part.source;
  return { type: "binary", id, mimeType } as unknown as ContentPart;
}

/** The main agent wrote it. Sent back without its owner, it would pass for the person's. */
const isToSubagent = ({ role, subagentRunId }: { role?: string; subagentRunId?: string }) =>
  role === "user" && subagentRunId !== undefined;

function unowned<T extends object>(value: T): T {
  const { subagentRunId: _, ...rest } = value as { subagentRunId?: string };
  return rest as T;
}
