// A backup is a SQLite store in one file, whichever database it comes from or goes to.

import { closeSync, existsSync, fsyncSync, mkdirSync, mkdtempSync, openSync, readdirSync, renameSync } from "node:fs";
import path from "node:path";
import type { Link } from "@codex-ag-ui/core";
import { backendThreadsOf, linkAfterStop, messageOf, removeNow, UNLINKED } from "@codex-ag-ui/core";
import { sql } from "kysely";
import Database from "libsql";
import { type BackendThreadRow, backendThreadIds, rememberBackendThreads } from "./backend-threads.ts";
import { copyThreads } from "./copy.ts";
import { scanSqlite } from "./damage.ts";
import { isLocked } from "./file-lock.ts";
import { openStore, sqliteFile } from "./open.ts";
import { type Db, POSTGRES_NOW, SITE_TABLES, THREAD_TABLES } from "./schema.ts";
import { linkOf } from "./threads.ts";

/** A folder of SQLite's, or PostgreSQL. */
type Place = { dataDir: string; databaseUrl?: string };

/** Writes the store as it is at one moment, while servers go on. The file appears whole or not at all. */
export function backUp({ dataDir, databaseUrl }: Place, file: string): Promise<number> {
  return inScratch(path.dirname(file), async (scratch) => {
    let source = sqliteFile(dataDir);
    if (databaseUrl !== undefined) {
      source = sqliteFile(scratch);
      await using({ databaseUrl }, (db) => {
        const moment = db.transaction().setIsolationLevel("repeatable read").setAccessMode("read only");
        return moment.execute((from) => using({ dataDir: scratch }, (to) => copyAll(from, to)));
      });
    }
    const copy = path.join(scratch, "copy.db");
    const threads = await snapshot(source, copy);
    renameSync(copy, file);
    return threads;
  });
}

/** Puts a backup in the place of a store that no server is using. That store, if there is one, moves to `aside`. */
export function restore(file: string, place: Place, aside: string): Promise<number> {
  const { dataDir, databaseUrl } = place;
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  return inScratch(dataDir, async (scratch) => {
    await requireUnserved(place);
    const threads = await snapshot(file, sqliteFile(scratch));
    // A store that is too damaged to tell is the very one to restore.
    const later = await knownTo(place).catch(() => []);
    await using({ dataDir: scratch }, async (db) => {
      await detach(db);
      await rememberBackendThreads(db, later);
    });
    if (databaseUrl !== undefined) {
      await backUp(place, aside).catch((error) => console.error(`The replaced store is not kept: ${messageOf(error)}`));
      await using({ dataDir: scratch }, (from) => using({ databaseUrl }, (to) => replaceAll(from, to)));
      return threads;
    }
    const ready = path.join(scratch, "ready.db");
    await snapshot(sqliteFile(scratch), ready);
    await requireUnserved(place);
    // The write-ahead log must go with its file, or SQLite would replay it over the backup.
    const target = sqliteFile(dataDir);
    for (const suffix of ["-wal", "-shm", ""])
      if (existsSync(target + suffix)) renameSync(target + suffix, aside + suffix);
    renameSync(ready, target);
    return threads;
  });
}

/** Copies a SQLite store of any format with its write-ahead log, checks the copy, and counts its threads. */
async function snapshot(source: string, target: string): Promise<number> {
  if (!existsSync(source)) throw new Error(`There is no store at ${source}.`);
  const handle = openSync(target, "wx", 0o600);
  const database = new Database(source);
  try {
    database.exec("pragma busy_timeout = 30000");
    const [{ count }] = database
      .prepare("select count(folded_seq) as count from threads where owner != 'draft'")
      .all() as [{ count: number }];
    database.prepare("vacuum into ?").run([target]);
    fsyncSync(handle);
    const fault = await scanSqlite(target);
    if (fault) throw new Error(fault);
    return count;
  } catch (cause) {
    const why = messageOf(cause);
    throw new Error(
      `Cannot copy ${source}: ${/^no such (table|column)/.test(why) ? "it is no store of codex-ag-ui" : why}.`,
      { cause },
    );
  } finally {
    database.close();
    closeSync(handle);
  }
}

/**
 * The backends' threads have gone on since the backup, so a model would remember turns that its thread does not show.
 * Each thread's next turn seeds a new one from the messages. No node holds a thread any more. An approval that was open
 * then may have been used since, so it is over.
 */
function detach(db: Db): Promise<void> {
  return db.transaction().execute(async (trx) => {
    await trx.deleteFrom("nodes").execute();
    await trx.deleteFrom("mail").execute();
    // With no node to hold them, the first server repairs these.
    await trx.updateTable("threads").set({ held: 1 }).where("expires_at", "is not", null).execute();
    for (const { key } of await trx.selectFrom("threads").select("key").execute()) {
      const link = linkOf(
        await trx.selectFrom("threads").select("link").where("key", "=", key).executeTakeFirstOrThrow(),
      );
      const changes = { node: null, link: link && JSON.stringify(unlinked(linkAfterStop(link))) };
      await trx.updateTable("threads").set(changes).where("key", "=", key).execute();
    }
  });
}

/** Also for the agents that have stood in on the thread, or taken its tasks. */
function unlinked(link: Link): Link {
  const { standIn, delegates } = link;
  return {
    ...link,
    ...UNLINKED,
    made: backendThreadsOf(link),
    standIn: standIn && { ...standIn, link: unlinked(standIn.link) },
    delegates: delegates && Object.fromEntries(Object.entries(delegates).map(([id, one]) => [id, unlinked(one)])),
  };
}

/** The backend threads of a store, so that `import` does not take those made since the backup for the operator's own sessions. */
async function knownTo(place: Place): Promise<BackendThreadRow[]> {
  if (place.databaseUrl === undefined && !existsSync(sqliteFile(place.dataDir))) return [];
  return using(place, async (db) => {
    const pending = await db.selectFrom("backend_threads").selectAll().where("erase_until", ">", 0).execute();
    return [...pending, ...[...(await backendThreadIds(db))].map((id) => ({ id, agent_id: null, erase_until: 0 }))];
  });
}

async function requireUnserved({ dataDir, databaseUrl }: Place): Promise<void> {
  const alive = sql<boolean>`expires_at > ${sql.raw(POSTGRES_NOW)}`;
  const served =
    databaseUrl === undefined
      ? readdirSync(dataDir).some((name) => /^node-.*\.lock$/.test(name) && isLocked(path.join(dataDir, name)))
      : await using({ databaseUrl }, (db) => db.selectFrom("nodes").select("id").where(alive).executeTakeFirst());
  if (served) throw new Error("A server is using this store. Stop it first.");
}

function replaceAll(from: Db, to: Db): Promise<void> {
  return to.transaction().execute(async (trx) => {
    for (const table of [...THREAD_TABLES.map(([name]) => name), ...SITE_TABLES, "threads", "mail"] as const)
      await trx.deleteFrom(table).execute();
    await copyAll(from, trx);
  });
}

async function copyAll(from: Db, to: Db): Promise<void> {
  for await (const _ of copyThreads(from, to));
}

async function using<T>(options: Partial<Place>, work: (db: Db) => Promise<T>): Promise<T> {
  const { db } = await openStore(options);
  return work(db).finally(() => db.destroy());
}

/** In a folder beside where the result goes, since only there is a rename sure to work. */
async function inScratch<T>(parent: string, work: (scratch: string) => Promise<T>): Promise<T> {
  const scratch = mkdtempSync(path.join(parent, ".codex-ag-ui-"));
  return work(scratch).finally(() => removeNow(scratch));
}
