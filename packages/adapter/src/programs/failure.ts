import type { ErrorCode } from "../client/payloads.ts";
import type { Failure } from "../turn/error.ts";

/** Tried in order against the HTTP status and the message. Without a remedy, it is to log in. */
const CAUSES: [RegExp, ErrorCode, string?][] = [
  [/not logged in|authentication required|api key is missing/i, "not_logged_in"],
  [
    /prompt is too long|context window|exceeds the maximum number of tokens/i,
    "context_window_exceeded",
    "Start a new thread, or edit an earlier message.",
  ],
  [
    /credit balance|usage limit|hit your \w*\s?limit|daily quota/i,
    "usage_limit",
    "Wait for the limit to reset, or raise it.",
  ],
  [/^40[13] |api key (is )?(not valid|invalid)|invalid api key/i, "unauthorized"],
  [/^429 |rate limit|RESOURCE_EXHAUSTED/i, "rate_limited", "Wait a moment, then try again."],
  [/^404 |ModelNotFound/, "model_not_found", "Choose another model."],
  [
    /^5\d\d |overloaded|UNAVAILABLE|fetch failed|connection (error|refused|lost)|unable to connect|: terminated/i,
    "model_unavailable",
    "Try again in a moment.",
  ],
];

/** Gives a model API's error a stable code, and adds what to do about it. `login` says how to log in. */
export function modelFailure(message: string, status: number | null | undefined, login: string): Failure {
  const clues = `${status ?? /"code":\s*(\d{3})\b/.exec(message)?.[1] ?? "-"} ${message}`;
  const [, code, remedy = login] = CAUSES.find(([pattern]) => pattern.test(clues)) ?? [];
  return code ? { code, message: `${message}\n${remedy}` } : { code: "backend_error", message };
}
