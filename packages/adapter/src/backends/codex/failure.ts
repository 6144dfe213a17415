import { type Failure, isObject } from "@codex-ag-ui/core";
import { type Causes, diagnose } from "../../model-errors/remedies.ts";

/** Against Codex's name for the error, its HTTP status and its message. `exec` gives only the last. */
const CAUSES: Causes = [
  [/^contextWindowExceeded|context window/i, "context_window_exceeded"],
  [
    /^\w+(Budget|Spend|Spend\w+)Exceeded|^usageLimit|usage limit|quota exceeded|credit balance|status:? 402\b/i,
    "usage_limit",
  ],
  [/^unauthorized|status:? 40[13]\b/i, "unauthorized"],
  [/^rateLimitExceeded|status:? 429\b|rate limit/i, "rate_limited"],
  [/^modelNotFound|status:? 404\b|model_not_found|model.{0,100} does not exist/i, "model_not_found"],
  [/^\w+Policy|^inferenceHookDenied|^tooManyDenials/, "policy_violation"],
  [/exceeds the maximum length/i, "input_too_large"],
  [
    /^(serverOverloaded|internalServerError|\w+Unavailable|\w*ConnectionFailed|response\w+)|status:? 5\d\d\b|stream disconnected|high demand|error sending request/i,
    "model_unavailable",
  ],
];

const LOGIN =
  'Run "npx @openai/codex login", or check the API key of the provider. If CODEX_API_KEY is set, it is used in place of the login.';

export function codexFailure(message: string, info?: unknown): Failure {
  const [name, details] = isObject(info) ? (Object.entries(info)[0] ?? []) : [info];
  const status = isObject(details) ? details.httpStatusCode : undefined;
  const clues = `${typeof name === "string" ? name : "-"} status ${typeof status === "number" ? status : "-"} ${message}`;
  return diagnose(CAUSES, clues, message, LOGIN);
}
