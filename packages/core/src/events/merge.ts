import { type Event, EventType } from "@ag-ui/core";
import { MAX_TEXT } from "../json/limits.ts";

/**
 * Adds an event to a queue, as part of the last one if both continue the same message or the same live output.
 * A client pays for each event, whatever its size.
 */
export function enqueueMerged(queue: Event[], event: Event): void {
  const last = queue.at(-1);
  const merged = last && merge(last, event);
  if (merged) queue[queue.length - 1] = merged;
  else queue.push(event);
}

function merge(first: Event, second: Event): Event | undefined {
  if (first.type !== second.type || first.metadata || second.metadata) return undefined;
  if (!("messageId" in first && "messageId" in second) || first.messageId !== second.messageId) return undefined;
  if (isText(first) && isText(second)) {
    const delta = first.delta + second.delta;
    return delta.length <= MAX_TEXT ? { ...first, delta } : undefined;
  }
  if (first.type === EventType.ACTIVITY_DELTA) {
    const before = appendedChunk(first);
    const after = appendedChunk(second);
    if (before === undefined || after === undefined || before.length + after.length > MAX_TEXT) return undefined;
    return { ...first, patch: [{ op: "add", path: "/chunks/-", value: before + after }] };
  }
  return undefined;
}

const isText = (event: Event) =>
  event.type === EventType.TEXT_MESSAGE_CONTENT || event.type === EventType.REASONING_MESSAGE_CONTENT;

function appendedChunk(event: Event): string | undefined {
  if (event.type !== EventType.ACTIVITY_DELTA || event.activityType !== "command_output") return undefined;
  const [only, other] = event.patch;
  return !other && only?.op === "add" && only.path === "/chunks/-" && typeof only.value === "string"
    ? only.value
    : undefined;
}
