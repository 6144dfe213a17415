// `secure_delete` overwrites a deleted row in SQLite's pages. Its text then still lies in the write-ahead log, and the
// hashes of its letters in the search index.
import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Db } from "./schema.ts";

const MERGE_PAGES = 64;
/** FTS5 keeps its notes of deleted rows from this id on. */
const FIRST_TOMBSTONE = sql.raw("(1 << 53)");
/** Writers pause for as long as an attempt waits for a reader, such as a backup. */
const READER_WAIT_MS = 50;
const ATTEMPTS = 5;

/** Empties the write-ahead log, on another thread. Tells whether it could. */
export async function emptyWal(db: Db): Promise<boolean> {
  const [{ file = "" } = {}] = (await sql<{ file: string }>`select file from pragma_database_list`.execute(db)).rows;
  const size = () => statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0;
  const { default: BackgroundDatabase } = await import("libsql/promise");
  const database = new BackgroundDatabase(file, {});
  try {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      // The first does the copying while others write on.
      await database.exec(`pragma busy_timeout = ${READER_WAIT_MS}; pragma wal_checkpoint(passive)`);
      const before = size();
      // `exec` gives no result, but nothing else makes the file shorter.
      await database.exec("pragma wal_checkpoint(truncate)");
      if (size() < Math.max(before, 1)) return true;
      await sleep(READER_WAIT_MS);
    }
    return false;
  } finally {
    database.close();
  }
}

export async function indexHasDeleted(db: Db): Promise<boolean> {
  const { rows } = await sql`select 1 as one from message_grams_data where id >= ${FIRST_TOMBSTONE} limit 1`.execute(
    db,
  );
  return rows.length > 0;
}

/** Rewrites the search index without what has been deleted, a few milliseconds at a time, until `stop` aborts. */
export async function mergeIndex(db: Db, stop: AbortSignal): Promise<void> {
  const changes = sql<{ count: number }>`select total_changes() as count`;
  const count = async (trx: Db) => (await changes.execute(trx)).rows[0]?.count ?? 0;
  // A negative number begins a merge of everything, and a positive one carries it on.
  for (let pages = -MERGE_PAGES, more = true; more && !stop.aborted; pages = MERGE_PAGES) {
    const began = performance.now();
    more = await db.transaction().execute(async (trx) => {
      const before = await count(trx);
      await sql`insert into message_grams (message_grams, rank) values ('merge', ${sql.lit(pages)})`.execute(trx);
      return (await count(trx)) - before > 1;
    });
    await sleep(performance.now() - began);
  }
}
