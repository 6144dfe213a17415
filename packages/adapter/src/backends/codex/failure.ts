import type { ErrorCode } from "../../client/payloads.ts";
import type { Failure } from "../../turn/error.ts";
import { isTable } from "./config.ts";

/** Tried in order against Codex's name for the error, its HTTP status and its message. `exec` gives only the last. */
const CAUSES: [RegExp, ErrorCode, string][] = [
  [
    /^contextWindowExceeded|context window/i,
    "context_window_exceeded",
    "Start a new thread, or edit an earlier message.",
  ],
  [
    /^\w+(Budget|Spend|Spend\w+)Exceeded|^usageLimit|usage limit|quota exceeded/i,
    "usage_limit",
    "Wait for the limit to reset, or raise it.",
  ],
  [/^unauthorized|status:? 40[13]\b/i, "unauthorized", 'Run "codex login", or check the API key of the provider.'],
  [/^rateLimitExceeded|status:? 429\b|rate limit/i, "rate_limited", "Wait a moment, then try again."],
  [
    /^modelNotFound|status:? 404\b|model_not_found|model.{0,100} does not exist/i,
    "model_not_found",
    "Choose another model.",
  ],
  [/^\w+Policy|^inferenceHookDenied|^tooManyDenials/, "policy_violation", "Change the request."],
  [
    /exceeds the maximum length/i,
    "input_too_large",
    "Send a shorter message, or put the text in a file in the workspace.",
  ],
  [
    /^(serverOverloaded|internalServerError|\w+Unavailable|\w*ConnectionFailed|response\w+)|status:? 5\d\d\b|stream disconnected|high demand|error sending request/i,
    "model_unavailable",
    "Try again in a moment.",
  ],
];

/** Gives an error of Codex's a stable code, and adds what to do about it. */
export function codexFailure(message: string, info?: unknown): Failure {
  const [name, details] = isTable(info) ? (Object.entries(info)[0] ?? []) : [info];
  const status = isTable(details) ? details.httpStatusCode : undefined;
  const clues = `${typeof name === "string" ? name : "-"} status ${typeof status === "number" ? status : "-"} ${message}`;
  const [, code = "backend_error", remedy = ""] = CAUSES.find(([pattern]) => pattern.test(clues)) ?? [];
  return { code, message: `${message}\n${remedy}`.trim() };
}
