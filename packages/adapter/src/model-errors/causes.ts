import type { Failure } from "@codex-ag-ui/core";
import { type Causes, diagnose } from "./remedies.ts";

/** Against the HTTP status and the message. */
const CAUSES: Causes = [
  [/not logged in|authentication required|api key is missing/i, "not_logged_in"],
  [/prompt is too long|context window|exceeds the maximum number of tokens/i, "context_window_exceeded"],
  [/credit balance|usage limit|hit your \w*\s?limit|daily quota/i, "usage_limit"],
  [/^40[13] |api key (is )?(not valid|invalid)|invalid (x-)?api[ -]key/i, "unauthorized"],
  [/^429 |rate limit|RESOURCE_EXHAUSTED/i, "rate_limited"],
  [/^404 |ModelNotFound/, "model_not_found"],
  [
    /^5\d\d |overloaded|UNAVAILABLE|fetch failed|connection (error|refused|lost)|unable to connect|: terminated/i,
    "model_unavailable",
  ],
];

/** A model API's error, as a program passes it on. `login` says how to log in. */
export function modelFailure(message: string, status: number | null | undefined, login: string): Failure {
  return diagnose(CAUSES, `${status ?? /"code":\s*(\d{3})\b/.exec(message)?.[1] ?? "-"} ${message}`, message, login);
}
