import "./no-eval.ts";
import { BridgeAgent, type Problem } from "@codex-ag-ui/adapter/client";

type Config = ConstructorParameters<typeof BridgeAgent>[0];

/** Where the server is, and who is calling. */
export type Server = Pick<Config, "url" | "token">;

export const bridgeTo = (server: Server, more?: Partial<Config>): BridgeAgent =>
  new BridgeAgent({ ...server, ...more });

/** Whatever a request threw, as something to show. */
export function problemOf(error: unknown, lost = false): Problem {
  const { status, code, message }: { status?: number; code?: unknown; message?: string } = Object(error);
  // An agent has an `unauthorized` of its own, which is about its model's key.
  if (status === 401) return { code: "token_needed", message: message ?? "" };
  if (typeof code === "string") return { code, message: message ?? "" };
  // A TypeError is all that fetch says of a refused connection, a lost network or a CORS refusal.
  if (lost || error instanceof TypeError)
    return { code: "connection_lost", message: "The server does not answer, or does not allow this page's origin." };
  return { code: "internal_error", message: message ?? String(error) };
}

export const isNotFound = (error: unknown): boolean => Object(error).code === "thread_not_found";
