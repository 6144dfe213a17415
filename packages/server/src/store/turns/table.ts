// A thread's latest turn is in the thread's own row, so that it changes in the same statement as the thread's status.
// It moves to `turns` when the next one begins.
import type { Turn } from "@codex-ag-ui/core";
import { type Db, inChunks, type ThreadRow } from "../schema.ts";
import { awaitedBy } from "../threads.ts";
import type { StoredTurn } from "./record.ts";

type WithTurn = Pick<ThreadRow, "last_turn">;

export const lastTurnOf = ({ last_turn }: WithTurn): StoredTurn | undefined =>
  last_turn === null ? undefined : JSON.parse(last_turn);

export const asLastTurn = (turn: StoredTurn | undefined): WithTurn => ({
  last_turn: turn ? JSON.stringify(turn) : null,
});

export function changeLastTurn(thread: WithTurn, change: (turn: StoredTurn) => StoredTurn): WithTurn {
  const turn = lastTurnOf(thread);
  return asLastTurn(turn && change(turn));
}

/** Those before the latest. */
export async function readEarlierTurns(db: Db, thread: ThreadRow): Promise<StoredTurn[]> {
  const rows = await db
    .selectFrom("turns")
    .select("data")
    .where("thread", "=", thread.key)
    .where("position", "<", lastTurnOf(thread)?.position ?? 0)
    .orderBy("position")
    .execute();
  return rows.map(({ data }) => JSON.parse(data));
}

export async function readStoredTurns(db: Db, thread: ThreadRow): Promise<StoredTurn[]> {
  const last = lastTurnOf(thread);
  return last ? [...(await readEarlierTurns(db, thread)), last] : [];
}

/** As clients get them. */
export async function readTurns(db: Db, thread: ThreadRow): Promise<Turn[]> {
  const open = new Set(thread.status === "waiting" ? awaitedBy(thread).interrupts.map(({ id }) => id) : []);
  return (await readStoredTurns(db, thread)).map(({ position, ...turn }) =>
    turn.status === "waiting"
      ? { ...turn, answers: turn.answers.filter(({ interrupt }) => !open.has(interrupt.id)) }
      : turn,
  );
}

export async function appendTurns(trx: Db, thread: string, turns: readonly StoredTurn[]): Promise<void> {
  const rows = turns.map((turn) => ({ thread, position: turn.position, data: JSON.stringify(turn) }));
  for (const chunk of inChunks(rows)) await trx.insertInto("turns").values(chunk).execute();
}

/** The turn at `position`, and all after it. */
export async function dropTurns(trx: Db, thread: string, position: number): Promise<void> {
  await trx.deleteFrom("turns").where("thread", "=", thread).where("position", ">=", position).execute();
}
