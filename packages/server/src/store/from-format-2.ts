// Format 3 has a record of each turn. The step lists the threads in `threads_2`, and their logs are then read for them.
import { sql } from "kysely";
import { StoreError } from "../errors/store.ts";
import { putBack } from "./blobs.ts";
import { readOutline } from "./messages.ts";
import { readRows } from "./packs.ts";
import type { Db, ThreadRow } from "./schema.ts";
import { lastRunOf, updateThread } from "./threads.ts";
import { DerivedTurns } from "./turns/derive.ts";
import { endTurn, type StoredTurn } from "./turns/record.ts";
import { appendTurns, asLastTurn } from "./turns/table.ts";

const THREADS_AT_ONCE = 100;
/** A transaction takes no further thread once it has read so many. */
const EVENTS_AT_ONCE = 20_000;
/** Most of a log. They follow an event that has told all that matters here. */
const DELTA = /^\{"type":"\w+_(CONTENT|ARGS|DELTA)"/;

export async function countOldThreads(db: Db): Promise<number> {
  return (await sql<{ n: number }>`select count(*) as n from threads_2`.execute(db)).rows[0]?.n ?? 0;
}

/** Gives some threads their turns, and tells how many. When none is left, it drops the list. */
export async function addTurns(trx: Db): Promise<number> {
  const next = sql<{ key: string }>`select key from threads_2 order by key limit ${THREADS_AT_ONCE}`;
  let done = 0;
  let events = 0;
  for (const { key } of (await next.execute(trx)).rows) {
    const thread = await trx.selectFrom("threads").selectAll().where("key", "=", key).executeTakeFirstOrThrow();
    const turns = await turnsOf(trx, thread).catch((error) => {
      if (error instanceof StoreError) throw error;
      // A log that is damaged must not keep the other threads from being served.
      return [];
    });
    await appendTurns(trx, key, turns.slice(0, -1));
    const last = turns.at(-1);
    const read_at = thread.status === "running" ? 0 : thread.updated_at;
    await updateThread(
      trx,
      { key },
      { ...asLastTurn(last), ...withoutRefusal(thread, last), read_at, measured_seq: 0 },
    );
    await sql`delete from threads_2 where key = ${key}`.execute(trx);
    done++;
    events += thread.last_seq;
    if (events >= EVENTS_AT_ONCE) break;
  }
  if (done === 0) await trx.schema.dropTable("threads_2").execute();
  return done;
}

async function turnsOf(db: Db, thread: ThreadRow): Promise<StoredTurn[]> {
  const derived = new DerivedTurns(thread.agent_id);
  let after = 0;
  for (let more = true; more; ) {
    const page = await readRows(db, thread.key, after);
    for (const { seq, kind, data } of page.rows) {
      if (kind === "rewind") await rewind(db, thread.key, seq, derived);
      else if (!DELTA.test(data)) derived.follow(JSON.parse(await putBack(db, thread.key, data)));
      after = seq;
    }
    more = page.more;
  }
  derived.end();
  return derived.turns.map((turn, index, { length }) => (index < length - 1 ? turn : asThreadStands(turn, thread)));
}

async function rewind(db: Db, key: string, seq: number, derived: DerivedTurns): Promise<void> {
  // A fork's log begins with one, which stands for the messages that it was given.
  if (seq === 2) return;
  const outline = await readOutline(db, key, seq);
  const promptId = outline.findLast(({ said }) => said !== undefined)?.id ?? "";
  derived.rewind(
    outline.map(({ id }) => id),
    promptId,
  );
}

/** A refused request, such as a late answer, used to be stored as the last run, which made a good turn look failed. */
function withoutRefusal(thread: ThreadRow, last: StoredTurn | undefined): Partial<ThreadRow> {
  const { runId = "", error } = lastRunOf(thread);
  const isRefusal =
    error?.code.startsWith("interrupt_") && last?.status === "completed" && !last.runIds.includes(runId);
  return isRefusal ? { last_run: JSON.stringify({ runId: last.runIds.at(-1) }) } : {};
}

/** The log does not tell when a turn that waited was stopped or lost. The thread's row has the time of its last run. */
function asThreadStands(turn: StoredTurn, thread: ThreadRow): StoredTurn {
  if (thread.status !== "idle") return turn;
  const { runId, error } = lastRunOf(thread);
  if (turn.status === "waiting") return endTurn(turn, error ?? "cancelled");
  const endedLast = runId === turn.runIds.at(-1) && error?.code !== "server_lost";
  return endedLast ? { ...turn, endedAt: turn.endedAt ?? new Date(thread.updated_at).toISOString() } : turn;
}
