import { setImmediate } from "node:timers/promises";
import { type Event, EventType, type Message } from "@ag-ui/core";
import { enqueueMerged, isTerminal, leastSize, pacer, stringify } from "@codex-ag-ui/core";
import { CompiledQuery } from "kysely";
import { LARGE, putBack, setAside } from "./blobs.ts";
import { isAgentImage, unlinkImages } from "./images.ts";
import { readMessages } from "./messages.ts";
import { readRows, spillEvents } from "./packs.ts";
import { type Db, type EventRow, inChunks } from "./schema.ts";

/** The stock client refuses a frame of more than 10 MiB characters. */
export const MAX_EVENT = 10 * 1024 * 1024 - 1024;

/** A page ends with the event that takes it past this, which bounds what a stalled reader costs. */
const PAGE_CHARACTERS = 256 * 1024;
/** SQLite's `events` is scanned by every read of a log, and emptied in one statement, for which all streams wait. */
const SPILL_ROWS = 1024;

export const eventRow = (thread: string, seq: number, event: Event): EventRow => ({
  thread,
  seq,
  kind: isTerminal(event) ? "terminal" : "event",
  data: JSON.stringify(event),
});

/** In a transaction. Can be repeated, for when the connection was lost before a commit was confirmed. */
export async function appendEvents(trx: Db, rows: readonly EventRow[]): Promise<void> {
  for (const chunk of inChunks(rows)) {
    const values: unknown[] = [];
    for (const { thread, seq, kind, data } of chunk)
      values.push(thread, seq, kind, data.length > LARGE ? await setAside(trx, thread, data) : data);
    // Only SQLite gives a row's number, and it starts again from 1 in an empty table.
    const { insertId = 0 } = await trx.executeQuery(CompiledQuery.raw(insertOf(chunk.length), values));
    if (insertId >= SPILL_ROWS) await spillEvents(trx);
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
  const { rows, more } = await readRows(db, thread, after);
  let size = 0;
  for (const [index, row] of rows.entries()) {
    row.data = await dataOf(db, row);
    size += row.data.length;
    if (row.kind === "terminal" || size > PAGE_CHARACTERS) return { rows: rows.slice(0, index + 1), more: true };
  }
  return { rows, more };
}

/** One event, as JSON. */
export async function readEvent(db: Db, thread: string, seq: number): Promise<string | undefined> {
  const [row] = (await readRows(db, thread, seq - 1)).rows;
  return row && dataOf(db, row);
}

const dataOf = (db: Db, { thread, seq, kind, data }: EventRow) =>
  kind === "rewind" ? rewindSnapshot(db, thread, seq) : putBack(db, thread, data);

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
export async function fitInEvent(messages: Message[]): Promise<Message[]> {
  const room = MAX_EVENT - 64 * 1024;
  const least = leastSize(messages, room);
  if (least <= room / 32 || (least <= room && (await stringify(messages)).length <= room)) return messages;
  const light = messages
    .filter((message) => !isAgentImage(message))
    .map((message) =>
      (message.role === "user" || message.role === "tool") && Array.isArray(message.content)
        ? { ...message, content: message.content.filter(({ type }) => type === "text") }
        : message,
    );
  const pace = pacer();
  let first = light.length;
  let size = 0;
  for (; first > 0; first--, await pace()) {
    const message = light[first - 1];
    size += leastSize(message, room) > room ? Infinity : (await stringify(message)).length + 1;
    if (size > room) break;
  }
  return light.slice(first);
}

/** Made when it is read. Stored whole, one for each regenerate would grow the log quadratically. */
async function rewindSnapshot(db: Db, thread: string, seq: number): Promise<string> {
  // Where the images do not all fit, none is sent, so the rest need not be read.
  const messages = await unlinkImages(db, thread, await readMessages(db, thread, seq, ""), MAX_EVENT);
  return stringify({
    type: EventType.MESSAGES_SNAPSHOT,
    messages: await fitInEvent(messages),
    // Without this, the stock client keeps the old branch's activities when the new one has none.
    metadata: { "@ag-ui/client": { authoritativeActivityTypes: null } },
  } satisfies Event);
}
