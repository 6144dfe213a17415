import { type Event, EventType, type Message } from "@ag-ui/core";
import { isInstruction, type ThreadDetail, Transcript } from "@codex-ag-ui/core";
import jsonPatch, { type Operation } from "fast-json-patch";
import { readEvents } from "./events.ts";
import { appendMessages, dropMessages, readMessages, readOutline, replaceMessage } from "./messages.ts";
import type { Db, ThreadRow } from "./schema.ts";
import { advanceThread, awaitedBy, summaryOf } from "./threads.ts";
import { RunNotes } from "./turns/run-notes.ts";
import { readTurns } from "./turns/table.ts";
import { Unclosed } from "./unclosed.ts";

/** A thread as it is now. Only the events that have not been folded are read: those of one run at most. */
export async function readThread(db: Db, thread: ThreadRow, images?: "linked"): Promise<ThreadDetail> {
  const running = thread.status === "running";
  const { events, seq } = await readTail(db, thread);
  const unclosed = new Unclosed();
  const notes = new RunNotes();
  for (const event of running ? events : []) {
    unclosed.follow(event);
    notes.follow(event);
  }
  const turns = await readTurns(db, thread);
  turns.at(-1)?.steeredIds.push(...notes.steeredIds);
  return {
    ...summaryOf(thread),
    messages: foldMessages(await readMessages(db, thread.key, thread.folded_seq, images && thread.id), events),
    turns,
    state: foldState(thread.state, events),
    ...awaitedBy(running ? { awaited: null } : thread),
    lastEventId: String(seq),
    ...(running && { openEvents: unclosed.openers }),
    ...(thread.last_run && { lastRun: JSON.parse(thread.last_run) }),
  };
}

/** Folds a run that has ended into the stored messages and state. It is safe to lose, repeat or race. */
export async function foldRun(db: Db, thread: ThreadRow): Promise<void> {
  if (thread.folded_seq === thread.last_seq) return;
  const { key, folded_seq: from } = thread;
  const { events, seq } = await readTail(db, thread);
  const outline = await readOutline(db, key, from);
  // Most runs only add messages, and then the earlier ones need not be read.
  const ids = new Set(outline.map(({ id }) => id));
  const stored = events.some((event) => changesAny(ids, event)) ? await readMessages(db, key, from) : [];
  const messages = foldMessages(stored, events);
  const differing = stored.findIndex(({ id }, index) => id !== messages[index]?.id);
  const kept = differing === -1 ? stored.length : differing;

  await db.transaction().execute(async (trx) => {
    const state = JSON.stringify(foldState(thread.state, events));
    if (!(await advanceThread(trx, thread, { folded_seq: seq, state }))) return;
    for (const [index, { position }] of outline.slice(0, stored.length).entries()) {
      const message = messages[index];
      if (index === kept) await dropMessages(trx, key, seq, position);
      if (index >= kept || !message) break;
      if (JSON.stringify(message) !== JSON.stringify(stored[index])) await replaceMessage(trx, key, position, message);
    }
    await appendMessages(trx, key, seq, messages.slice(kept));
  });
}

/** The events that are not folded yet. If the row was read while a run was live, that run's end is left out to match. */
function readTail(db: Db, { key, status, folded_seq, last_seq }: ThreadRow) {
  if (status === "running") return readEvents(db, key, folded_seq, ({ kind }) => kind === "terminal");
  if (folded_seq === last_seq) return { events: [], seq: last_seq };
  return readEvents(db, key, folded_seq, ({ seq }) => seq > last_seq);
}

function changesAny(ids: ReadonlySet<string>, event: Event): boolean {
  if (event.type === EventType.MESSAGES_SNAPSHOT) return true;
  if (event.type === EventType.TOOL_CALL_START) return ids.has(event.parentMessageId ?? event.toolCallId);
  return "messageId" in event && ids.has(event.messageId ?? "");
}

function foldMessages(stored: Message[], events: Event[]): Message[] {
  let transcript = new Transcript(stored);
  for (const event of events) {
    if (event.type !== EventType.MESSAGES_SNAPSHOT) transcript.apply(event);
    else transcript = new Transcript(withSnapshot(transcript.messages, event.messages));
  }
  return transcript.messages.filter((message) => !isInstruction(message));
}

/**
 * Takes the snapshot's order, since it may come from a client that gives the same messages other ids.
 * Activities and reasoning, if it has none, stay behind the message that they followed.
 */
function withSnapshot(current: Message[], snapshot: Message[]): Message[] {
  const roles = new Set(snapshot.map(({ role }) => role));
  const followers = new Map(snapshot.map(({ id }) => [id, [] as Message[]]));
  const first: Message[] = [];
  let place = first;
  for (const message of current) {
    const spared = (message.role === "activity" || message.role === "reasoning") && !roles.has(message.role);
    if (spared) place.push(message);
    else place = followers.get(message.id) ?? place;
  }
  return [...first, ...snapshot.flatMap((message) => [message, ...(followers.get(message.id) ?? [])])];
}

const foldState = (stored: string, events: Event[]): unknown => events.reduce(stateAfter, JSON.parse(stored)) ?? {};

/** The shared state after an event. It changes neither the state nor the event that it is given. */
export function stateAfter(state: unknown, event: Event): unknown {
  if (event.type === EventType.STATE_SNAPSHOT) return event.snapshot;
  if (event.type !== EventType.STATE_DELTA) return state;
  try {
    return jsonPatch.applyPatch(state ?? {}, structuredClone(event.delta as Operation[]), true, false).newDocument;
  } catch {
    // The stock client, too, carries on past a patch that does not apply.
    return state;
  }
}
