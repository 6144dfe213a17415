import type { Failure } from "@codex-ag-ui/core";
import { type Causes, diagnose } from "./remedies.ts";

/** Against the HTTP status and the message. */
const CAUSES: Causes = [
  [
    /not logged in|authentication required|api key is missing|ProviderAuthError|OAuth (session|token) (has )?(expired|been revoked|revoked)/i,
    "not_logged_in",
  ],
  [/prompt is too long|context window|exceeds the maximum number of tokens/i, "context_window_exceeded"],
  [/^402 |credit balance|usage ?limit|daily quota|out of (extra )?usage|billing_error/i, "usage_limit"],
  [/hit your [\w' ]{0,40}limit|spend limit/i, "usage_limit"],
  [
    /^40[13] |authentication_failed|api key (is )?(not valid|invalid)|(invalid|incorrect) (x-)?api[ -]key/i,
    "unauthorized",
  ],
  [/^429 |rate[ _]?limit|RESOURCE_EXHAUSTED|too many requests/i, "rate_limited"],
  [/^404 |ModelNotFound/, "model_not_found"],
  [
    /^5\d\d |overloaded|UNAVAILABLE|fetch failed|connection (error|refused|lost)|unable to connect|: terminated/i,
    "model_unavailable",
  ],
  // Some agents pass on no status, and then the words must do.
  [/^- .*(quota exceeded|exceeded your .{0,20}quota|insufficient[ _](quota|balance|credits))/is, "usage_limit"],
  [/^- .*(unauthori[sz]ed|\bkey\b.{0,80} (is|has|was) (been )?(wrong|invalid|expired|revoked))/is, "unauthorized"],
  [
    /^- .*(high demand|stream disconnected|error sending request|internal server error|bad gateway)/is,
    "model_unavailable",
  ],
];

/** A model API's error, as a program passes it on. `login` says how to log in. `names` are the program's own for it. */
export function modelFailure(message: string, status: number | null | undefined, login: string, names = ""): Failure {
  const code = status ?? /"code":\s*(\d{3})\b/.exec(message)?.[1] ?? "-";
  return diagnose(CAUSES, `${code} ${names} ${message}`, message, login);
}
