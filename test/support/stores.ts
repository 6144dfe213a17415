import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { gunzipSync } from "node:zlib";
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

function sqliteIn(dataDir) {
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
  const dump = String(fixture(`${name}.sql`));
  await store.exec(postgres ? dump.replace(" without rowid;", ";") : dump);
  return store;
}

/**
 * A store as version 0.2.0 left it when it was killed, with the real Codex behind it. `served` is what that version
 * gave for each thread at rest, as `servedBy` has it. These dumps, too, must never be changed or made again.
 */
export async function storeOfFormatTwo(postgres) {
  const store = await newStore(postgres);
  if (postgres) await store.exec(`${gunzipSync(fixture("store-v2.postgres.sql.gz"))} update nodes set expires_at = 0`);
  else writeFileSync(path.join(store.options.dataDir, "threads.db"), gunzipSync(fixture("store-v2.db.gz")));
  return { ...store, served: JSON.parse(fixture("store-v2.served.json"))[postgres ? "postgres" : "sqlite"] };
}

const fixture = (name) => readFileSync(new URL(`../server/fixtures/${name}`, import.meta.url));

/** What version 0.1.0 serves from `store-v1-varied`, as `servedBy` gives it. `ann` is that visitor's thread `photo`. */
export const SERVED = {
  photo: ["810f9b3aa52bbf30", "3871ef6989957c9e"],
  work: ["12798aaf2b7550fc", "be08f7dc88ea9aff"],
  cut: ["718c1c8eb6c682de", "728bebb61b76395d"],
  ann: ["a22342bdf9098d70", "5b5295c12f1e6921"],
};

/** The digests of a thread's log and of its messages. */
export async function servedBy(api, id) {
  const log = await (await api.send("GET", `/threads/${id}/events`)).text();
  const texts = [log, JSON.stringify((await api.thread(id)).messages)];
  return texts.map((text) => createHash("sha256").update(text).digest("hex").slice(0, 16));
}

/** How many threads are still to be packed, and titles and messages to be indexed. */
export async function untidy({ query }) {
  const [{ count }] = await query(`select (select count(*) from threads where packed_seq < last_seq or search != '')
    + (select count(*) from messages where indexed = 0) as count`);
  return Number(count);
}
