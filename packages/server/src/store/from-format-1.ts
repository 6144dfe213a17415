// Format 2 keeps events and messages in another way. The step sets the old tables aside, and their rows are then moved.
import { sql } from "kysely";
import { setAside } from "./blobs.ts";
import { columnsOf } from "./messages.ts";
import { writePacks } from "./packs.ts";
import type { Db, EventRow, MessageRow } from "./schema.ts";
import { updateThread } from "./threads.ts";

type OldTables = {
  events_1: EventRow;
  messages_1: Pick<MessageRow, "thread" | "position" | "added_seq" | "dropped_seq" | "outline"> & { data: string };
};

const ROWS_AT_ONCE = 2000;
const BYTES_AT_ONCE = 4 * 2 ** 20;

export async function countOldRows(db: Db): Promise<number> {
  const count = sql<{ n: number }>`select (select count(*) from events_1) + (select count(*) from messages_1) as n`;
  return (await count.execute(db)).rows[0]?.n ?? 0;
}

/** Moves some rows and tells how many. When none is left, it drops the old tables. */
export async function moveOldRows(trx: Db): Promise<number> {
  const moved = (await moveEvents(trx)) || (await moveMessages(trx));
  if (moved === 0) for (const table of ["events_1", "messages_1"]) await trx.schema.dropTable(table).execute();
  return moved;
}

async function moveEvents(trx: Db): Promise<number> {
  const rows = await takeRows(trx, "events_1", "seq");
  for (const row of rows) row.data = await setAside(trx, row.thread, row.data);
  await writePacks(trx, rows);
  for (const [key, packed_seq] of new Map(rows.map(({ thread, seq }) => [thread, seq])))
    await updateThread(trx, { key }, { packed_seq });
  return rows.length;
}

async function moveMessages(trx: Db): Promise<number> {
  const rows = await takeRows(trx, "messages_1", "position");
  for (const { thread, position, added_seq, dropped_seq, data } of rows) {
    const columns = await columnsOf(trx, thread, JSON.parse(data));
    await trx
      .insertInto("messages")
      .values({ thread, position, added_seq, dropped_seq, ...columns })
      .execute();
  }
  return rows.length;
}

/** Deletes the first rows of an old table and gives them, so what the table still has is what is left to do. */
async function takeRows<Name extends keyof OldTables>(trx: Db, name: Name, column: "seq" | "position") {
  const table = sql.table(name);
  const order = sql`thread, ${sql.ref(column)}`;
  const sizes = sql<{ thread: string; at: number; bytes: number }>`select thread, ${sql.ref(column)} as at,
    octet_length(data) as bytes from ${table} order by ${order} limit ${ROWS_AT_ONCE}`;
  let total = 0;
  const taken = (await sizes.execute(trx)).rows.filter(({ bytes }) => {
    total += bytes;
    return total - bytes < BYTES_AT_ONCE;
  });
  const last = taken.at(-1);
  if (!last) return [];
  const range = sql`from ${table} where (${order}) <= (${last.thread}, ${last.at})`;
  const { rows } = await sql<OldTables[Name]>`select * ${range} order by ${order}`.execute(trx);
  await sql`delete ${range}`.execute(trx);
  return rows;
}
