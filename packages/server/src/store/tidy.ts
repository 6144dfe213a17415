// The work that no request waits for. The store reads the same before and after it, so it can be cut at any moment.

import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { NOBODY } from "./draft.ts";
import { gramsOf } from "./grams.ts";
import { readSaid, replaceTitle } from "./messages.ts";
import { packThread } from "./packs.ts";
import { pagesOf } from "./pages.ts";
import type { Db } from "./schema.ts";
import { addToIndex, withNewTitles } from "./search-index.ts";
import { updateThread } from "./threads.ts";

const AT_ONCE = 200;
/** A few milliseconds' work. */
const GRAMS_PER_COMMIT = 8000;

/** Does one piece of work, and gives its result unless it fails or the pass has been stopped. */
type Step = <T>(work: () => Promise<T>) => Promise<T | undefined>;

/**
 * Packs the logs of the threads that are at rest, and indexes the new titles and messages, in at most half of this
 * process's time. A thread that cannot be read holds up no other: the first error is thrown at the end.
 */
export async function tidy(db: Db, signal?: AbortSignal): Promise<void> {
  const errors: unknown[] = [];
  let owed = 0;
  const step: Step = async (work) => {
    if (signal?.aborted) return undefined;
    const began = performance.now();
    const result = await work().catch((error) => void errors.push(error));
    owed += performance.now() - began;
    if (owed > 2) owed = await sleep(owed, 0);
    return result;
  };
  await packAll(db, step);
  await indexTitles(db, step);
  await indexAll(db, step);
  if (errors.length > 0) throw errors[0];
}

async function packAll(db: Db, step: Step): Promise<void> {
  const unpacked = db
    .selectFrom("threads")
    .select(["key", "packed_seq", "last_seq"])
    .whereRef("packed_seq", "<", "last_seq")
    .where("status", "!=", "running")
    .orderBy("key")
    .limit(AT_ONCE);
  const read = (last?: { key: string }) => step(() => unpacked.where("key", ">", last?.key ?? "").execute());
  for await (const threads of pagesOf(AT_ONCE, read)) {
    for (const thread of threads) {
      while (thread.packed_seq < thread.last_seq)
        thread.packed_seq = (await step(() => packThread(db, thread))) ?? thread.last_seq;
    }
  }
}

async function indexTitles(db: Db, step: Step): Promise<void> {
  // A thread that is being deleted has another key than its rows, so a row made now would be left behind.
  const waiting = withNewTitles(db).select("search").where("owner", "!=", NOBODY).orderBy("key").limit(AT_ONCE);
  const read = (last?: { key: string }) => step(() => waiting.where("key", ">", last?.key ?? "").execute());
  for await (const threads of pagesOf(AT_ONCE, read)) {
    for (const thread of threads) {
      const moveToIndex = async (trx: Db) => {
        if (await updateThread(trx, thread, { search: "" })) await replaceTitle(trx, thread.key, thread.search);
      };
      await step(() => db.transaction().execute(moveToIndex));
    }
  }
}

async function indexAll(db: Db, step: Step): Promise<void> {
  const waiting = db.selectFrom("messages").select(["id", "thread", "data"]).where("indexed", "=", sql.lit(0));
  const read = (last?: { id: number }) =>
    step(() =>
      waiting
        .where("id", ">", last?.id ?? 0)
        .orderBy("id")
        .limit(AT_ONCE)
        .execute(),
    );
  for await (const messages of pagesOf(AT_ONCE, read)) {
    let batch: { id: number; grams: number[] }[] = [];
    let size = 0;
    for (const message of messages) {
      const grams = await step(async () => gramsOf(await readSaid(db, message)));
      if (grams) batch.push({ id: message.id, grams });
      size += grams?.length ?? 0;
      if (size < GRAMS_PER_COMMIT && message !== messages.at(-1)) continue;
      await step(() => addToIndex(db, batch));
      batch = [];
      size = 0;
    }
  }
}
