import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { type DialectName, STEPS } from "./formats.ts";
import type { Db } from "./schema.ts";
import { POSTGRES_NOW } from "./schema.ts";

export const FORMAT_VERSION = STEPS.length;

/** Any number, as long as all nodes agree on it. */
const MIGRATION_LOCK = 0x61677569;

/** While a step's backlog is worked off, a store's version is this plus its new format. An older server refuses that. */
const UNDER_WAY = 1000;
const REPORT_MS = 2000;
/** A lease outlives a node that was killed by up to 10 s. */
const LEASE_WAIT_MS = 12_000;

/**
 * Brings a store to the current format, however many servers start at once. It does so in short transactions, each of
 * which reads how far the last one got, so after a kill it goes on from there.
 */
export async function migrate(db: Db, dialect: DialectName, report = (line: string) => console.error(line)) {
  let progress: { format: number; done: number; total: number; reported: number } | undefined;

  /** Tells whether there was anything left to do. */
  async function workOff(trx: Db, format: number): Promise<boolean> {
    const backlog = STEPS[format - 1]?.backlog;
    const total = progress?.format === format ? progress.total : await backlog?.count(trx);
    if (total) {
      if (progress?.format !== format) progress = { format, done: 0, total, reported: 0 };
      if (Date.now() - progress.reported > REPORT_MS) {
        const amount = `${progress.done} of ${total} ${backlog?.unit}`;
        report(`Migrating the store to format ${format}: ${amount}. It is safe to interrupt.`);
        progress.reported = Date.now();
      }
    }
    const done = (await backlog?.workOff(trx)) ?? 0;
    if (progress) progress.done += done;
    return done > 0;
  }

  /** Goes on until it has done one piece of a backlog. Tells whether the store is now in the current format. */
  async function advance(trx: Db): Promise<boolean> {
    if (dialect === "postgres") await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(trx);
    let version = await versionOf(trx);
    if (version % UNDER_WAY > FORMAT_VERSION) {
      const format = version % UNDER_WAY;
      throw new Error(`its format is ${format}, and this version reads up to ${FORMAT_VERSION}. Upgrade codex-ag-ui`);
    }
    while (version !== FORMAT_VERSION) {
      if (version < UNDER_WAY) version = await takeStep(trx, dialect, version);
      else if (await workOff(trx, version - UNDER_WAY)) return false;
      else version = await setVersion(trx, version - UNDER_WAY);
    }
    return true;
  }

  while (!(await db.transaction().execute(advance)));
  if (progress) report(`The store is in format ${FORMAT_VERSION}.`);
}

async function versionOf(trx: Db): Promise<number> {
  await sql`create table if not exists format (version integer not null)`.execute(trx);
  return (await trx.selectFrom("format").select("version").executeTakeFirst())?.version ?? 0;
}

async function setVersion(trx: Db, version: number): Promise<number> {
  await trx.deleteFrom("format").execute();
  await trx.insertInto("format").values({ version }).execute();
  return version;
}

async function takeStep(trx: Db, dialect: DialectName, version: number): Promise<number> {
  const until = Date.now() + (dialect === "postgres" ? LEASE_WAIT_MS : 0);
  while (version > 0 && (await isServed(trx, dialect))) {
    if (Date.now() >= until) throw new Error("it must be migrated, and an older server is using it. Stop that first");
    await sleep(200);
  }
  for (const statement of STEPS[version]?.statements(dialect) ?? []) await sql.raw(statement).execute(trx);
  return setVersion(trx, UNDER_WAY + version + 1);
}

async function isServed(trx: Db, dialect: DialectName): Promise<boolean> {
  const nodes = trx.selectFrom("nodes").select("id");
  if (dialect === "postgres") {
    const now = sql.raw<number>(POSTGRES_NOW);
    return (await nodes.where("expires_at", ">", now).executeTakeFirst()) !== undefined;
  }
  const { isLocked, lockFileOf } = await import("./file-lock.ts");
  const [main] = (await sql<{ file: string }>`select file from pragma_database_list`.execute(trx)).rows;
  return (await nodes.execute()).some(({ id }) => isLocked(lockFileOf(path.dirname(main?.file ?? ""), id)));
}
