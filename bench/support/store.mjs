import { mkdtempSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";

const require = createRequire(new URL("../../packages/server/", import.meta.url));

/** A benchmark's first argument as a number, and its `--database-url`, which must name an empty database. */
export function storeArguments(count) {
  const { values, positionals } = parseArgs({
    options: { "database-url": { type: "string" } },
    allowPositionals: true,
  });
  return { count: Number(positionals[0] ?? count), databaseUrl: values["database-url"] };
}

/** A store that the benchmark can look into. `options` are for `startServer`. Write parameters as `$1`, in order. */
export async function newStore(codex, databaseUrl) {
  const store = databaseUrl ? await postgres(databaseUrl) : sqlite(mkdtempSync(path.join(codex.home, "../store-")));
  const UNTIDY = `select (select count(*) from threads where packed_seq < last_seq or search != '')
    + (select count(*) from messages where indexed = 0) as n`;
  return {
    ...store,
    /** Waits until the server has packed and indexed everything. */
    async atRest() {
      while (Number((await store.query(UNTIDY))[0].n) > 0) await sleep(250);
      // As autovacuum does within a minute.
      if (databaseUrl) await store.query("vacuum analyze");
    },
  };
}

function sqlite(dataDir) {
  const database = new (require("libsql"))(path.join(dataDir, "threads.db"));
  database.exec("pragma busy_timeout = 5000; pragma journal_mode = wal");
  const query = async (sql, values = []) => database.prepare(sql).all(values);
  return {
    options: { dataDir },
    query,
    exec: async (sql) => void database.exec(sql),
    /** Of the pages in use, by table or index. */
    sizes: () =>
      query(
        "select tbl_name as name, sum(pgsize) as bytes from dbstat left join sqlite_schema using (name) group by 1",
      ),
    close: () => void database.close(),
  };
}

async function postgres(databaseUrl) {
  const client = new (require("pg").Client)(databaseUrl);
  await client.connect();
  const query = async (sql, values) => (await client.query(sql, values)).rows;
  return {
    options: { databaseUrl },
    query,
    exec: (sql) => query(sql.replace(" without rowid", "")),
    /** Without the room that deleted rows have left, which PostgreSQL uses again. */
    async sizes() {
      await query("vacuum full");
      return query(`select relname as name, pg_table_size(relid)::float as bytes from pg_stat_user_tables
        union all select indexrelname, pg_relation_size(indexrelid)::float from pg_stat_user_indexes`);
    },
    close: () => client.end(),
  };
}
