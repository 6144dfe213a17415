import { type Feedback, pacer } from "@codex-ag-ui/core";
import { storable } from "./grams.ts";
import { pagesOf } from "./pages.ts";
import type { Db, Tables } from "./schema.ts";

const PAGE_ROWS = 500;

export async function feedbackOn(db: Db, thread: string): Promise<Feedback[]> {
  const own = db.selectFrom("feedback").selectAll().where("thread", "=", thread).orderBy("message_id").limit(PAGE_ROWS);
  const read = (last?: { message_id: string }) =>
    (last ? own.where("message_id", ">", last.message_id) : own).execute();
  const rows: Tables["feedback"][] = [];
  const pace = pacer();
  for await (const page of pagesOf(PAGE_ROWS, read)) {
    rows.push(...page);
    await pace();
  }
  rows.sort((one, other) => one.created_at - other.created_at);
  return rows.map(({ message_id, rating, comment, created_at }) => ({
    messageId: message_id,
    rating,
    ...(comment !== null && { comment }),
    createdAt: new Date(created_at).toISOString(),
  }));
}

/** Replaces a message's feedback, or without `given` removes it. Tells whether the thread was still there. */
export function setFeedback(
  db: Db,
  thread: string,
  message_id: string,
  given?: Pick<Feedback, "rating" | "comment">,
): Promise<boolean> {
  return db.transaction().execute(async (trx) => {
    // The thread is measured again. This also locks its row, so that a deletion cannot leave the feedback behind.
    const touched = trx.updateTable("threads").set({ measured_seq: 0 }).where("key", "=", thread);
    if ((await touched.executeTakeFirstOrThrow()).numUpdatedRows === 0n) return false;
    await trx.deleteFrom("feedback").where("thread", "=", thread).where("message_id", "=", message_id).execute();
    if (!given) return true;
    const comment = given.comment ? storable(given.comment) : null;
    const row = { thread, message_id, rating: given.rating, comment, created_at: Date.now() };
    await trx.insertInto("feedback").values(row).execute();
    return true;
  });
}
