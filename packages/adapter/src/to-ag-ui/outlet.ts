import type { Event } from "@ag-ui/core";

/** What the writers of a turn's messages, tool calls and sub-agents share. */
export interface Outlet {
  /** An id that nothing else in the thread has. */
  newId(): string;
  /** `owner` is the `subagentRunId` to put on the event. */
  emit(event: Event, owner?: string): void;
}
