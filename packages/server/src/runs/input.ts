import { type Event, EventType, type JsonPatch, PROTOCOL_VERSION } from "@ag-ui/core";
import { noticeEvent, pacer, resultsOwed } from "@codex-ag-ui/core";
import jsonPatch from "fast-json-patch";
import type { Node } from "../cluster/node.ts";
import type { Limits } from "../options.ts";
import { appendEvents, eventRow, fitInEvent } from "../store/events.ts";
import { appendMessages, dropMessages } from "../store/messages.ts";
import type { Db, EventRow, ThreadRow } from "../store/schema.ts";
import { advanceThread, hasOpenTurn, insertThread, isStored, timeAfter, titled, titleFrom } from "../store/threads.ts";
import { asLastTurn } from "../store/turns/table.ts";
import type { Arrival } from "./arrival.ts";
import { answeredIn } from "./branch.ts";
import type { StoredInput } from "./live-run.ts";
import { isShortAnswer, requireRoomInThread, requireStorage } from "./storage-limit.ts";
import { turnStepOf } from "./turn-step.ts";

/**
 * Stores what a run brings: RUN_STARTED with the new messages, then a rewind and the state's changes, if any.
 * Gives `undefined` if another node got to the thread first.
 */
export async function storeInput(
  { db, node, limits }: { db: Db; node: Node; limits: Limits },
  arrival: Arrival,
): Promise<StoredInput | undefined> {
  const { thread: before, outline, agent, input, intent, kept, added, move } = arrival;
  const { key, last_seq: last } = before;
  const { threadId, runId, parentRunId } = input;
  const dropped = outline[kept];
  const pace = pacer();

  const started = eventRow(key, last + 1, {
    type: EventType.RUN_STARTED,
    threadId,
    runId,
    ...(parentRunId !== undefined && { parentRunId }),
    protocolVersion: PROTOCOL_VERSION,
    ...(added.length > 0 && { input: { threadId, runId, messages: await fitInEvent(added), tools: [], context: [] } }),
  });
  await pace();
  const rows: EventRow[] = [started];
  if (dropped) rows.push({ thread: key, seq: last + 2, kind: "rewind", data: "" });
  const state = input.state === undefined ? before.state : JSON.stringify(input.state);
  if (state !== before.state) rows.push(eventRow(key, last + rows.length + 1, stateChange(before.state, state)));
  await pace();
  const seq = last + rows.length;
  const brought = [added, input.resume, state === before.state ? "" : state];
  if (!(hasOpenTurn(before) && isShortAnswer(brought))) {
    requireRoomInThread(limits, before.owner, kept, added.length);
    await requireStorage({ db, limits }, before.owner, brought);
  }

  const now = timeAfter(before);
  const step = await turnStepOf(db, arrival, now);
  const changes = {
    agent_id: agent.id,
    status: "running",
    node: node.id,
    held: 1,
    expires_at: null,
    archived: 0,
    updated_at: now,
    last_seq: seq,
    folded_seq: seq,
    last_run: JSON.stringify({ runId }),
    ...asLastTurn(step.turn),
    ...(state !== before.state && { state }),
    ...(move && { link: move.link && JSON.stringify(move.link), awaited: null }),
    ...(before.title === "" && titled(titleFrom(added))),
  } satisfies Partial<ThreadRow>;
  const thread = { ...before, ...changes };

  const won = await db.transaction().execute(async (trx) => {
    await node.fence(trx, changes.node);
    if (!(await (isStored(before) ? advanceThread(trx, before, changes) : insertThread(trx, thread)))) return false;
    await trx.insertInto("runs").values({ thread: key, id: runId, first_seq: started.seq, opened_seq: seq }).execute();
    if (dropped) await dropMessages(trx, key, started.seq, dropped.position);
    await appendMessages(trx, key, started.seq, added);
    await step.store?.(trx);
    await appendEvents(trx, rows);
    return true;
  });
  if (!won) return undefined;
  await pace();

  return {
    thread,
    before,
    role: step.role,
    started: started.data,
    input,
    owed: [
      // The agent that made these calls will not be asked again.
      ...(move ? resultsOwed(move.transcript, "cancelled") : []),
      ...(dropped && intent.notice ? [noticeEvent(intent.notice)] : []),
    ],
    answered: answeredIn(outline),
  };
}

/** The shorter of a patch and a snapshot, so that a state which grows with each run does not fill the log. */
function stateChange(before: string, after: string): Event {
  const snapshot = JSON.parse(after);
  if (before !== "{}" && before.startsWith("{") && after.startsWith("{")) {
    const delta = jsonPatch.compare(JSON.parse(before), snapshot) as JsonPatch;
    if (JSON.stringify(delta).length < after.length) return { type: EventType.STATE_DELTA, delta };
  }
  return { type: EventType.STATE_SNAPSHOT, snapshot };
}
