// The threads that backends keep for ours. A thread has had several if it was ever seeded anew or given to another agent.

import { backendThreadsOf, type Link, pacer } from "@codex-ag-ui/core";
import { sql } from "kysely";
import { readEvent } from "./events.ts";
import { type Db, inChunks, type Tables, type ThreadRow } from "./schema.ts";
import { linkOf } from "./threads.ts";

/** The run id under which sessions are imported. Later turns have a number after it. */
export const IMPORT_RUN = "import";
const IMPORTED = new RegExp(`^${IMPORT_RUN}(-\\d+)?$`);

export type BackendThreadRow = Tables["backend_threads"];

/** Those that were made for a thread through this store, by their ids, with their agent if that is known. */
export async function madeFor(db: Db, thread: Pick<ThreadRow, "key" | "agent_id" | "link" | "last_run">) {
  const made = new Map<string, string | null>();
  // A link lacks those of another agent, and in format 1 all but the last. The end of each run names its own.
  const runs = await db.selectFrom("runs").selectAll().where("thread", "=", thread.key).orderBy("first_seq").execute();
  const pace = pacer();
  for (const [index, run] of runs.entries()) {
    if (IMPORTED.test(run.id)) continue;
    const next = runs[index + 1];
    const end = next ? await readEvent(db, thread.key, next.first_seq - 1) : thread.last_run;
    const id: unknown = JSON.parse(end ?? "{}").metadata?.backendThreadId;
    if (typeof id === "string" && /^[!-~]{1,256}$/.test(id)) made.set(id, null);
    await pace();
  }
  const link: Partial<Link> = linkOf(thread) ?? {};
  for (const id of backendThreadsOf(link)) made.set(id, thread.agent_id);
  for (const [id, agentId] of Object.entries(link.madeBy ?? {})) made.set(id, agentId);
  return { made, imported: runs[0]?.id === IMPORT_RUN };
}

/** The ids of all that were made through this store, for any owner, also for threads that have been deleted. */
export async function backendThreadIds(db: Db): Promise<Set<string>> {
  const ids = new Set((await db.selectFrom("backend_threads").select("id").execute()).map(({ id }) => id));
  const threads = db.selectFrom("threads").select(["key", "agent_id", "link", "last_run"]);
  for (const { key } of await db.selectFrom("threads").select("key").execute()) {
    const thread = await threads.where("key", "=", key).executeTakeFirst();
    if (thread) for (const id of (await madeFor(db, thread)).made.keys()) ids.add(id);
  }
  return ids;
}

/** `restore` notes those of living threads too, so a row that is there already may yet become one to erase. */
export async function rememberBackendThreads(db: Db, all: readonly BackendThreadRow[]): Promise<void> {
  for (const rows of inChunks(all)) {
    const insert = db.insertInto("backend_threads").values(rows);
    const changes = { agent_id: sql<string>`excluded.agent_id`, erase_until: sql<number>`excluded.erase_until` };
    await insert.onConflict((on) => on.column("id").doUpdateSet(changes).where(changes.erase_until, ">", 0)).execute();
  }
}
