import { setImmediate } from "node:timers/promises";
import { EventType } from "@ag-ui/core";
import type { Problem } from "@codex-ag-ui/core";
import { StoreError } from "../errors/store.ts";
import { readPage } from "../store/events.ts";
import type { Db } from "../store/schema.ts";
import { type Batch, batchOf, type Feeds } from "./feeds.ts";

/** For another node's run, in case a notification is lost or there are none. */
const POLL_MS = 1000;
/** A reader outwaits an outage of this length, and so gets its run's stored end. */
const OUTAGE_MS = 30_000;

const DELETED = { code: "thread_deleted", message: "The thread has been deleted." };

/** Sends a piece if the client has taken all before it, and tells whether. It costs much less than a `yield`. */
export type Offer = (text: string) => boolean;

interface Reading {
  key: string;
  after: number;
  /** End with the next terminal event, and not only when no run is live. */
  oneRun: boolean;
}

/**
 * Yields a thread's log as SSE, then its live run. Each reader has a cursor of its own and reads only when its
 * client has taken the last piece, from memory if it keeps up and else from the store.
 */
export async function* follow(
  { db, feeds }: { db: Db; feeds: Feeds },
  { key, after, oneRun }: Reading,
  gone: AbortSignal,
  offer?: Offer,
): AsyncGenerator<string, void> {
  const { feed, leave } = feeds.join(key);
  let cursor = after;
  let inRun = oneRun;
  /** Set while the loop below waits. */
  let resume: (() => void) | undefined;
  const wake = () => {
    resume?.();
    resume = undefined;
  };
  // Kept here, because asking the signal shows in the profile.
  let { aborted } = gone;
  gone.addEventListener("abort", () => {
    aborted = true;
    wake();
  });
  const listener = (batch?: Batch) => {
    if (resume && inRun && batch?.first === cursor + 1 && !batch.endsRun && offer?.(batch.text)) {
      cursor = batch.last;
      return true;
    }
    wake();
    return false;
  };
  feed.listeners.add(listener);
  let failingSince: number | undefined;
  try {
    while (!aborted) {
      const { version, head } = feed;
      try {
        let batch = feed.after(cursor);
        let more = batch !== undefined;
        if (!batch && (head === undefined || cursor < head)) {
          const page = await readPage(db, key, cursor);
          batch = batchOf(page.rows);
          more = page.more;
          // SQLite answers without waiting, so a long replay would hold up every live stream.
          if (more) await setImmediate();
        }
        if (batch) {
          cursor = batch.last;
          inRun = !batch.endsRun;
          yield batch.text;
          if (oneRun && batch.endsRun) return;
          if (more) continue;
        } else if (head === undefined) {
          const thread = await db
            .selectFrom("threads")
            .select(["status", "last_seq"])
            .where("key", "=", key)
            .executeTakeFirst();
          if (!thread && inRun) return yield unstoredError(DELETED);
          if (!thread || (thread.status !== "running" && cursor >= thread.last_seq)) return;
          if (cursor < thread.last_seq) continue;
          // The log gets this end when there is room.
          const cause = feeds.unrecorded.get(key);
          if (cause) return yield unstoredError(cause);
        }
        failingSince = undefined;
      } catch (error) {
        failingSince ??= Date.now();
        if (!(error instanceof StoreError && error.transient) || Date.now() - failingSince > OUTAGE_MS) throw error;
      }
      if (feed.version !== version || aborted) continue;
      const changed = new Promise<void>((resolve) => {
        resume = resolve;
      });
      const poll = head === undefined || failingSince ? setTimeout(wake, POLL_MS) : undefined;
      await changed;
      clearTimeout(poll);
    }
  } finally {
    feed.listeners.delete(listener);
    leave();
  }
}

/** Ends a run whose own end the log cannot give. It is not in the log, and so has no id. */
const unstoredError = (problem: Problem) => `data: ${JSON.stringify({ type: EventType.RUN_ERROR, ...problem })}\n\n`;
