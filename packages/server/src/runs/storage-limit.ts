import { leastSize } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { storageOf } from "../store/storage.ts";

/** An answer of up to this size is taken whatever is stored, so that no turn is left waiting. */
const ANSWER_BYTES = 16 * 1024;

/** Refuses what would take a visitor past `storageBytesPerUser`. What an agent says in reply is always stored. */
export async function requireStorage(
  { db, limits }: { db: Db; limits: Limits },
  { owner, held }: ThreadRow,
  incoming: unknown,
): Promise<void> {
  const limit = limits.storageBytesPerUser;
  if (limit === undefined || owner === OPERATOR) return;
  const size = leastSize(incoming, Math.max(limit, ANSWER_BYTES));
  if ((held && size <= ANSWER_BYTES) || (await storageOf(db, owner)) + size <= limit) return;
  throw new Refusal(
    "storage_exceeded",
    `This would take your threads over the limit of ${limit} bytes. Delete some first.`,
  );
}
