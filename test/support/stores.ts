import { readFileSync } from "node:fs";
import path from "node:path";
import Database from "libsql";
import { scratchFolder } from "./server.ts";

/** An empty store in `postgres`, or else in SQLite. `options` are those of `createApp`, and the rest work behind its back. */
export async function newStore(postgres) {
  if (postgres) {
    const databaseUrl = await postgres.newDatabase();
    const query = (sql) => postgres.query(databaseUrl, sql);
    return { options: { databaseUrl }, flags: ["--database-url", databaseUrl], query, exec: query };
  }
  const dataDir = scratchFolder();
  return { options: { dataDir }, flags: ["--data-dir", dataDir], ...sqliteIn(dataDir) };
}

export function sqliteIn(dataDir) {
  const using = (action) => async (sql) => {
    const database = new Database(path.join(dataDir, "threads.db"));
    try {
      database.exec("pragma busy_timeout = 5000");
      return action(database, sql);
    } finally {
      database.close();
    }
  };
  return {
    query: using((database, sql) => database.prepare(sql).all()),
    exec: using((database, sql) => database.exec(sql)),
  };
}

/**
 * A store as version 0.1.0 left it when it was killed in the middle of a run. Its tables were the same on both
 * databases, but for the rowid. The dumps must never be changed or made again.
 */
export async function storeOfFormatOne(name, postgres) {
  const store = await newStore(postgres);
  const dump = readFileSync(new URL(`../server/fixtures/${name}.sql`, import.meta.url), "utf8");
  await store.exec(postgres ? dump.replace(" without rowid;", ";") : dump);
  return store;
}

/** How many threads are still to be packed, and messages to be indexed. */
export async function untidy({ query }) {
  const [{ count }] = await query(`select (select count(*) from threads where packed_seq < last_seq)
    + (select count(*) from messages where indexed = 0) as count`);
  return Number(count);
}
