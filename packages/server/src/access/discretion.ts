// An agent's errors are written for its operator, and can name paths, hosts and accounts. Visitors get other words.

import { type Event, EventType } from "@ag-ui/core";
import type { ErrorCode, NoticeKind, Problem } from "@codex-ag-ui/core";

export const LATER = "The agent is not available right now. Try again later.";

/** Only the operator can mend these, and their codes would tell how. */
const SETUP = new Set<string>([
  "binary_not_found",
  "not_logged_in",
  "invalid_folder",
  "invalid_config",
  "unauthorized",
  "usage_limit",
] satisfies ErrorCode[]);

const MESSAGES = new Map<string, string>([
  ["context_window_exceeded", "Start a new thread, or edit an earlier message."],
  ["model_not_found", "The model is not available."],
  ["policy_violation", "The model's provider refused this request."],
  ["prompt_blocked", "This message was not accepted."],
  ["workspace_failed", "Your files could not be prepared. Try again later."],
  ["executor_failed", "The machine that has your files could not be reached. Try again."],
  ["rate_limited", LATER],
  ["model_unavailable", LATER],
  ["backend_error", LATER],
  ["backend_crashed", LATER],
  ["backend_timeout", LATER],
  ["backend_unreachable", LATER],
  ["internal_error", LATER],
] satisfies [ErrorCode, string][]);

export function problemForVisitor({ code, message }: Problem): Problem {
  return SETUP.has(code)
    ? { code: "agent_unavailable", message: LATER }
    : { code, message: MESSAGES.get(code) ?? message };
}

/** `undefined` for an event that is the operator's business alone. */
export function eventForVisitor(event: Event): Event | undefined {
  if ((event.type === EventType.RUN_ERROR || event.type === EventType.SUBAGENT_ERROR) && event.code !== undefined) {
    return { ...event, ...problemForVisitor({ code: event.code, message: event.message }) };
  }
  if (event.type !== EventType.ACTIVITY_SNAPSHOT) return event;
  if (event.activityType === "workspace")
    return { ...event, content: { status: event.content.status, step: event.content.step } };
  if (event.activityType !== "notice") return event;
  const kind: NoticeKind = event.content.kind;
  if (kind === "retry") return { ...event, content: { kind, message: "Trying again." } };
  return kind === "warning" || kind === "history" ? undefined : event;
}
