import { Kysely, SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from "kysely";
import Database from "libsql";
import { StoreError } from "../errors/store.ts";
import { PART } from "./blobs.ts";
import { noted } from "./damage.ts";
import type { Db } from "./schema.ts";
import { sqliteDriver } from "./sqlite-driver.ts";
import { backgroundSync } from "./sqlite-sync.ts";

/** How long opening may wait for another program's lock. From then on, the driver does the waiting. */
const BUSY_MS = 5000;
/** SQLite's own checkpoint holds up every stream while it syncs the disk, so it is left to act at 64 MB of WAL. */
const WAL_PAGES = 16_000;
/** A large value counts as so many rows that a sync follows every few megabytes. */
const CHARACTERS_PER_ROW = 1000;

const charactersIn = (values: readonly unknown[]) =>
  values.reduce<number>((sum, value) => sum + (typeof value === "string" ? value.length : 0), 0);

export function openSqlite(file: string): Db {
  const database = new Database(file);
  // With WAL, `normal` loses nothing when the process is killed, and only the last moments when the power fails.
  database.exec(`pragma busy_timeout = ${BUSY_MS}; pragma journal_mode = wal; pragma synchronous = normal`);
  database.exec(`pragma wal_autocheckpoint = ${WAL_PAGES}; pragma journal_size_limit = ${2 * WAL_PAGES * 4096}`);
  // Without `secure_delete`, deleted text stays in the file, as does each copy that packing or an update has left.
  database.exec("pragma secure_delete = on; pragma busy_timeout = 0");
  const syncer = backgroundSync(file);
  let walPages = WAL_PAGES;

  const failure = (error: unknown) => noted(db, new StoreError(error, false));
  function exec(sql: string): void {
    try {
      database.exec(sql);
    } catch (error) {
      throw failure(error);
    }
  }
  // Preparing costs more than running, and libsql frees a statement only when it is collected.
  const prepared = new Map<string, Database.Statement>();
  const driver = sqliteDriver({
    run({ sql, parameters }) {
      try {
        const statement = prepared.get(sql) ?? database.prepare(sql);
        prepared.set(sql, statement);
        if (sql.startsWith("select")) return { rows: statement.all(parameters) };
        const { changes, lastInsertRowid } = statement.run(parameters);
        // A deleted blob is overwritten, which is as much work as writing it.
        const characters = () => (sql.startsWith("delete") ? changes * PART : charactersIn(parameters));
        syncer.wrote(changes + (sql.includes("blobs") ? characters() / CHARACTERS_PER_ROW : 0));
        return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
      } catch (error) {
        prepared.delete(sql);
        throw failure(error);
      }
    },
    begin: () => exec("begin immediate"),
    commit() {
      // SQLite's own checkpoint waits for a moment when the other thread has left it next to nothing to sync.
      const wanted = syncer.hasCaughtUp() ? WAL_PAGES : 4 * WAL_PAGES;
      if (wanted !== walPages) exec(`pragma wal_autocheckpoint = ${wanted}`);
      walPages = wanted;
      exec("commit");
      syncer.committed();
    },
    rollback() {
      // On a full disk SQLite has rolled back already, and a second rollback would hide that error.
      if (database.inTransaction) exec("rollback");
    },
    async close() {
      await syncer.settled();
      prepared.clear();
      try {
        // libsql leaves the WAL behind, and it would be replayed over a file that is copied into this one's place.
        database.exec("pragma wal_checkpoint(truncate)");
      } catch {
        // As on a full disk. The WAL still has everything.
      }
      database.close();
      syncer.close();
    },
  });
  const db: Db = new Kysely({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (kysely) => new SqliteIntrospector(kysely),
    },
  });
  return db;
}
