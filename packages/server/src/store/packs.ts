// A thread's log is its `packs`, and then its rows in `events`. An event is written as a row, which is quick, and ends
// up as a line of a compressed pack, which is small. It has the same id and the same text in both.
import { pacer } from "@codex-ag-ui/core";
import { sql } from "kysely";
import { compress, decompress } from "./compress.ts";
import type { Db, EventRow, Tables, ThreadRow } from "./schema.ts";

const PAGE_ROWS = 256;
const PACK_CHARACTERS = 128 * 1024;
/** Begins a line that holds only the text of a delta, because all else is as in the line before. */
const MORE = "+";
const DELTA_START = '"delta":"';
const DELTA_END = '"}';

/** The next events after `after`, with their large values still set aside. Packs are read to their end. */
export async function readRows(db: Db, thread: string, after: number): Promise<{ rows: EventRow[]; more: boolean }> {
  // In this order, an event that is being packed is found in the one place or the other.
  const events = db.selectFrom("events").selectAll().where("thread", "=", thread).where("seq", ">", after);
  const found = await events.orderBy("seq").limit(PAGE_ROWS).execute();
  const first = found[0]?.seq ?? 0;
  const packed = first === after + 1 ? [] : await readPacks(db, thread, after);
  if (packed.length > 0) return { rows: packed, more: true };
  // A commit that is repeated can bring back rows that have been packed, and those need not reach the next ones.
  const rows = found.filter(({ seq }, index) => seq === first + index);
  return { rows, more: rows.length < found.length || rows.length === PAGE_ROWS };
}

async function readPacks(db: Db, thread: string, after: number): Promise<EventRow[]> {
  const later = db.selectFrom("packs").where("thread", "=", thread).where("last_seq", ">", after);
  const next = later.select("last_seq").orderBy("last_seq").limit(1);
  const some = later.where("last_seq", "<", sql<number>`${next} + ${sql.lit(PAGE_ROWS)}`);
  const packs = await some.select(["last_seq", "data"]).orderBy("last_seq").execute();
  return packs.flatMap((pack) => unpack(thread, pack)).filter(({ seq }) => seq > after);
}

function unpack(thread: string, { last_seq, data }: Omit<Tables["packs"], "thread">): EventRow[] {
  let head = "";
  return decompress(data)
    .split("\n")
    .map((stored, index, { length }) => {
      const line = stored.startsWith(MORE) ? head + stored.slice(1) + DELTA_END : stored;
      if (line === stored) head = headOf(line);
      const space = line.indexOf(" ");
      const kind = line.slice(0, space) as EventRow["kind"];
      return { thread, seq: last_seq - length + 1 + index, kind, data: line.slice(space + 1) };
    });
}

/** Takes rows in the order of their logs, with their large values set aside. */
export async function writePacks(trx: Db, rows: readonly EventRow[]): Promise<void> {
  const pace = pacer();
  let lines: string[] = [];
  let head = "";
  let size = 0;
  for (const [index, { thread, seq, kind, data }] of rows.entries()) {
    const line = `${kind} ${data}`;
    const goesOn =
      head !== "" && line.startsWith(head) && line.endsWith(DELTA_END) && line.length >= head.length + DELTA_END.length;
    lines.push(goesOn ? MORE + line.slice(head.length, -DELTA_END.length) : line);
    if (!goesOn) head = headOf(line);
    size += line.length;
    const next = rows[index + 1];
    if (next?.thread === thread && next.seq === seq + 1 && size < PACK_CHARACTERS) continue;
    await trx
      .insertInto("packs")
      .values({ thread, last_seq: seq, data: compress(lines.join("\n")) })
      .execute();
    lines = [];
    head = "";
    size = 0;
    await pace();
  }
}

/** A line up to the text of its delta, if it has one. */
function headOf(line: string): string {
  const at = line.indexOf(DELTA_START);
  return at === -1 ? "" : line.slice(0, at + DELTA_START.length);
}

/** Compresses the next stretch of a thread's log. Gives the new `packed_seq`, or nothing if no step was made. */
export function packThread(db: Db, { key, packed_seq }: Pick<ThreadRow, "key" | "packed_seq">) {
  return db.transaction().execute(async (trx) => {
    let rows: EventRow[] = [];
    let size = 0;
    let more = true;
    while (more && size < PACK_CHARACTERS) {
      const page = await readRows(trx, key, rows.at(-1)?.seq ?? packed_seq);
      rows = rows.concat(page.rows);
      for (const { data } of page.rows) size += data.length;
      more = page.more;
    }
    const last = rows.at(-1)?.seq;
    if (last === undefined) return undefined;
    const thread = trx.updateTable("threads").where("key", "=", key).where("packed_seq", "=", packed_seq);
    if ((await thread.set({ packed_seq: last }).executeTakeFirstOrThrow()).numUpdatedRows === 0n) return undefined;
    await trx.deleteFrom("events").where("thread", "=", key).where("seq", "<=", last).execute();
    const loose = trx.deleteFrom("packs").where("thread", "=", key).where("last_seq", ">", packed_seq);
    await loose.where("last_seq", "<=", last).execute();
    await writePacks(trx, rows);
    return last;
  });
}

/**
 * On SQLite, `events` has no index, since with one each stream in a commit would write a page of its own. This keeps
 * the table short enough to scan: it moves each thread's rows into a plain pack, for `packThread` to compress later.
 */
export async function spillEvents(trx: Db): Promise<void> {
  await sql`insert into packs (thread, last_seq, data)
    select thread, max(seq), cast(group_concat(kind || ' ' || data, char(10) order by seq) as blob)
    from events group by thread`.execute(trx);
  await trx.deleteFrom("events").execute();
}
