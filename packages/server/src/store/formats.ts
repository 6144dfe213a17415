import { countOldRows, moveOldRows } from "./from-format-1.ts";
import { addTurns, countOldThreads } from "./from-format-2.ts";
import type { Db } from "./schema.ts";

export type DialectName = "sqlite" | "postgres";

const BYTES = { sqlite: "blob", postgres: "bytea" };
const NEVER_REUSED = {
  sqlite: "integer primary key autoincrement",
  postgres: "bigint generated always as identity primary key",
};

/** What takes a store from one format to the next. */
interface Step {
  statements(dialect: DialectName): string[];
  /** What is then left to do, which may be too much for one transaction. */
  backlog?: {
    unit: string;
    count(db: Db): Promise<number>;
    /** Does some of it and tells how much, which is 0 once all is done. */
    workOff(trx: Db): Promise<number>;
  };
}

const FORMAT_1: Step = {
  statements: (dialect) => [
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
};

const FORMAT_2: Step = {
  statements: (dialect) => [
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
  backlog: { unit: "rows", count: countOldRows, workOff: moveOldRows },
};

const FORMAT_3: Step = {
  statements: () => [
    // Some stores of format 2 were made before it had this.
    "create index if not exists threads_unindexed on threads (key) where search != ''",
    "alter table threads add column last_turn text",
    "alter table threads add column read_at bigint not null default 0",
    "alter table threads add column metadata text not null default '{}'",
    "create table tags (thread text not null, tag text not null, primary key (thread, tag))",
    "create index tags_by_tag on tags (tag, thread)",
    `create table turns (
      thread text not null, position bigint not null, data text not null,
      primary key (thread, position))`,
    "create table removals (key text primary key, agent_id text not null, link text, until bigint not null)",
    "create index removals_by_time on removals (until)",
    `create table remote_workspaces (
      id text not null, agent_id text not null, owner text not null, scope text not null, key text not null,
      bytes bigint not null, used_at bigint not null, primary key (agent_id, id))`,
    "create index remote_workspaces_by_owner on remote_workspaces (owner)",
    "alter table threads add column expires_at bigint",
    "create index threads_by_expiry on threads (expires_at) where expires_at is not null",
    `create table webhooks (
      id text primary key, endpoint text not null, thread text not null, owner text not null,
      attempts integer not null, created_at bigint not null, due_at bigint not null, body text not null)`,
    "create index webhooks_due on webhooks (endpoint, due_at)",
    "create index webhooks_by_owner on webhooks (owner, thread)",
    "create table threads_2 (key text primary key)",
    "insert into threads_2 select key from threads where owner != 'draft'",
  ],
  backlog: { unit: "threads", count: countOldThreads, workOff: addTurns },
};

/** Each step takes a store from the format of its index to the next. A released step never changes. */
export const STEPS = [FORMAT_1, FORMAT_2, FORMAT_3];
