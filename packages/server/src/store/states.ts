import type { ThreadState } from "@codex-ag-ui/core";
import type { Db, ThreadRow } from "./schema.ts";
import { type Address, awaitedBy, lastRunOf, SUMMARY, summaryOf } from "./threads.ts";

const IN_SNAPSHOT = 100;
const COLUMNS = [...SUMMARY, "last_run", "awaited", "last_seq"] as const;

const ownedBy = (db: Db, owner: string) => db.selectFrom("threads").select(COLUMNS).where("owner", "=", owner);

export async function readState(db: Db, { owner, threadId }: Address): Promise<ThreadState | undefined> {
  const row = await ownedBy(db, owner).where("id", "=", threadId).executeTakeFirst();
  return row && stateOf(row);
}

/** Newest first, without those that are archived. */
export async function latestStates(db: Db, owner: string): Promise<ThreadState[]> {
  const newestFirst = ownedBy(db, owner).where("archived", "=", 0).orderBy("updated_at", "desc").orderBy("key", "desc");
  return (await newestFirst.limit(IN_SNAPSHOT).execute()).map(stateOf);
}

function stateOf(row: Pick<ThreadRow, (typeof COLUMNS)[number]>): ThreadState {
  const { runId, error } = lastRunOf(row);
  return {
    ...summaryOf(row),
    needsAnswer: row.status === "waiting" && awaitedBy(row).interrupts.length > 0,
    lastEventId: String(row.last_seq),
    ...(runId && { lastRun: { runId, error } }),
  };
}
