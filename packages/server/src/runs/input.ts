import { type Event, EventType, type JsonPatch, PROTOCOL_VERSION, type RunAgentInput } from "@ag-ui/core";
import {
  backendThreadsOf,
  callIdsOf,
  digestAhead,
  type Link,
  linkAfterMove,
  noticeEvent,
  pacer,
  readLink,
  resultsOwed,
  Transcript,
} from "@codex-ag-ui/core";
import jsonPatch from "fast-json-patch";
import type { ServedAgent } from "../agents/served-agent.ts";
import type { Node } from "../cluster/node.ts";
import { threadNotFound } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import { appendEvents, eventRow, fitInEvent } from "../store/events.ts";
import { isAgentImage, unlinkImages } from "../store/images.ts";
import { appendMessages, dropMessages, readMessages, readOutline } from "../store/messages.ts";
import type { Db, EventRow, ThreadRow } from "../store/schema.ts";
import {
  advanceThread,
  awaitedBy,
  insertRun,
  insertThread,
  linkOf,
  timeAfter,
  titled,
  titleFrom,
} from "../store/threads.ts";
import { asLastTurn } from "../store/turns/table.ts";
import { answeredIn, branchOf, wholeTranscript, withoutStoredCalls } from "./branch.ts";
import type { StoredInput } from "./live-run.ts";
import { isShortAnswer, requireRoomInThread, requireStorage } from "./storage-limit.ts";
import { turnStepOf } from "./turn-step.ts";

/**
 * In characters: as much as a client can send by default. A coding agent reads earlier images only to seed a new
 * backend thread, which is told of those that are left out. Any other agent gets them all.
 */
const IMAGE_BUDGET = 32 * 2 ** 20;

/**
 * Stores what a run brings: RUN_STARTED with the new messages, then a rewind and the state's changes, if any.
 * Gives `undefined` if another node got to the thread first.
 */
export async function storeInput(
  { db, node, limits }: { db: Db; node: Node; limits: Limits },
  before: ThreadRow,
  agent: ServedAgent,
  sent: RunAgentInput,
): Promise<StoredInput | undefined> {
  const { key, last_seq: last } = before;
  const { id: agentId, parks } = agent;
  // Over a long transcript, each of these steps takes tens of milliseconds.
  const pace = pacer();
  const input = { ...sent, messages: await unlinkImages(db, key, sent.messages, IMAGE_BUDGET) };
  await digestAhead(input.messages);
  const { threadId, runId, parentRunId } = input;
  const isNew = last === 0;
  if (isNew && input.forwardedProps?.bridge?.partial) throw threadNotFound();
  const moved = before.agent_id !== agentId;
  const outline = isNew ? [] : await readOutline(db, key, last);
  // CopilotKit puts an approval's answer where the command's result belongs.
  const reserved = before.held ? awaitedBy(before).interrupts.flatMap(({ toolCallId }) => toolCallId ?? []) : [];
  const branch = branchOf(outline, input, reserved);
  const { intent, kept, added: news } = branch;
  await pace();
  const dropped = outline[kept];
  const isPartial = intent.begins === "later";
  const bringsCalls = !isNew && news.some((message) => callIdsOf(message).length > 0);
  const linked = isPartial || moved || bringsCalls ? (await readMessages(db, key, last, threadId)).slice(0, kept) : [];
  const stored = isPartial
    ? await unlinkImages(
        db,
        key,
        linked.filter((one) => !isAgentImage(one)),
        parks ? IMAGE_BUDGET : undefined,
      )
    : linked;
  const added = withoutStoredCalls(news, stored);
  const transcript = isPartial || moved ? new Transcript([...stored, ...added]).messages : [];
  await digestAhead(transcript);
  await pace();

  const started = eventRow(key, last + 1, {
    type: EventType.RUN_STARTED,
    ...{ threadId, runId, ...(parentRunId !== undefined && { parentRunId }), protocolVersion: PROTOCOL_VERSION },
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
  if (!(before.held && isShortAnswer(brought))) {
    requireRoomInThread(limits, before.owner, kept, added.length);
    await requireStorage({ db, limits }, before.owner, brought);
  }

  const movedLink = moved ? linkAfterMove(withMakers(before)) : null;
  const now = timeAfter(before);
  const step = await turnStepOf(db, { thread: before, outline, branch, input, agent }, now);
  const changes = {
    ...asLastTurn(step.turn),
    ...{ agent_id: agentId, status: "running", node: node.id, held: 1, archived: 0, updated_at: now },
    ...{ last_seq: seq, folded_seq: seq, last_run: JSON.stringify({ runId }) },
    ...(state !== before.state && { state }),
    ...(moved && { link: movedLink && JSON.stringify(movedLink), awaited: null }),
    ...(before.title === "" && titled(titleFrom(added))),
  } satisfies Partial<ThreadRow>;
  const thread = { ...before, ...changes };

  const won = await db.transaction().execute(async (trx) => {
    await node.fence(trx, changes.node);
    if (!(await (isNew ? insertThread(trx, thread) : advanceThread(trx, before, changes)))) return false;
    await insertRun(trx, key, runId, started.seq, seq);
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
    input: {
      ...input,
      ...(isPartial && { messages: wholeTranscript(transcript, input, intent) }),
      ...(input.state === undefined && state !== "{}" && { state: JSON.parse(state) }),
    },
    owed: [
      // The agent that made these calls will not be asked again.
      ...(moved ? resultsOwed(transcript, "cancelled") : []),
      ...(dropped && intent.notice ? [noticeEvent(intent.notice)] : []),
    ],
    answered: answeredIn(outline),
  };
}

/** Notes which agent made each backend thread, so that they can be erased after the thread has gone to another. */
function withMakers(thread: ThreadRow): Link {
  const link = readLink(linkOf(thread));
  const own = backendThreadsOf(link).map((id) => [id, thread.agent_id]);
  return own.length > 0 ? { ...link, madeBy: { ...Object.fromEntries(own), ...link.madeBy } } : link;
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
