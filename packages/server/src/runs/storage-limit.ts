import { leastSize } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import type { Db } from "../store/schema.ts";
import { storageOf } from "../store/storage.ts";

const ANSWER_BYTES = 16 * 1024;
/** More than a prompt and the results of a turn's calls. */
const TURN_MESSAGES = 100;

/** A turn that waits takes such an answer even over the limit, or else it would be left waiting. */
export const isShortAnswer = (incoming: unknown): boolean => leastSize(incoming, ANSWER_BYTES) <= ANSWER_BYTES;

/**
 * Several steps of a run go through all of its thread's messages at once, so no series of runs may bring more than one
 * could. The operator's thread still goes on turn by turn, since an imported session may be of any length.
 */
export function requireRoomInThread({ messagesPerRun }: Limits, owner: string, kept: number, added: number): void {
  if (kept + added <= messagesPerRun || (owner === OPERATOR && added <= TURN_MESSAGES)) return;
  throw new Refusal(
    "too_large",
    `This would take the thread over the limit of ${messagesPerRun} messages. Start a new one.`,
  );
}

/** Refuses what would take a visitor past `storageBytesPerUser`. What an agent says in reply is always stored. */
export async function requireStorage(
  { db, limits }: { db: Db; limits: Limits },
  owner: string,
  incoming: unknown,
): Promise<void> {
  const limit = limits.storageBytesPerUser;
  if (limit === undefined || owner === OPERATOR) return;
  if ((await storageOf(db, owner)) + leastSize(incoming, limit) <= limit) return;
  throw new Refusal(
    "storage_exceeded",
    `This would take your threads over the limit of ${limit} bytes. Delete some first.`,
  );
}
