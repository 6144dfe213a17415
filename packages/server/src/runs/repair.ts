import { type Event, EventType } from "@ag-ui/core";
import { linkAfterCut, type Problem, resultsOwed } from "@codex-ag-ui/core";
import { appendEvents, eventRow } from "../store/events.ts";
import { foldRun, readThread } from "../store/fold.ts";
import type { ThreadRow } from "../store/schema.ts";
import { advanceThread, awaitedBy, resting } from "../store/threads.ts";
import { Unclosed } from "../store/unclosed.ts";
import type { RunServices } from "./services.ts";

const SERVER_LOST: Problem = {
  code: "server_lost",
  message: "The server stopped during this run. What came before is kept. Send a message to go on.",
};

/** Settles a thread whose turn is no longer in any node's memory. A run that was cut gets its end. */
export async function repair({ db, node, turns }: RunServices, thread: ThreadRow, cause = SERVER_LOST) {
  if (thread.status !== "running") {
    // Nothing can take an approval now. A frontend tool's result is still welcome in a new turn.
    const rest = resting({ ...awaitedBy(thread), interrupts: [] });
    const won = await advanceThread(db, thread, { held: 0, ...rest });
    if (won && rest.status !== thread.status) turns.tell({ ...thread, ...rest }, "cancelled");
    return;
  }
  const { messages, openEvents = [], lastEventId, lastRun } = await readThread(db, thread, "linked");
  const unclosed = new Unclosed();
  for (const event of openEvents) unclosed.follow(event);
  const end: Event = { type: EventType.RUN_ERROR, ...cause };
  const rows = [...unclosed.closers, ...resultsOwed(messages, "failed"), end].map((event, index) =>
    eventRow(thread.key, Number(lastEventId) + index + 1, event),
  );
  const last_run = JSON.stringify({ ...lastRun, error: cause });
  const link = thread.link && JSON.stringify(linkAfterCut(JSON.parse(thread.link), messages));
  const changes = { held: 0 as const, ...resting(), last_seq: Number(lastEventId) + rows.length, last_run, link };
  const won = await db.transaction().execute(async (trx) => {
    if (!(await advanceThread(trx, thread, changes))) return false;
    await appendEvents(trx, rows);
    await node.announce(trx, [thread.key]);
    return true;
  });
  if (!won) return;
  turns.tell({ ...thread, ...changes });
  await foldRun(db, { ...thread, ...changes });
}
