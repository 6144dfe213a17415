import { setTimeout as sleep } from "node:timers/promises";
import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from "kysely";
import { StoreError } from "../errors/store.ts";

/** How long to wait while another program, such as an import, holds the write lock. */
const LOCK_MS = 30_000;
const LONGEST_PAUSE_MS = 25;
const WRITE = /^\s*(insert|update|delete|replace)\b/;

/** SQLite's one connection. It throws `StoreError`s, and never waits for a lock. */
interface Sqlite {
  run(query: CompiledQuery): QueryResult<unknown>;
  /** Takes the write lock at once: a transaction that read first could not wait for it later. */
  begin(): void;
  commit(): void;
  rollback(): void;
  close(): Promise<void>;
}

/**
 * Lends the connection to one transaction at a time. SQLite's own wait for another program's lock would freeze
 * the event loop. Here a writer pauses and tries again, and meanwhile the connection is free for readers.
 */
export function sqliteDriver(sqlite: Sqlite): Driver {
  let writer: { connection: DatabaseConnection; over: Promise<void>; end(): void } | undefined;

  async function whenFree<T>(action: () => T): Promise<T> {
    let deadline: number | undefined;
    for (let pause = 1; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      while (writer) await writer.over;
      try {
        return action();
      } catch (error) {
        if (!(error instanceof StoreError && error.code?.startsWith("SQLITE_BUSY"))) throw error;
      }
      deadline ??= Date.now() + LOCK_MS;
      if (Date.now() > deadline) {
        throw new StoreError(new Error(`another program has held its lock for ${LOCK_MS / 1000} s`), false);
      }
      await sleep(pause);
    }
  }

  /** A prepared write that met a lock would stay open, and keep every later transaction from committing. */
  function runAlone(query: CompiledQuery) {
    if (!WRITE.test(query.sql)) return sqlite.run(query);
    sqlite.begin();
    try {
      const result = sqlite.run(query);
      sqlite.commit();
      return result;
    } catch (error) {
      sqlite.rollback();
      throw error;
    }
  }

  class Connection implements DatabaseConnection {
    async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
      const result = writer?.connection === this ? sqlite.run(query) : await whenFree(() => runAlone(query));
      return result as QueryResult<Row>;
    }

    streamQuery(): never {
      throw new Error("The store is read in pages, not as a stream.");
    }
  }

  return {
    async init() {},
    acquireConnection: async () => new Connection(),
    beginTransaction: (connection) =>
      whenFree(() => {
        sqlite.begin();
        let end = () => {};
        const over = new Promise<void>((resolve) => {
          end = resolve;
        });
        writer = { connection, over, end };
      }),
    commitTransaction: async () => sqlite.commit(),
    async rollbackTransaction(connection) {
      if (writer?.connection === connection) sqlite.rollback();
    },
    async releaseConnection(connection) {
      if (writer?.connection !== connection) return;
      writer.end();
      writer = undefined;
    },
    destroy: () => sqlite.close(),
  };
}
