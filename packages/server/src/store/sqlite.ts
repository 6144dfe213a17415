import {
  CompiledQuery,
  type DatabaseConnection,
  Kysely,
  SqliteDialect,
  SqliteDriver,
  type SqliteStatement,
} from "kysely";
import Database from "libsql";
import BackgroundDatabase from "libsql/promise";
import { StoreError } from "../errors/store.ts";
import type { Db } from "./schema.ts";

/** How long to wait while another process, such as an import, writes. */
const BUSY_MS = 5000;
/** SQLite's own checkpoint holds up every stream while it syncs the disk, so it is left to act at 64 MB of WAL. */
const WAL_PAGES = 16_000;
/** About as many pages, where many threads write at once. */
const ROWS_PER_SYNC = 1000;

export function openSqlite(file: string): Db {
  const database = new Database(file);
  // With WAL, `normal` loses nothing when the process is killed, and only the last moments when the power fails.
  database.exec(`pragma busy_timeout = ${BUSY_MS}; pragma journal_mode = wal; pragma synchronous = normal`);
  database.exec(`pragma wal_autocheckpoint = ${WAL_PAGES}; pragma journal_size_limit = ${2 * WAL_PAGES * 4096}`);
  const syncer = backgroundSync(file);

  // Preparing costs more than running, and libsql frees a statement only when it is collected.
  const prepared = new Map<string, Database.Statement>();
  function use<T>(sql: string, action: (statement: Database.Statement) => T): T {
    try {
      const statement = prepared.get(sql) ?? database.prepare(sql);
      prepared.set(sql, statement);
      return action(statement);
    } catch (error) {
      prepared.delete(sql);
      throw new StoreError(error, false);
    }
  }
  const prepare = (sql: string): SqliteStatement => ({
    reader: sql.startsWith("select"),
    all: (parameters) => use(sql, (statement) => statement.all(parameters)),
    run(parameters) {
      const result = use(sql, (statement) => statement.run(parameters));
      syncer.wrote(result.changes);
      return result;
    },
    iterate: (parameters) => use(sql, (statement) => statement.iterate(parameters)),
  });
  const close = () => {
    prepared.clear();
    database.close();
  };
  const config = { database: { prepare, close } };

  class Driver extends SqliteDriver {
    /** A transaction that reads first could not wait for the write lock later. */
    override async beginTransaction(connection: DatabaseConnection): Promise<void> {
      await connection.executeQuery(CompiledQuery.raw("begin immediate"));
    }

    override async commitTransaction(connection: DatabaseConnection): Promise<void> {
      await super.commitTransaction(connection);
      syncer.committed();
    }

    override async destroy(): Promise<void> {
      await syncer.close();
      await super.destroy();
    }

    /** On a full disk SQLite has rolled back already, and a second rollback would hide that error. */
    override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
      if (database.inTransaction) await super.rollbackTransaction(connection);
    }
  }
  return new Kysely({ dialect: Object.assign(new SqliteDialect(config), { createDriver: () => new Driver(config) }) });
}

/** Copies the WAL into the database on another thread, which leaves SQLite's own checkpoint little to do. */
function backgroundSync(file: string) {
  const database = new BackgroundDatabase(file, {});
  let rows = 0;
  let syncing: Promise<void> | undefined;
  const done = () => {
    syncing = undefined;
  };
  return {
    wrote(count: number): void {
      rows += count;
    },
    committed(): void {
      if (rows < ROWS_PER_SYNC || syncing) return;
      rows = 0;
      // If it fails, as on a full disk, the WAL still has everything.
      syncing = database.exec("pragma wal_checkpoint(passive)").then(done, done);
    },
    async close(): Promise<void> {
      await syncing;
      database.close();
    },
  };
}
