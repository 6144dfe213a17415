import type { BaseEvent } from "@ag-ui/core";

const MAX_EVENTS = 2000;

export interface LoggedEvent {
  number: number;
  event: BaseEvent;
}

/** The latest events of the open thread, for the inspector. */
export class EventLog {
  entries: LoggedEvent[] = [];
  #count = 0;

  add(event: BaseEvent): void {
    if (this.entries.push({ number: ++this.#count, event }) > MAX_EVENTS) this.entries.shift();
  }
}
