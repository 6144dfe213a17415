import { type ErrorCode, messageOf } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { problemForVisitor } from "../access/discretion.ts";
import { Refusal, type RefusalCode } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { ThreadRow } from "../store/schema.ts";

const REFUSALS: Partial<Record<ErrorCode, RefusalCode>> = {
  invalid_input: "invalid_request",
  unsupported: "unsupported",
  refused: "refused",
  forbidden_path: "forbidden",
  no_folder: "no_folder",
  cannot_commit: "cannot_commit",
  nothing_to_commit: "nothing_to_commit",
  too_large: "too_large",
  workspace_limit: "storage_exceeded",
};

/** Any other fault may name the server's paths and hosts, so a visitor's is only logged. */
export function refusalFor(log: Logger, { owner, id }: ThreadRow, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const message = messageOf(error);
  const known = REFUSALS[Object(error).code as ErrorCode];
  if (known) return new Refusal(known, message);
  log.warn({ owner, threadId: id, error: message }, "A thread's files could not be reached");
  const code = Object(error).code === "executor_failed" ? "executor_failed" : "workspace_failed";
  const told = owner === OPERATOR ? message : problemForVisitor({ code, message }).message;
  return new Refusal("agent_unavailable", told);
}
