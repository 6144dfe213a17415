import { type Failure, isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import { ThreadLostError } from "../../contract/backend.ts";
import { type Causes, diagnose } from "../../model-errors/causes.ts";
import { parseJson } from "./session-file/records.ts";

/** Against Codex's name for the error, its HTTP status and its message. `exec` gives only the last. */
const CAUSES: Causes = [
  [/^contextWindowExceeded|context window/i, "context_window_exceeded"],
  [
    /^\w+(Budget|Spend|Spend\w+)Exceeded|^usageLimit|usage limit|quota exceeded|credit balance|out of credits|spend cap|your ChatGPT plan, upgrade|status:? 402\b/i,
    "usage_limit",
  ],
  [
    /^unauthorized|status:? 40[13]\b|access token could not be refreshed|routing discovery unauthorized/i,
    "unauthorized",
  ],
  // After a 401, `exec` reads its key again, from a pipe that gives it once.
  [/auth command .* produced an empty token/, "unauthorized"],
  [/^rateLimitExceeded|status:? 429\b|rate limit/i, "rate_limited"],
  [
    /^modelNotFound|status:? 404\b|model_not_found|model.{0,100} does not exist|model is not supported/i,
    "model_not_found",
  ],
  [/^\w+Policy|^inferenceHookDenied|^tooManyDenials/, "policy_violation"],
  [/exceeds the maximum length/i, "input_too_large"],
  [
    /^(serverOverloaded|internalServerError|\w+Unavailable|\w*ConnectionFailed|response\w+)|status:? 5\d\d\b|stream disconnected|high demand|at capacity|error sending request|routing discovery (failed|timed out)/i,
    "model_unavailable",
  ],
];

const errorBody = z.union([
  z.object({ detail: z.string() }).transform(({ detail }) => detail),
  z.object({ error: z.object({ message: z.string() }) }).transform(({ error }) => error.message),
]);

const LOGIN =
  'Run "npx @openai/codex login", or check the API key of the provider. If CODEX_API_KEY is set, it is used in place of the login.';

export function codexFailure(message: string, info?: unknown): Failure {
  const [name, details] = isObject(info) ? (Object.entries(info)[0] ?? []) : [info];
  const status = isObject(details) ? details.httpStatusCode : undefined;
  const clues = `${typeof name === "string" ? name : "-"} status ${typeof status === "number" ? status : "-"} ${message}`;
  return diagnose(CAUSES, clues, inWords(message), LOGIN);
}

/** For Codex's refusal to continue a thread. */
export const threadLost = (refusal: string) =>
  new ThreadLostError(/no rollout found/i.test(refusal) ? "Its session is no longer in Codex's home." : refusal);

/** Codex passes on the body of a 400 as it is. */
function inWords(message: string): string {
  const start = message.indexOf("{");
  const words = start === -1 ? undefined : errorBody.safeParse(parseJson(message.slice(start))).data;
  return words === undefined ? message : message.slice(0, start) + words;
}
