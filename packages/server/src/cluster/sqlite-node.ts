import { removeNow } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import { isLocked, lock, lockFileOf } from "../store/file-lock.ts";
import type { Db } from "../store/schema.ts";
import { randomKey } from "../store/threads.ts";
import type { Node } from "./node.ts";

/**
 * A server on SQLite. Its lease is a lock on a file, which costs nothing to keep and ends with the process.
 * A second server on the same folder shares the threads, but leaves the first one's turns alone.
 */
export async function joinSqlite(db: Db, folder: string): Promise<Node> {
  const id = randomKey();
  const fileOf = (node: string) => lockFileOf(folder, node);
  const release = lock(fileOf(id));
  if (!release) throw new Error(`Cannot lock a file in ${folder}. The store needs a local file system.`);
  await db.insertInto("nodes").values({ id, accepting: 0, expires_at: 0 }).execute();
  const remove = async (node: string) => {
    removeNow(fileOf(node));
    await db.deleteFrom("nodes").where("id", "=", node).execute();
  };
  return {
    id,
    async fence() {},
    async announce() {},
    announceChange() {},
    async retire() {},
    async ask() {
      throw new Refusal("thread_busy", "Another server on the same data folder has a live turn on this thread.");
    },
    async reap() {
      for (const other of await db.selectFrom("nodes").select("id").where("id", "!=", id).execute()) {
        if (!isLocked(fileOf(other.id))) await remove(other.id);
      }
    },
    async leave() {
      release();
      await remove(id);
    },
  };
}
