// The one way to call a function that the host has given in place of an option's value.
import { BridgeError, type CallbackContext, isObject, messageOf, parseOrThrow, within } from "@codex-ag-ui/core";
import type { z } from "zod";

/** A request that is not stored yet can be neither seen nor stopped, so it waits only this long for a refusal. */
const EARLY_MS = 5000;

export type Callback<Value = unknown> = (context: CallbackContext) => Value | PromiseLike<Value>;

/** The callbacks that a turn asks as it starts, by the names of their options. */
export type TurnCallbacks = ReadonlyMap<string, Callback>;

/** What callbacks have said ahead of a turn, which takes each answer once in place of asking again. */
export type EarlyAnswers = Map<Callback, Promise<unknown>>;

/** On whose behalf a callback is asked. */
export interface Asking {
  context: CallbackContext;
  early?: EarlyAnswers | undefined;
  /** Ends the wait for the answer. */
  signal?: AbortSignal | undefined;
}

export const isCallback = (value: unknown): value is Callback => typeof value === "function";

/** By its code, since the host may have another copy of `BridgeError`, or none at hand. */
export const isRefusal = (error: unknown): error is Error =>
  Object(error).code === "refused" && typeof Object(error).message === "string";

/**
 * An option's checked value, from the host's function if `given` is one. If that refuses, this rejects with `refused`
 * and its words, which the user may read. Any other fault is `invalid_config`, whose words only the operator gets.
 */
export async function askHost<T>(option: string, given: unknown, schema: z.ZodType<T>, asking?: Asking): Promise<T> {
  let value = given;
  try {
    if (isCallback(given) && asking) value = await unlessAborted(answerOf(given, asking), asking.signal);
  } catch (cause) {
    if (isRefusal(cause)) throw new BridgeError("refused", cause.message, { cause });
    throw new BridgeError("invalid_config", `options.${option} failed: ${messageOf(cause)}`, { cause });
  }
  return parseOrThrow(schema, value, "invalid_config", `options.${option}`);
}

/** Finds them among an agent's options, in the order in which a turn asks. */
export function turnCallbacksOf(options: object): TurnCallbacks {
  const { workspace, cwd, apiKey, instructions, mcpServers = {} } = Object(options);
  const given: [string, unknown][] = [
    ["workspace.per", workspace?.per],
    ["cwd", isCallback(cwd) && ((context: CallbackContext) => cwd(withThreadId(context)))],
    ["workspace.git", isObject(workspace?.git) ? () => workspace.git : workspace?.git],
    ["apiKey", apiKey],
    ["instructions", instructions],
  ];
  for (const name of Object.keys(mcpServers)) given.push([`mcpServers.${name}.headers`, mcpServers[name].headers]);
  return new Map(given.filter((entry): entry is [string, Callback] => isCallback(entry[1])));
}

const withThreadId = (context: CallbackContext) => ({ ...context, threadId: context.thread.id });

/** Asks them before a thread's first turn is stored, and rejects if one refuses. Any other fault is for the turn to report. */
export async function askEarly(callbacks: TurnCallbacks, context: CallbackContext): Promise<EarlyAnswers> {
  const early: EarlyAnswers = new Map();
  const until = Date.now() + EARLY_MS;
  try {
    for (const callback of new Set(callbacks.values())) {
      const answer = answerOf(callback, { context });
      early.set(callback, answer);
      const isLate = await within(
        until - Date.now(),
        answer.then(() => false),
        () => true,
      );
      if (isLate) break;
    }
  } catch (cause) {
    if (isRefusal(cause)) throw new BridgeError("refused", cause.message, { cause });
  }
  return early;
}

async function answerOf(callback: Callback, { context, early }: Asking): Promise<unknown> {
  const answer = early?.get(callback);
  early?.delete(callback);
  return answer ?? callback(context);
}

function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) reject(signal.reason);
    signal?.addEventListener("abort", () => reject(signal.reason), { once: true });
    work.then(resolve, reject);
  });
}
