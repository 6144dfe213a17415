import { randomBytes } from "node:crypto";
import { contentToText, type Message } from "@ag-ui/core";
import type { Link, ThreadDetail } from "@codex-ag-ui/core";
import { isUserMessage, linkAfterStop, type ThreadSummary } from "@codex-ag-ui/core";
import { storable } from "./grams.ts";
import type { Awaited, Db, ThreadRow } from "./schema.ts";

/** A thread as its owner names it. */
export interface Address {
  owner: string;
  threadId: string;
}

/** What an agent needs to find a stored thread again. */
export type LinkedThread = Pick<ThreadRow, "key" | "link">;

/** `accepting` is that of the thread's node, or null if that node is gone. */
export type FoundThread = ThreadRow & { accepting: 0 | 1 | null };

export const SUMMARY = [
  "key",
  "id",
  "agent_id",
  "title",
  "status",
  "archived",
  "metadata",
  "created_at",
  "updated_at",
  "read_at",
] as const;
const TITLE_LENGTH = 80;

export const randomKey = () => randomBytes(12).toString("base64url");

export function newThread({ owner, threadId }: Address, agentId: string, now = Date.now()): ThreadRow {
  return {
    key: randomKey(),
    owner,
    id: threadId,
    agent_id: agentId,
    ...titled(""),
    archived: 0,
    status: "idle",
    node: null,
    held: 0,
    created_at: now,
    updated_at: now,
    last_seq: 0,
    folded_seq: 0,
    packed_seq: 0,
    last_run: null,
    awaited: null,
    expires_at: null,
    link: null,
    state: "{}",
    bytes: 0,
    measured_seq: 0,
    last_turn: null,
    read_at: 0,
    metadata: "{}",
  };
}

/** Tells a thread that has been found from one that `newThread` has just made up. */
export const isStored = (thread: ThreadRow): thread is FoundThread => "accepting" in thread;

export const findThread = (db: Db, { owner, threadId }: Address): Promise<FoundThread | undefined> =>
  db
    .selectFrom("threads")
    .leftJoin("nodes", "nodes.id", "threads.node")
    .selectAll("threads")
    .select("nodes.accepting")
    .where("owner", "=", owner)
    .where("threads.id", "=", threadId)
    .executeTakeFirst();

export const findRun = (db: Db, key: string, runId: string) =>
  db.selectFrom("runs").selectAll().where("thread", "=", key).where("id", "=", runId).executeTakeFirst();

/** Adds a thread unless its owner has one of that id, and tells which. */
export async function insertThread(db: Db, thread: ThreadRow): Promise<boolean> {
  const insert = db
    .insertInto("threads")
    .values(thread)
    .onConflict((conflict) => conflict.doNothing());
  return (await insert.executeTakeFirstOrThrow()).numInsertedOrUpdatedRows === 1n;
}

/** Changes the thread that has all these values, and tells whether there is one. */
export async function updateThread(
  db: Db,
  having: Partial<ThreadRow> & { key: string },
  changes: Partial<ThreadRow>,
): Promise<boolean> {
  const update = db
    .updateTable("threads")
    .set(changes)
    .where((where) => where.and(having));
  return (await update.executeTakeFirstOrThrow()).numUpdatedRows === 1n;
}

/** Changes a thread unless it has moved on since it was read, and tells which. */
export function advanceThread(db: Db, seen: ThreadRow, changes: Partial<ThreadRow>): Promise<boolean> {
  const { key, last_seq, folded_seq, status } = seen;
  return updateThread(db, { key, last_seq, folded_seq, status }, changes);
}

/** Changes one column of a thread unless that has changed since it was read, and tells which. */
export async function replaceInThread(db: Db, seen: ThreadRow, column: "node" | "link", value: string) {
  const update = db.updateTable("threads").set(column, value).where("key", "=", seen.key);
  const result = await update.where(column, seen[column] === null ? "is" : "=", seen[column]).executeTakeFirst();
  return result.numUpdatedRows === 1n;
}

/** Notes that a thread has been read, unless it has changed since the time `upTo`. */
export async function markRead(db: Db, thread: ThreadRow, upTo = thread.updated_at): Promise<void> {
  const { key, updated_at } = thread;
  if (upTo >= updated_at) await updateThread(db, { key, updated_at }, { read_at: updated_at });
}

/** The next `updated_at`. It always grows, though nodes' clocks may differ, so that no change passes for read. */
export const timeAfter = ({ updated_at }: Pick<ThreadRow, "updated_at">) => Math.max(Date.now(), updated_at + 1);

export function summaryOf(row: Pick<ThreadRow, (typeof SUMMARY)[number]>): ThreadSummary {
  return {
    id: row.id,
    agentId: row.agent_id,
    title: row.title,
    status: row.status,
    archived: row.archived === 1,
    metadata: JSON.parse(row.metadata),
    unread: row.status !== "running" && row.read_at < row.updated_at,
    createdAt: new Date(row.created_at).toISOString(),
    updatedAt: new Date(row.updated_at).toISOString(),
  };
}

export const linkOf = ({ link }: Pick<ThreadRow, "link">): Link | null => JSON.parse(link ?? "null");

export const lastRunOf = ({ last_run }: Pick<ThreadRow, "last_run">): Partial<ThreadDetail["lastRun"] & object> =>
  JSON.parse(last_run ?? "{}");

export const awaitedBy = ({ awaited }: Pick<ThreadRow, "awaited">): Awaited =>
  awaited ? JSON.parse(awaited) : { interrupts: [], pendingToolCallIds: [] };

/** The columns of a thread on which no run is live. */
export function resting(awaited?: Awaited, link?: Link | null): Pick<ThreadRow, "status" | "awaited" | "expires_at"> {
  const waits = awaited && awaited.interrupts.length + awaited.pendingToolCallIds.length > 0;
  if (!waits) return { status: "idle", awaited: null, expires_at: null };
  const until = awaited.interrupts.length > 0 ? link?.parked?.resumable?.until : undefined;
  return { status: "waiting", awaited: JSON.stringify(awaited), expires_at: until ? Date.parse(until) : null };
}

/** Its turn is in a node's memory, or is dormant and waits for interrupts. */
export const hasOpenTurn = ({ held, expires_at }: ThreadRow): boolean => held === 1 || expires_at !== null;

/** The link for a run on this thread. Whether a turn still waits is for the store to say, since a Stop or a crash changes no link. */
export function linkForRun(thread: Pick<ThreadRow, "link" | "status">): Link | null {
  const link = linkOf(thread);
  return link && thread.status !== "waiting" ? linkAfterStop(link) : link;
}

export function titled(text: string): Pick<ThreadRow, "title" | "search"> {
  const title = storable(text).replace(/\s+/g, " ").trim();
  return { title, search: title };
}

/** The start of the first thing that the user said. */
export function titleFrom(messages: readonly Message[]): string {
  const texts = messages.filter(isUserMessage).map(({ content }) => contentToText(content).trim());
  const characters = [...(texts.find(Boolean) ?? "").slice(0, 10 * TITLE_LENGTH).replace(/\s+/g, " ")];
  return characters.length > TITLE_LENGTH ? `${characters.slice(0, TITLE_LENGTH - 1).join("")}…` : characters.join("");
}
