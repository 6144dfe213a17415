import { type BridgeError, messageOf } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { problemForVisitor } from "../access/discretion.ts";
import { expectedRefusal, type Refusable, Refusal } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { ThreadRow } from "../store/schema.ts";

const EXPECTED: Refusable[] = [
  "invalid_input",
  "unsupported",
  "refused",
  "forbidden_path",
  "no_folder",
  "cannot_commit",
  "nothing_to_commit",
  "too_large",
  "workspace_limit",
];

/** Any other fault may name the server's paths and hosts, so a visitor's is only logged. */
export function refusalFor(log: Logger, { owner, id }: ThreadRow, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const expected = expectedRefusal(error, EXPECTED);
  if (expected) return expected;
  const message = messageOf(error);
  log.warn({ owner, threadId: id, error: message }, "A thread's files could not be reached");
  const code = Object(error).code === "executor_failed" ? "executor_failed" : "workspace_failed";
  const told = owner === OPERATOR ? message : problemForVisitor({ code, message }).message;
  return new Refusal("agent_unavailable", told);
}

/** An agent's own failure, such as an executor that does not start, is no fault of this server's. */
export function refuseForAgent(error: unknown, owner: string, log: Logger): never {
  if (!(error instanceof Error) || error.name !== "BridgeError") throw error;
  const failure = error as BridgeError;
  log.warn({ code: failure.code, error: failure.message }, "An agent could not do what was asked");
  throw new Refusal("agent_unavailable", (owner === OPERATOR ? failure : problemForVisitor(failure)).message);
}
