import { type Event, EventType } from "@ag-ui/core";
import type { Activities } from "../vocabulary/payloads.ts";
import { newIdScope } from "./ids.ts";

/** A notice outside any turn. */
export const noticeEvent = (content: Activities["notice"]): Event => ({
  type: EventType.ACTIVITY_SNAPSHOT,
  messageId: `${newIdScope()}-1`,
  activityType: "notice",
  content,
});
