import { sql } from "kysely";
import type { Db } from "./schema.ts";

type DialectName = "sqlite" | "postgres";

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
  () => [
    "alter table threads add column workspace text",
    `create table checkpoints (
      thread text not null, position bigint not null, message_id text not null,
      created_at bigint not null, data text not null,
      primary key (thread, position))`,
    `create table feedback (
      thread text not null, message_id text not null, rating text not null, comment text, created_at bigint not null,
      primary key (thread, message_id))`,
    `create table usage (
      day text not null, owner text not null, agent_id text not null, model text not null,
      input_tokens bigint not null default 0, cached_input_tokens bigint not null default 0,
      output_tokens bigint not null default 0, reasoning_tokens bigint not null default 0,
      total_tokens bigint not null default 0,
      primary key (day, owner, agent_id, model))`,
  ],
];

export const FORMAT_VERSION = STEPS.length;

/** Any number, as long as all nodes agree on it. */
const MIGRATION_LOCK = 0x61677569;

/** Brings a store to the current format, whole or not at all, however many servers start at once. */
export function migrate(db: Db, dialect: DialectName): Promise<void> {
  return db.transaction().execute(async (trx) => {
    if (dialect === "postgres") await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(trx);
    await sql`create table if not exists format (version integer not null)`.execute(trx);
    const { version } = (await trx.selectFrom("format").select("version").executeTakeFirst()) ?? { version: 0 };
    if (version === FORMAT_VERSION) return;
    if (version > FORMAT_VERSION) {
      throw new Error(`its format is ${version}, and this version reads up to ${FORMAT_VERSION}. Upgrade codex-ag-ui`);
    }
    for (const statement of STEPS.slice(version).flatMap((step) => step(dialect)))
      await sql.raw(statement).execute(trx);
    await trx.deleteFrom("format").execute();
    await trx.insertInto("format").values({ version: FORMAT_VERSION }).execute();
  });
}
