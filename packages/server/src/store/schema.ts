import type { Interrupt } from "@ag-ui/core";
import type { ThreadStatus } from "@codex-ag-ui/core";
import { type Generated, type Kysely, SqliteIntrospector } from "kysely";

/** SQLite has no booleans. */
type Flag = 0 | 1;

/** Times are milliseconds since 1970, and JSON is text, so that both databases hold the same. */
export interface Tables {
  format: { version: number };
  threads: ThreadRow;
  runs: { thread: string; id: string; first_seq: number; opened_seq: number };
  events: EventRow;
  /** Consecutive events up to `last_seq`, as `compress` gives them. Each is a line: its kind, a space, and its data. */
  packs: { thread: string; last_seq: number; data: Buffer };
  /** Large values, by the hash of their text. */
  blobs: { thread: string; id: string; data: string };
  messages: MessageRow & { id: Generated<number> };
  /** All of a thread's turns but the latest, each as a `StoredTurn`. */
  turns: { thread: string; position: number; data: string };
  /** A digest of each of a thread's metadata that a list can be filtered by. */
  tags: { thread: string; tag: string };
  feedback: { thread: string; message_id: string; rating: "up" | "down"; comment: string | null; created_at: number };
  usage: UsageRow;
  /** Everyone's tokens, by the time at which their hour begins. It names no user, so erasing one leaves it as it is. */
  usage_hours: { hour: number; total_tokens: number };
  /**
   * The backends' threads of threads that are gone, which `import` leaves alone. Until `erase_until`, one is to be
   * erased by whichever node has it. Its agent may be unknown.
   */
  backend_threads: { id: string; agent_id: string | null; erase_until: number };
  /** The directories in which its servers have made the folders of threads and users. */
  workspace_dirs: { dir: string };
  /** The deleted threads, and with no `link` the erased users, whose files may still be on a disk. */
  removals: Pick<ThreadRow, "key" | "agent_id" | "link"> & { until: number };
  webhooks: WebhookRow;
  /** The workspaces on executors. `key` is that of the thread which one was made for. */
  remote_workspaces: Pick<ThreadRow, "key" | "agent_id" | "owner"> & {
    id: string;
    scope: "thread" | "user";
    bytes: number;
    used_at: number;
  };
  nodes: { id: string; accepting: Flag; expires_at: number };
  mail: { id: string; node: string; sender: string; request: string; taken: Flag; reply: string | null };
}

export type Db = Kysely<Tables>;

export const isSqlite = (db: Db) => db.introspection instanceof SqliteIntrospector;

/** PostgreSQL's clock in milliseconds, as SQL. Leases run on it, so the nodes' clocks need not agree. */
export const POSTGRES_NOW = "(extract(epoch from clock_timestamp()) * 1000)::bigint";

/** Each table whose rows belong to a thread, the column that orders them, and how many to handle at once. */
export const THREAD_TABLES = [
  ["runs", "first_seq", 1000],
  ["events", "seq", 500],
  ["packs", "last_seq", 50],
  ["blobs", "id", 2],
  ["messages", "position", 50],
  ["turns", "position", 200],
  ["tags", "tag", 100],
  ["feedback", "message_id", 500],
] as const;

/** The tables whose rows belong to no node, and outlast any thread. */
export const SITE_TABLES = [
  "usage",
  "usage_hours",
  "backend_threads",
  "workspace_dirs",
  "removals",
  "remote_workspaces",
  "webhooks",
] as const;

export interface ThreadRow {
  /** Random, and so unique across owners, and new when an id is used again after a delete. */
  key: string;
  owner: string;
  id: string;
  agent_id: string;
  title: string;
  /** The title, until it has been handed to the search index. Then it is empty. */
  search: string;
  archived: Flag;
  /** `ThreadMetadata`. It never changes. */
  metadata: string;
  status: ThreadStatus;
  /** The node that ran it last. */
  node: string | null;
  /** That node has a turn of it in memory, running or parked. */
  held: Flag;
  created_at: number;
  updated_at: number;
  /** The `updated_at` up to which its owner has read it. */
  read_at: number;
  /** The last event, except for those of a live run after its input. */
  last_seq: number;
  /** The last event that `messages` and `state` include. */
  folded_seq: number;
  /** The last event that has been compressed. */
  packed_seq: number;
  /** `ThreadDetail["lastRun"]`. */
  last_run: string | null;
  /** `StoredTurn`. */
  last_turn: string | null;
  /** `Awaited`. */
  awaited: string | null;
  /** While a coding agent waits for interrupts: until when it takes their answers, whether or not a node holds it. */
  expires_at: number | null;
  /** The adapter's `ThreadLink`, which holds the backend's id for the thread and says where its folder is. */
  link: string | null;
  state: string;
  /** Its size in the store when that was last measured. It still holds if `measured_seq` is `last_seq`. */
  bytes: number;
  measured_seq: number;
}

/** The tokens of one day. It names no thread, so deleting one gives nothing back. */
export interface UsageRow {
  /** In UTC, as `2026-01-31`. */
  day: string;
  owner: string;
  agent_id: string;
  /** Empty if the agent names none. */
  model: string;
  input_tokens: number;
  cached_input_tokens: number;
  output_tokens: number;
  reasoning_tokens: number;
  /** The part of the total that no agent has reported. */
  estimated_tokens: number;
  total_tokens: number;
}

/** A body that its receiver has not taken yet. */
export interface WebhookRow {
  id: string;
  /** The digest of the receiver's URL. */
  endpoint: string;
  /** Whose data it holds. */
  thread: string;
  owner: string;
  attempts: number;
  created_at: number;
  /** The time of its next attempt. */
  due_at: number;
  /** `WebhookEvent`. */
  body: string;
}

/** What a thread waits for. */
export interface Awaited {
  interrupts: Interrupt[];
  pendingToolCallIds: string[];
}

/** An event of the log. It is never changed, and goes only with its thread. */
export interface EventRow {
  thread: string;
  /** From 1, with no gap. It is the event's SSE id. */
  seq: number;
  /** A `rewind` has no data. It is sent as a snapshot of the messages that were current at its `seq`. */
  kind: "event" | "terminal" | "rewind";
  data: string;
}

/** The log folded into messages. A row is current from `added_seq` until just before `dropped_seq`. */
export interface MessageRow {
  thread: string;
  /** From 1. At 0 is the thread's title, which only the search index reads. */
  position: number;
  added_seq: number;
  dropped_seq: number | null;
  /** `Outline`, without its position. */
  outline: string;
  /** Whether the search index has it yet. Null unless the user or the assistant says something in it. */
  indexed: Flag | null;
  /** As `compress` gives it, with its large values set aside. */
  data: Buffer;
}

/** Few enough rows for one statement's parameters, and few enough shapes of statement to keep them all prepared. */
export function* inChunks<T>(rows: readonly T[], size = 50): Generator<T[]> {
  for (let at = 0; at < rows.length; at += size) yield rows.slice(at, at + size);
}
