import type { ErrorCode, Failure } from "@codex-ag-ui/core";
import type { Outcome } from "../contract/events.ts";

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

const REMEDIES: Partial<Record<ErrorCode, string>> = {
  context_window_exceeded: "Start a new thread, or edit an earlier message.",
  input_too_large: "Send a shorter message, or put the text in a file in the workspace.",
  model_not_found: "Choose another model.",
  model_unavailable: "Try again in a moment.",
  policy_violation: "Change the request.",
  rate_limited: "Wait a moment, then try again.",
  usage_limit: "Wait for the limit to reset, or raise it.",
};

/** How to tell each kind of error by its text. They are tried in order. */
export type Causes = [RegExp, ErrorCode][];

/** Gives a model's error a stable code by its `clues`, and adds what to do about it. `login` says how to log in. */
export function diagnose(causes: Causes, clues: string, message: string, login: string): Failure {
  const [, code = "backend_error"] = causes.find(([pattern]) => pattern.test(clues)) ?? [];
  const remedy = code === "unauthorized" || code === "not_logged_in" ? login : REMEDIES[code];
  return { code, message: `${message}\n${remedy ?? ""}`.trim() };
}

/** How a turn ends when one of the user's hooks has kept its prompt from the model. */
export const promptBlocked = (reason: string | undefined): Outcome => ({
  status: "failed",
  code: "prompt_blocked",
  message: reason ? `A hook blocked this message: ${reason}` : "A hook blocked this message, and gave no reason.",
});
