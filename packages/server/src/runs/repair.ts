import { type Event, EventType } from "@ag-ui/core";
import { isResumable, linkAfterCut, type Problem, readLink, resultsOwed } from "@codex-ag-ui/core";
import { appendEvents, eventRow } from "../store/events.ts";
import { foldRun, readThread } from "../store/fold.ts";
import type { ThreadRow } from "../store/schema.ts";
import { advanceThread, awaitedBy, lastRunOf, linkOf, resting } from "../store/threads.ts";
import { endTurn } from "../store/turns/record.ts";
import { changeLastTurn } from "../store/turns/table.ts";
import { Unclosed } from "../store/unclosed.ts";
import type { RunDeps } from "./deps.ts";

const SERVER_LOST: Problem = {
  code: "server_lost",
  message: "The server stopped during this run. What came before is kept. Send a message to go on.",
};

/** Settles a thread whose turn is no longer in any node's memory. A run that was cut gets its end. */
export async function repair(deps: RunDeps, thread: ThreadRow, cause = SERVER_LOST) {
  const { db, node, turns } = deps;
  if (thread.status !== "running") return letGo(deps, thread, cause);
  const { messages, openEvents = [], lastEventId, lastRun, turns: all } = await readThread(db, thread, "linked");
  const unclosed = new Unclosed();
  for (const event of openEvents) unclosed.follow(event);
  const end: Event = { type: EventType.RUN_ERROR, ...cause };
  const rows = [...unclosed.closers, ...resultsOwed(messages, "failed"), end].map((event, index) =>
    eventRow(thread.key, Number(lastEventId) + index + 1, event),
  );
  const last_run = JSON.stringify({ ...lastRun, error: cause });
  const link = thread.link && JSON.stringify(linkAfterCut(JSON.parse(thread.link), messages));
  // As it was read, the turn has the messages that it took during the run.
  const turn = changeLastTurn(thread, (cut) => endTurn({ ...cut, ...all.at(-1) }, cause, Date.now()));
  const last_seq = Number(lastEventId) + rows.length;
  const changes = { held: 0 as const, ...resting(), ...turn, last_seq, last_run, link };
  const won = await db.transaction().execute(async (trx) => {
    if (!(await advanceThread(trx, thread, changes))) return false;
    await appendEvents(trx, rows);
    await turns.store(trx, { ...thread, ...changes });
    await node.announce(trx, [thread.key]);
    return true;
  });
  if (!won) return;
  turns.tell({ ...thread, ...changes });
  await foldRun(db, { ...thread, ...changes });
}

/** A turn that waits is dormant from now on, unless its time is up. */
async function letGo(deps: RunDeps, thread: ThreadRow, cause: Problem): Promise<void> {
  if (isResumable(readLink(linkOf(thread)))) await advanceThread(deps.db, thread, { held: 0 });
  else await voidInterrupts(deps, thread, cause);
}

/**
 * Nothing can take an approval now: it has expired, or comes from a backup or from a version that kept too little
 * of it. A frontend tool's result is still welcome in a new turn.
 */
async function voidInterrupts({ db, turns, log }: RunDeps, thread: ThreadRow, cause: Problem) {
  const { interrupts } = awaitedBy(thread);
  if (interrupts.length === 0) return void (await advanceThread(db, thread, { held: 0 }));
  const expired = interrupts.some(({ expiresAt = "" }) => Date.parse(expiresAt) <= Date.now() + 1);
  const code = expired ? "interrupt_expired" : cause.code;
  const message = `${expired ? "The time ran out" : "The server stopped"} while the agent waited for an answer, so what it asked for was not granted. Send a message to go on.`;
  const last_run = JSON.stringify({ ...lastRunOf(thread), error: { code, message } });
  const turn = changeLastTurn(thread, (waiting) => endTurn(waiting, { code, message }, Date.now()));
  if (!(await turns.cancelWaiting(db, thread, { last_run, ...turn, read_at: 0 }))) return;
  const fields = { owner: thread.owner, threadId: thread.id, code, interrupts: interrupts.map(({ id }) => id) };
  log.warn(fields, "An open approval or question is void");
}
