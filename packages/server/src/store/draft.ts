import { setTimeout as sleep } from "node:timers/promises";
import { type Event, EventType, type Message } from "@ag-ui/core";
import { isTerminal, Transcript } from "@codex-ag-ui/core";
import { type BackendThreadRow, rememberBackendThreads } from "./backend-threads.ts";
import { setAside } from "./blobs.ts";
import { eventRow } from "./events.ts";
import { appendMessages } from "./messages.ts";
import { writePacks } from "./packs.ts";
import { noteRemoval, type RemovalRow } from "./removals.ts";
import { type Db, type EventRow, inChunks, type Tables, THREAD_TABLES, type ThreadRow } from "./schema.ts";
import { advanceThread, newThread, randomKey, titleFrom } from "./threads.ts";
import { DerivedTurns } from "./turns/derive.ts";
import { appendTurns, asLastTurn } from "./turns/table.ts";

/** The owner of threads that are being written or deleted. No caller is ever given it. */
export const NOBODY = "draft";
/** One commit holds about this many characters of events, so that a server on the same store never waits long. */
const COMMIT_SIZE = 256 * 1024;
/** What a row costs, beside its text. */
const ROW_SIZE = 300;
/** A draft that has not grown for this long belongs to an import that was killed. */
const ABANDONED_MS = 10 * 60_000;

/** A thread that is written in many small commits, and that nobody sees until it is given an owner. */
export class Draft {
  readonly key: string;
  /** The last event that it was given. */
  seq = 0;
  title = "";
  hasMessages = false;
  readonly #db: Db;
  readonly #derived: DerivedTurns;
  #rows: EventRow[] = [];
  #runs: Tables["runs"][] = [];
  #transcript = new Transcript();
  #size = 0;

  private constructor(db: Db, key: string, agentId: string) {
    this.#db = db;
    this.#derived = new DerivedTurns(agentId);
    this.key = key;
  }

  static async create(db: Db, agentId: string): Promise<Draft> {
    const row = newThread({ owner: NOBODY, threadId: "" }, agentId);
    await db
      .insertInto("threads")
      .values({ ...row, id: row.key })
      .execute();
    return new Draft(db, row.key, agentId);
  }

  /** Takes whole runs in which no two messages are open at once, and gives back the event as it is stored. */
  add(event: Event): string {
    const row = eventRow(this.key, ++this.seq, event);
    this.#rows.push(row);
    this.#size += row.data.length + ROW_SIZE;
    this.#transcript.apply(event);
    this.#derived.follow(event);
    if (event.type === EventType.RUN_STARTED)
      this.#runs.push({ thread: this.key, id: event.runId, first_seq: row.seq, opened_seq: row.seq });
    return row.data;
  }

  /** Whether to commit now, after this event. */
  isFull(event: Event): boolean {
    const completesMessage =
      isTerminal(event) || event.type === EventType.TOOL_CALL_RESULT || event.type === EventType.TEXT_MESSAGE_END;
    return completesMessage && this.#size >= COMMIT_SIZE;
  }

  async commit(): Promise<void> {
    const rows = this.#rows;
    const runs = this.#runs;
    const all = this.#transcript.messages;
    // A run's plan is replaced in place, so it is stored only once that run is over.
    const plans = rows.at(-1)?.kind === "terminal" ? [] : all.filter(isPlan);
    const messages = all.filter((message) => !plans.includes(message));
    this.#rows = [];
    this.#runs = [];
    this.#transcript = new Transcript(plans);
    this.#size = 0;
    this.title ||= titleFrom(messages);
    this.hasMessages ||= messages.some(({ role }) => role !== "activity");
    const { turns } = this.#derived;
    const earlier = turns.splice(0, turns.length - 1);
    await politely(this.#db, async (trx) => {
      await this.update(trx, { updated_at: Date.now(), packed_seq: this.seq, ...asLastTurn(turns[0]) });
      await appendTurns(trx, this.key, earlier);
      for (const row of rows) row.data = await setAside(trx, this.key, row.data);
      await writePacks(trx, rows);
      await appendMessages(trx, this.key, this.seq, messages);
      for (const chunk of inChunks(runs)) await trx.insertInto("runs").values(chunk).execute();
    });
  }

  /** Gives it up, for `sweepDrafts` to delete. */
  async discard(): Promise<void> {
    await this.#db.updateTable("threads").set(discarded(this.key)).where("key", "=", this.key).execute();
  }

  async update(trx: Db, changes: Partial<ThreadRow>): Promise<void> {
    const draft = trx.updateTable("threads").where("key", "=", this.key).where("updated_at", ">", 0);
    const { numUpdatedRows } = await draft.set(changes).executeTakeFirstOrThrow();
    if (numUpdatedRows === 0n) throw new Error("The import stood still for so long that another cleared it away.");
  }
}

const isPlan = (message: Message) => message.role === "activity" && message.activityType === "plan";

/**
 * The changes that take a thread out of sight, for `sweepDrafts`. Under a new key, it is as good as deleted to whoever
 * is reading or writing it. Its rows keep the old one, which is now its id.
 */
export const discarded = (key: string) => ({ key: randomKey(), owner: NOBODY, id: key, updated_at: 0, last_seq: -1 });

/** Takes a thread out of sight unless it has moved on since it was read, and tells which. */
export function discardThread(
  db: Db,
  thread: ThreadRow,
  backendThreads: BackendThreadRow[],
  removal: RemovalRow,
  alongside: (trx: Db) => Promise<void>,
): Promise<boolean> {
  return db.transaction().execute(async (trx) => {
    if (!(await advanceThread(trx, thread, { ...discarded(thread.key), held: 0, expires_at: null }))) return false;
    await rememberBackendThreads(trx, backendThreads);
    await noteRemoval(trx, removal);
    await alongside(trx);
    return true;
  });
}

/** Deletes the threads that were discarded, and the drafts that were abandoned. */
export async function sweepDrafts(db: Db): Promise<void> {
  const stale = db
    .updateTable("threads")
    .where("owner", "=", NOBODY)
    .where("updated_at", "<", Date.now() - ABANDONED_MS);
  await stale.set({ updated_at: 0 }).execute();
  for (const { id: key } of await db
    .selectFrom("threads")
    .select("id")
    .where("owner", "=", NOBODY)
    .where("updated_at", "=", 0)
    .execute()) {
    for (const [table, column, rows] of THREAD_TABLES) {
      for (let more = true; more; ) {
        const first = db.selectFrom(table).select(column).where("thread", "=", key).orderBy(column).limit(rows);
        more = await politely(db, async (trx) => {
          const some = trx.deleteFrom(table).where("thread", "=", key).where(column, "in", first);
          return (await some.executeTakeFirstOrThrow()).numDeletedRows >= rows;
        });
      }
    }
    await db.deleteFrom("threads").where("owner", "=", NOBODY).where("id", "=", key).execute();
  }
}

/** SQLite's one write lock has no queue. While a server is running, leave it free for as long as it was held. */
async function politely<T>(db: Db, work: (trx: Db) => Promise<T>): Promise<T> {
  const began = performance.now();
  const result = await db.transaction().execute(work);
  if (await db.selectFrom("nodes").select("id").limit(1).executeTakeFirst()) await sleep(performance.now() - began);
  return result;
}
