import { pagesOf } from "./pages.ts";
import { type Db, inChunks, SITE_TABLES, THREAD_TABLES, type ThreadRow } from "./schema.ts";

/** `present`: copied before. `differs`: the target has another thread of that owner and id, or another end to it. */
type Copied = "copied" | "present" | "differs";

/** Copies every thread, each whole or not at all, so that a copy which was cut short can be run again. */
export async function* copyThreads(from: Db, to: Db): AsyncGenerator<[ThreadRow, Copied]> {
  const threads = from.selectFrom("threads").selectAll().orderBy("key").limit(1);
  const read = (last?: { key: string }) => (last ? threads.where("key", ">", last.key) : threads).execute();
  for await (const page of pagesOf(1, read)) {
    for (const thread of page) yield [thread, await copyThread(from, to, thread)];
  }
  await copyRest(from, to);
}

/** A row that the target has already stays as it is, so that a second copy counts no tokens twice. */
async function copyRest(from: Db, to: Db): Promise<void> {
  for (const table of SITE_TABLES) {
    for (const rows of inChunks(await from.selectFrom(table).selectAll().execute())) {
      const insert = to.insertInto(table).values(rows);
      await insert.onConflict((conflict) => conflict.doNothing()).execute();
    }
  }
}

function copyThread(from: Db, to: Db, thread: ThreadRow): Promise<Copied> {
  const { key, owner, id } = thread;
  const copy = async (trx: Db): Promise<Copied> => {
    const same = trx.selectFrom("threads").select(["key", "last_seq"]).where("owner", "=", owner).where("id", "=", id);
    const there = await same.executeTakeFirst();
    if (there) return there.key === key && there.last_seq >= thread.last_seq ? "present" : "differs";
    // With no node, a run that was cut is ended by whichever node sees it first.
    await trx
      .insertInto("threads")
      .values({ ...thread, node: null })
      .execute();
    for (const [table, order, limit] of THREAD_TABLES) {
      const page = from.selectFrom(table).selectAll().where("thread", "=", key).orderBy(order).limit(limit);
      const read = (last?: Record<string, unknown>) =>
        (last ? page.where(order, ">", last[order] as number) : page).execute();
      for await (const rows of pagesOf(limit, read)) {
        await trx
          .insertInto(table)
          .values(rows.map((row) => portable(table, row)))
          .execute();
      }
    }
    return "copied";
  };
  return to.isTransaction ? copy(to) : to.transaction().execute(copy);
}

/** Each store numbers and indexes its messages itself. */
function portable<Row extends object>(table: string, row: Row): Row {
  const { id: _id, grams: _grams, ...message } = row as Record<string, unknown>;
  const copy = table === "messages" ? { ...message, indexed: message.indexed === null ? null : 0 } : row;
  return { ...copy, ...(message.data instanceof ArrayBuffer && { data: Buffer.from(message.data) }) } as Row;
}
