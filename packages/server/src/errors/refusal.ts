import { type ErrorCode, messageOf, type Problem } from "@codex-ag-ui/core";
import type { Logger } from "../observe/log.ts";
import { LeaseLost, StoreError } from "./store.ts";

const STATUS = {
  invalid_request: 400,
  unsupported: 400,
  unauthorized: 401,
  forbidden: 403,
  refused: 403,
  forbidden_host: 403,
  forbidden_origin: 403,
  not_found: 404,
  agent_not_found: 404,
  thread_not_found: 404,
  run_not_found: 404,
  no_checkpoint: 404,
  cannot_undo: 409,
  cannot_commit: 409,
  nothing_to_commit: 409,
  no_folder: 409,
  thread_busy: 409,
  thread_exists: 409,
  no_live_run: 409,
  too_large: 413,
  input_too_large: 413,
  storage_exceeded: 413,
  service_failed: 422,
  too_many_requests: 429,
  too_many_runs: 429,
  too_many_parked_turns: 429,
  too_many_services: 429,
  too_many_streams: 429,
  too_many_uploads: 429,
  budget_exceeded: 429,
  internal_error: 500,
  agent_unavailable: 503,
  store_unavailable: 503,
  node_unavailable: 503,
  sign_in_unavailable: 503,
  shutting_down: 503,
} as const;

export type RefusalCode = keyof typeof STATUS;

/** Why a request gets an error status, and no run. */
export class Refusal extends Error implements Problem {
  override readonly name = "Refusal";
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string) {
    super(message);
    this.code = code;
  }

  get status() {
    return STATUS[this.code];
  }
}

/** The same for another user's thread as for none, so that nobody learns which ids are in use. */
export const threadNotFound = () => new Refusal("thread_not_found", "You have no thread with this id.");

/** The codes of an agent's errors that go by another name in a refusal. */
const RENAMED = {
  invalid_input: "invalid_request",
  forbidden_path: "forbidden",
  workspace_limit: "storage_exceeded",
} as const satisfies Partial<Record<ErrorCode, RefusalCode>>;

type Renamed = keyof typeof RENAMED;

/** A code of an agent's error for which there is a refusal. */
export type Refusable = Renamed | (ErrorCode & RefusalCode);

const isRenamed = (code: string): code is Renamed => code in RENAMED;

/** An agent's error as a refusal with the same words, if it has one of the codes that this request expects. */
export function expectedRefusal(
  error: unknown,
  expected: readonly Refusable[],
  scrub = (text: string) => text,
): Refusal | undefined {
  const code = expected.find((one) => one === Object(error).code);
  return code && new Refusal(isRenamed(code) ? RENAMED[code] : code, scrub(messageOf(error)));
}

/** What a caller is told about an error. The details of an unforeseen one are for the log alone. */
export function toRefusal(error: unknown, log: Logger): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof LeaseLost) return new Refusal("store_unavailable", "This node is joining again. Try again.");
  if (error instanceof StoreError) {
    log.error({ error: error.message }, "The store failed");
    const why = error.transient ? "cannot be reached" : `failed (${error.message})`;
    return new Refusal("store_unavailable", `The thread store ${why}. Try again later.`);
  }
  log.error({ error: error instanceof Error ? error.stack : messageOf(error) }, "A request failed");
  return new Refusal("internal_error", "The server failed. Its log says why.");
}
