import type { InitializeResponse } from "@agentclientprotocol/sdk";
import { type Failure, messageOf } from "@codex-ag-ui/core";
import { join } from "shlex";
import { z } from "zod";
import { lenient } from "../../json-lines/lenient.ts";
import { modelFailure } from "../../model-errors/causes.ts";

const AUTH_REQUIRED = -32000;

const text = lenient(z.string());
export const rpcError = z.object({ code: z.number(), data: lenient(z.looseObject({ details: text, message: text })) });

/** ACP has a code only for a missing login. Any other cause must be read from the words. */
export function failureOf(error: unknown, login: string): Failure {
  const { code, data } = rpcError.safeParse(error).data ?? {};
  const said = [...new Set([messageOf(error), data?.details, data?.message])].filter(Boolean).join(": ");
  // Gemini CLI passes on the model API's HTTP status as the code.
  const status = code !== undefined && code >= 400 ? code : /\b(?:API Error:|status:?) ([45]\d\d)\b/.exec(said)?.[1];
  // `data` is the agent's to fill, and may name the error: `usageLimitExceeded`, `ProviderAuthError`.
  const names = Object.values(data ?? {}).filter((value) => typeof value === "string" && /^\w+$/.test(value));
  const failure = modelFailure(said, status === undefined ? undefined : Number(status), login, names.join(" "));
  const needsLogin = code === AUTH_REQUIRED && failure.code === "backend_error";
  return needsLogin ? { code: "not_logged_in", message: `${said}\n${login}` } : failure;
}

const method = z.object({
  name: z.string(),
  description: text,
  type: text,
  args: z.array(z.string()).catch([]),
  vars: z.array(z.object({ name: z.string() })).catch([]),
});

/** `command` starts the agent. */
export function loginAdvice(name: string, command: string[], about: InitializeResponse | undefined): string {
  const ways = (z.array(method).safeParse(about?.authMethods).data ?? []).map(({ type, args, vars, ...way }) => {
    const how = type === "terminal" ? `run ${join([...command, ...args])}` : way.description?.trim();
    const variables = vars.length > 0 && `set ${vars.map((one) => one.name).join(", ")}`;
    return `\n- ${[way.name, variables || how].filter(Boolean).join(": ")}`;
  });
  return `Log in with ${name} itself, or check its API key.${ways.length > 0 ? " It offers:" : ""}${ways.join("")}`;
}
