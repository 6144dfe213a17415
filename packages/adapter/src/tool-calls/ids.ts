import type { TurnEvent } from "../contract/events.ts";

/** Some providers give every call the same id, such as `call_0`. This gives each that begins one of its own. */
export function distinctIds(): (given: string) => string {
  const counts = new Map<string, number>();
  return (given) => {
    const count = (counts.get(given) ?? 0) + 1;
    counts.set(given, count);
    return count === 1 ? given : `${given}#${count}`;
  };
}

/** The id as the provider gave it. */
export const givenId = (id: string): string => id.replace(/#\d+$/, "");

/** For an event of a sub-agent's task. Ids come from the model, and are unique only in their own conversation. */
export function withOwnIds(event: TurnEvent, task: string): TurnEvent {
  if (event.type === "request" && event.request.kind === "approval" && event.request.toolCallId !== undefined) {
    return { ...event, request: { ...event.request, toolCallId: `${task}/${event.request.toolCallId}` } };
  }
  return "id" in event && !event.type.startsWith("request") ? { ...event, id: `${task}/${event.id}` } : event;
}
