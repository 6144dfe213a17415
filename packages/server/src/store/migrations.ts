import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { countOldRows, moveOldRows } from "./from-format-1.ts";
import type { Db } from "./schema.ts";
import { POSTGRES_NOW } from "./schema.ts";

type DialectName = "sqlite" | "postgres";

const BYTES = { sqlite: "blob", postgres: "bytea" };
const NEVER_REUSED = {
  sqlite: "integer primary key autoincrement",
  postgres: "bigint generated always as identity primary key",
};

/** Each step takes a store from the format of its index to the next. A released step never changes. */
const STEPS: ((dialect: DialectName) => string[])[] = [
  (dialect) => [
    `create table threads (
      key text primary key, owner text not null, id text not null, agent_id text not null,
      title text not null, search text not null, archived integer not null, status text not null,
      node text, held integer not null, created_at bigint not null, updated_at bigint not null,
      last_seq bigint not null, folded_seq bigint not null,
      last_run text, awaited text, link text, state text not null,
      unique (owner, id))`,
    "create index threads_by_recency on threads (owner, archived, updated_at, key)",
    "create index threads_held on threads (held) where held = 1",
    `create table runs (
      thread text not null, id text not null, first_seq bigint not null, opened_seq bigint not null,
      primary key (thread, id))`,
    // Without a rowid, an append touches one page and not two.
    `create table events (
      thread text not null, seq bigint not null, kind text not null, data text not null,
      primary key (thread, seq)) ${dialect === "sqlite" ? "without rowid" : ""}`,
    `create table messages (
      thread text not null, position bigint not null, added_seq bigint not null, dropped_seq bigint,
      outline text not null, search text not null, data text not null,
      primary key (thread, position))`,
    "create table nodes (id text primary key, accepting integer not null, expires_at bigint not null)",
    `create table mail (
      id text primary key, node text not null, sender text not null,
      taken integer not null, reply text, request text not null)`,
  ],
  (dialect) => [
    "alter table events rename to events_1",
    "alter table messages rename to messages_1",
    "alter table threads add column packed_seq bigint not null default 0",
    "create index threads_unpacked on threads (key) where packed_seq < last_seq",
    `create table events (
      thread text not null, seq bigint not null, kind text not null, data text not null
      ${dialect === "postgres" ? ", primary key (thread, seq)" : ""})`,
    `create table packs (
      thread text not null, last_seq bigint not null, data ${BYTES[dialect]} not null,
      primary key (thread, last_seq))`,
    "create table blobs (thread text not null, id text not null, data text not null, primary key (thread, id))",
    `create table messages (
      id ${NEVER_REUSED[dialect]}, thread text not null, position bigint not null,
      added_seq bigint not null, dropped_seq bigint, indexed integer, outline text not null,
      data ${BYTES[dialect]} not null,
      unique (thread, position))`,
    "create index messages_unindexed on messages (id) where indexed = 0",
    "create index threads_unindexed on threads (key) where search != ''",
    ...(dialect === "sqlite"
      ? [
          `create virtual table message_grams
            using fts5 (grams, content = '', contentless_delete = 1, detail = none, tokenize = ascii)`,
          `create trigger messages_unindex after delete on messages when old.indexed = 1
            begin delete from message_grams where rowid = old.id; end`,
        ]
      : [
          "alter table messages add column grams integer[]",
          // Every search reads the whole of the pending list, which is in kilobytes.
          "create index messages_by_gram on messages using gin (grams) with (gin_pending_list_limit = 512)",
        ]),
    `create table feedback (
      thread text not null, message_id text not null, rating text not null, comment text, created_at bigint not null,
      primary key (thread, message_id))`,
    `create table usage (
      day text not null, owner text not null, agent_id text not null, model text not null,
      input_tokens bigint not null default 0, cached_input_tokens bigint not null default 0,
      output_tokens bigint not null default 0, reasoning_tokens bigint not null default 0,
      estimated_tokens bigint not null default 0, total_tokens bigint not null default 0,
      primary key (day, owner, agent_id, model))`,
    "create index usage_by_owner on usage (owner)",
    "alter table threads add column bytes bigint not null default 0",
    "alter table threads add column measured_seq bigint not null default 0",
    "create table backend_threads (id text primary key, agent_id text, erase_until bigint not null)",
    "create index backend_threads_to_erase on backend_threads (erase_until) where erase_until > 0",
    "create table usage_hours (hour bigint primary key, total_tokens bigint not null)",
    "create table workspace_dirs (dir text primary key)",
  ],
];

export const FORMAT_VERSION = STEPS.length;

/** Any number, as long as all nodes agree on it. */
const MIGRATION_LOCK = 0x61677569;

/** A store's version while its rows are on their way from format 1 to 2. A server of format 1 refuses it. */
const MOVING_ROWS = 1002;
const REPORT_MS = 2000;
/** A lease outlives a node that was killed by up to 10 s. */
const LEASE_WAIT_MS = 12_000;

/**
 * Brings a store to the current format, however many servers start at once. It does so in short transactions, each of
 * which reads how far the last one got, so after a kill it goes on from there.
 */
export async function migrate(db: Db, dialect: DialectName, report = (line: string) => console.error(line)) {
  let progress: { done: number; total: number; reported: number } | undefined;
  async function advance(trx: Db): Promise<number> {
    if (dialect === "postgres") await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(trx);
    const version = await versionOf(trx);
    if (version === FORMAT_VERSION) return version;
    if (version !== MOVING_ROWS) return setVersion(trx, await takeSteps(trx, dialect, version));
    progress ??= { done: 0, total: await countOldRows(trx), reported: 0 };
    if (progress.total > 0 && Date.now() - progress.reported > REPORT_MS) {
      report(`Migrating the store to format 2: ${progress.done} of ${progress.total} rows. It is safe to interrupt.`);
      progress.reported = Date.now();
    }
    const moved = await moveOldRows(trx);
    progress.done += moved;
    return moved > 0 ? version : setVersion(trx, 2);
  }
  while ((await db.transaction().execute(advance)) !== FORMAT_VERSION);
  if (progress?.total) report("The store is in format 2.");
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

async function takeSteps(trx: Db, dialect: DialectName, version: number): Promise<number> {
  if (version > FORMAT_VERSION) {
    throw new Error(`its format is ${version}, and this version reads up to ${FORMAT_VERSION}. Upgrade codex-ag-ui`);
  }
  const until = Date.now() + (dialect === "postgres" ? LEASE_WAIT_MS : 0);
  while (version > 0 && (await isServed(trx, dialect))) {
    if (Date.now() >= until) throw new Error("it must be migrated, and an older server is using it. Stop that first");
    await sleep(200);
  }
  for (const statement of STEPS.slice(version).flatMap((step) => step(dialect))) await sql.raw(statement).execute(trx);
  return MOVING_ROWS;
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
