// What has been deleted, and may still have files on a disk. It is noted with the deletion, so no kill can orphan them.
import type { FileLink } from "@codex-ag-ui/adapter/internal";
import { digest, type Link, NEW_LINK, readLink } from "@codex-ag-ui/core";
import type { Db, Tables, ThreadRow } from "./schema.ts";
import { linkOf } from "./threads.ts";

/** In a cluster, a machine that has such files or a backend's thread gets this long to come back and remove them. */
export const REMOVE_WITHIN_MS = 30 * 86_400_000;

export type RemovalRow = Tables["removals"];

/** It keeps nothing that was said. */
function filesIn({ workspace, attached, checkpoints, delegates = {} }: Link): Link & FileLink {
  const inner = Object.entries(delegates).map(([id, link]) => [id, filesIn(link)]);
  return { ...NEW_LINK, workspace, attached, checkpoints, delegates: Object.fromEntries(inner) };
}

export function removalOfThread(thread: Pick<ThreadRow, "key" | "agent_id" | "link">): RemovalRow {
  const link = JSON.stringify(filesIn(readLink(linkOf(thread))));
  return { key: thread.key, agent_id: thread.agent_id, link, until: Date.now() + REMOVE_WITHIN_MS };
}

/** It does not name the user. */
export const removalKeyOf = (owner: string): string => `user ${digest(owner)}`;

export async function noteRemoval(db: Db, row: RemovalRow): Promise<void> {
  const insert = db.insertInto("removals").values(row);
  await insert.onConflict((conflict) => conflict.column("key").doUpdateSet({ until: row.until })).execute();
}

export const noteUserErased = (db: Db, owner: string): Promise<void> =>
  noteRemoval(db, { key: removalKeyOf(owner), agent_id: "", link: null, until: Date.now() + REMOVE_WITHIN_MS });

/** When that thread was deleted or that user erased, if some of their files may be left. */
export async function deletedAt(db: Db, key: string): Promise<number | undefined> {
  const row = await db.selectFrom("removals").select("until").where("key", "=", key).executeTakeFirst();
  return row && row.until - REMOVE_WITHIN_MS;
}

export async function forgetRemoval(db: Db, key: string): Promise<void> {
  await db.deleteFrom("removals").where("key", "=", key).execute();
}

/** The threads that were deleted since that time, oldest first. It drops what has been waited for long enough. */
export async function threadRemovalsSince(db: Db, time: number): Promise<RemovalRow[]> {
  const expired = db.selectFrom("removals").select("key").where("until", "<", Date.now());
  for (const { key } of await expired.execute()) await forgetRemoval(db, key);
  const rows = db.selectFrom("removals").selectAll().where("link", "is not", null);
  return rows
    .where("until", ">=", time + REMOVE_WITHIN_MS)
    .orderBy("until")
    .execute();
}
