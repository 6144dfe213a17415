import { BridgeAgent, type Problem } from "@codex-ag-ui/adapter/client";

type Config = ConstructorParameters<typeof BridgeAgent>[0];

/** Where the server is, and who is calling. */
export type Server = Pick<Config, "url" | "token" | "fetch"> & { user: string };

/** The server answers a run and a reading at once, so a longer silence means that it will not. */
export const RESPONSE_TIMEOUT_MS = 10_000;

export const bridgeTo = (server: Server, more?: Partial<Config>): BridgeAgent =>
  new BridgeAgent({ ...server, ...more });

/** Whatever a request threw, as something to show. */
export function problemOf(error: unknown, lost = false): Problem {
  const { name, status, code, message }: { name?: string; status?: number; code?: unknown; message?: string } =
    Object(error);
  // An agent has an `unauthorized` of its own, which is about its model's key.
  if (status === 401) return { code: "token_needed", message: message ?? "" };
  if (typeof code === "string") return { code, message: message ?? "" };
  // A TypeError is all that fetch says of a refused connection, a lost network or a CORS refusal.
  if (lost || name === "TimeoutError" || error instanceof TypeError)
    return { code: "connection_lost", message: "The server does not answer, or does not allow this page's origin." };
  return { code: "internal_error", message: message ?? String(error) };
}

/** Whether the same request may well work later. A token that has expired can be renewed. */
export function isPassing(error: unknown): boolean {
  const { status, code }: { status?: number; code?: unknown } = Object(error);
  if (status === undefined || code === "thread_busy") return true;
  return status >= 500 || status === 401 || status === 408 || (status === 429 && code !== "budget_exceeded");
}

/** Keeps a problem that is met again the same object, so that it is reported once. */
export const sameIfEqual = <Value>(before: Value, now: Value): Value =>
  JSON.stringify(before) === JSON.stringify(now) ? before : now;

export const isNotFound = (error: unknown): boolean => Object(error).code === "thread_not_found";
