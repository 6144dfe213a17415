import { setImmediate } from "node:timers/promises";
import { type Event, EventType, type Message } from "@ag-ui/core";
import { enqueueMerged, isTerminal } from "@codex-ag-ui/core";
import { CompiledQuery, sql } from "kysely";
import { readMessages } from "./messages.ts";
import { type Db, type EventRow, inChunks } from "./schema.ts";

/** The stock client refuses a frame of more than 10 MiB characters. */
export const MAX_EVENT = 10 * 1024 * 1024 - 1024;

/** A page holds at most this many small events and one large one, which bounds what a stalled reader costs. */
const PAGE_ROWS = 256;
const SMALL_BYTES = 2048;
const PAGE_CHARACTERS = 256 * 1024;

export const eventRow = (thread: string, seq: number, event: Event): EventRow => ({
  thread,
  seq,
  kind: isTerminal(event) ? "terminal" : "event",
  data: JSON.stringify(event),
});

/** Can be repeated, for when the connection was lost before a commit was confirmed. */
export async function appendEvents(db: Db, rows: readonly EventRow[]): Promise<void> {
  for (const chunk of inChunks(rows)) {
    const values: unknown[] = [];
    for (const { thread, seq, kind, data } of chunk) values.push(thread, seq, kind, data);
    await db.executeQuery(CompiledQuery.raw(insertOf(chunk.length), values));
  }
}

const inserts: string[] = [];

/** Every token passes through this statement, and the query builder would cost a third of what SQLite does. */
function insertOf(rows: number): string {
  const row = (_: unknown, index: number) => `(${[1, 2, 3, 4].map((column) => `$${4 * index + column}`)})`;
  inserts[rows] ??=
    `insert into events (thread, seq, kind, data) values ${Array.from({ length: rows }, row)} on conflict do nothing`;
  return inserts[rows];
}

/** The next events after `after`, up to the end of their run at most. `more`: the log may go on. */
export async function readPage(db: Db, thread: string, after: number): Promise<{ rows: EventRow[]; more: boolean }> {
  const events = db.selectFrom("events").where("thread", "=", thread);
  const small = sql<string | null>`case when octet_length(data) <= ${sql.lit(SMALL_BYTES)} then data end`;
  const found = await events
    .select(["seq", "kind", small.as("data")])
    .where("seq", ">", after)
    .orderBy("seq")
    .limit(PAGE_ROWS)
    .execute();
  const rows: EventRow[] = [];
  let size = 0;
  for (const { seq, kind, data: given } of found) {
    const data = given ?? (await events.select("data").where("seq", "=", seq).executeTakeFirst())?.data;
    if (data === undefined) break;
    const row = { thread, seq, kind, data: kind === "rewind" ? await rewindSnapshot(db, thread, seq) : data };
    rows.push(row);
    size += row.data.length;
    if (kind === "terminal" || size > PAGE_CHARACTERS) return { rows, more: true };
  }
  return { rows, more: found.length === PAGE_ROWS };
}

/** The events after `after`, up to the first for which `before` holds, with their text merged. */
export async function readEvents(db: Db, thread: string, after: number, before: (row: EventRow) => boolean) {
  const events: Event[] = [];
  let seq = after;
  for (;;) {
    const { rows, more } = await readPage(db, thread, seq);
    for (const row of rows) {
      if (before(row)) return { events, seq };
      const event: Event = JSON.parse(row.data);
      // Merged output would fold into other chunks than a client that followed the run holds.
      if (event.type === EventType.ACTIVITY_DELTA) events.push(event);
      else enqueueMerged(events, event);
      seq = row.seq;
    }
    if (!more) return { events, seq };
    // SQLite answers without waiting, so a long read would hold up every live stream.
    await setImmediate();
  }
}

/**
 * As much of a transcript as one event can carry: all of it, else without its attachments, else its end.
 * No text is cut, since a client that sent it back would seem to have edited it.
 */
export function fitInEvent(messages: Message[]): Message[] {
  const room = MAX_EVENT - 64 * 1024;
  if (JSON.stringify(messages).length <= room) return messages;
  const light = messages.map((message) =>
    (message.role === "user" || message.role === "tool") && Array.isArray(message.content)
      ? { ...message, content: message.content.filter(({ type }) => type === "text") }
      : message,
  );
  let size = 0;
  const tooOld = light.findLastIndex((message) => {
    size += JSON.stringify(message).length + 1;
    return size > room;
  });
  return light.slice(tooOld + 1);
}

/** Made when it is read. Stored whole, one for each regenerate would grow the log quadratically. */
async function rewindSnapshot(db: Db, thread: string, seq: number): Promise<string> {
  return JSON.stringify({
    type: EventType.MESSAGES_SNAPSHOT,
    messages: fitInEvent(await readMessages(db, thread, seq)),
    // Without this, the stock client keeps the old branch's activities when the new one has none.
    metadata: { "@ag-ui/client": { authoritativeActivityTypes: null } },
  } satisfies Event);
}
