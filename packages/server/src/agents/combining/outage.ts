import { type Event, EventType, type RunErrorEvent } from "@ag-ui/core";
import type { ErrorCode } from "@codex-ag-ui/core";

/** By the code of a RUN_ERROR. Any other failure would be the next agent's too, or is a refusal that must stand. */
const OUTAGES = new Map<string | undefined, string>([
  ...([
    ["usage_limit", "is out of quota"],
    ["rate_limited", "is over its rate limit"],
    ["not_logged_in", "is not logged in"],
    ["unauthorized", "is not logged in"],
    ["api_key_missing", "has no key for this user"],
    ["api_key_refused", "cannot use this user's key"],
    ["binary_not_found", "is not installed"],
    ["model_unavailable", "is down"],
    ["backend_crashed", "is down"],
    ["backend_timeout", "is down"],
    ["backend_unreachable", "is down"],
    ["stream_ended", "is down"],
  ] satisfies [ErrorCode, string][]),
  // From another bridge, behind a remote agent.
  ["agent_unavailable", "is down"],
  ["server_shutdown", "is down"],
  ["server_lost", "is down"],
]);

/** How a remote agent fails that cannot be reached, or whose server turns the request away. */
const UNANSWERED = /^The agent failed: (fetch failed|terminated|HTTP (40[123]|429|5\d\d)\b)/;

/** Codex retries a provider that it cannot reach for ever, and Claude Code for minutes. */
const RETRY_MS = 10_000;

/** What is wrong with an agent whose run has ended so, if another could do better. */
export function outageOf({ code, message }: RunErrorEvent): string | undefined {
  return code === "backend_error" && UNANSWERED.test(message) ? "is down" : OUTAGES.get(code);
}

/** Each shows that the model has answered since the last retry, even if it is then cut off again. */
const SIGNS_OF_LIFE = new Set([
  EventType.TEXT_MESSAGE_CONTENT,
  EventType.REASONING_MESSAGE_CONTENT,
  EventType.TOOL_CALL_START,
]);

/** Follows a run. Gives the agent's words when it tells of a retry, and has done nothing else for too long. */
export function retryWatch(): (event: Event) => string | undefined {
  let since: number | undefined;
  return (event) => {
    if (SIGNS_OF_LIFE.has(event.type)) since = undefined;
    if (event.type !== EventType.ACTIVITY_SNAPSHOT || event.content.kind !== "retry" || event.subagentRunId) return;
    since ??= Date.now();
    return Date.now() - since >= RETRY_MS ? event.content.message : undefined;
  };
}
