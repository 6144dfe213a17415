import { within } from "@codex-ag-ui/core";
import { sql } from "kysely";
import type { StoreError } from "../errors/store.ts";
import type { Db, Tables } from "./schema.ts";

/** Bad pages, as SQLite and PostgreSQL report them. */
const DAMAGE = /^(SQLITE_(CORRUPT|NOTADB)|XX00[12])/;
/** What every run reads and writes. */
const TABLES = ["threads", "runs", "events", "messages", "nodes"] satisfies (keyof Tables)[];
/** A small store has been scanned by then. A large one counts as sound until its scan says otherwise. */
const SCAN_WAIT_MS = 1000;

const met = new WeakMap<Db, string>();

/** Damage does not heal, so what one statement has met holds for as long as the store is open. */
export function noted(db: Db, error: StoreError): StoreError {
  if (DAMAGE.test(error.code ?? "")) met.set(db, error.message);
  return error;
}

/** The damage that a statement has met so far, or that a glance at each table meets now. */
export async function knownDamage(db: Db): Promise<string | undefined> {
  try {
    for (const table of TABLES) await db.selectFrom(table).select(sql`1`.as("one")).limit(1).execute();
  } catch (error) {
    if (!met.has(db)) throw error;
  }
  return met.get(db);
}

/** `knownDamage` for a health check. Its first call also starts one scan of a SQLite file. */
export function damageWatch(db: Db, file: string | undefined) {
  const closed = new AbortController();
  let scan: Promise<unknown> | undefined;
  return {
    async check(): Promise<string | undefined> {
      if (file && !scan) {
        scan = scanSqlite(file, closed.signal).then(
          (fault) => fault && met.set(db, fault),
          () => {},
        );
        await within(SCAN_WAIT_MS, scan, () => {});
      }
      return knownDamage(db);
    },
    async close(): Promise<void> {
      closed.abort();
      await scan;
    },
  };
}

/** Reads every page of a SQLite file, on another thread, and gives the first fault. */
export async function scanSqlite(file: string, signal?: AbortSignal): Promise<string | undefined> {
  const { default: BackgroundDatabase } = await import("libsql/promise");
  const database = new BackgroundDatabase(file, {});
  const interrupt = () => database.interrupt();
  signal?.addEventListener("abort", interrupt);
  try {
    await database.exec("pragma busy_timeout = 5000");
    // Only `exec` leaves the event loop alone, and it gives no rows.
    await database.exec("create temp table faults as select * from pragma_quick_check(1, 'main')");
    const { quick_check: fault } = (await database.prepare("select * from faults")).get();
    return fault === "ok" ? undefined : fault.replace(/^\*\*\*.*\n/, "").replace(/\s+/g, " ");
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    if (DAMAGE.test(code) || /malformed|not a database/.test(message)) return message;
    throw error;
  } finally {
    signal?.removeEventListener("abort", interrupt);
    database.close();
  }
}
