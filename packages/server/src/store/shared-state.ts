import { type Event, EventType } from "@ag-ui/core";
import jsonPatch, { type Operation } from "fast-json-patch";

/** The shared state after an event. It changes neither the state nor the event that it is given. */
export function stateAfter(state: unknown, event: Event): unknown {
  if (event.type === EventType.STATE_SNAPSHOT) return event.snapshot;
  if (event.type !== EventType.STATE_DELTA) return state;
  try {
    return jsonPatch.applyPatch(state ?? {}, structuredClone(event.delta as Operation[]), true, false).newDocument;
  } catch {
    // The stock client, too, carries on past a patch that does not apply.
    return state;
  }
}
