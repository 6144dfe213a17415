// How a thread comes to be: by POST /threads, or by its first run. A callback of the host may refuse either.
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { type Event, EventType, PROTOCOL_VERSION } from "@ag-ui/core";
import type { EarlyAnswers } from "@codex-ag-ui/adapter/internal";
import type { CallbackContext, NewThread } from "@codex-ag-ui/core";
import type { Caller } from "../access/caller.ts";
import { contextOf } from "../agents/served-agent.ts";
import { Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import { insertTags } from "../store/tags.ts";
import { findThread, insertThread, newThread } from "../store/threads.ts";
import type { Arrival } from "./arrival.ts";
import type { RunDeps } from "./deps.ts";
import { requireStorage } from "./storage-limit.ts";

/** What a thread's row and its tags cost in the store, beside the text of its metadata. */
const EMPTY_BYTES = 1000;

/** Stores a thread that has had no run, unless a callback of the host refuses it. No node holds it yet. */
export async function createThread(
  { db, limits, roster, changes }: Pick<RunDeps, "db" | "limits" | "roster" | "changes">,
  caller: Caller,
  { threadId = randomUUID(), agentId, metadata = {} }: NewThread,
): Promise<ThreadRow> {
  const address = { owner: caller.owner, threadId };
  const agent = agentId === undefined ? await roster.defaultFor(caller) : roster.get(agentId, caller);
  const json = JSON.stringify(metadata);
  const found = await findThread(db, address);
  if (found) return requireSame(found, json);

  const blank = newThread(address, agent.id);
  const thread = { ...blank, metadata: json, read_at: blank.updated_at, bytes: EMPTY_BYTES + Buffer.byteLength(json) };
  await requireStorage({ db, limits }, caller.owner, json);
  await agent.askEarly?.(contextOf(thread, caller.claims));
  const isFirst = await db.transaction().execute(async (trx) => {
    if (!(await insertThread(trx, thread))) return false;
    await insertTags(trx, thread);
    return true;
  });
  if (!isFirst) return requireSame(await findThread(db, address), json);
  changes.tell(address);
  return thread;
}

/** A request may be sent again, but it cannot change a thread's metadata, which may have chosen its folder. */
function requireSame(thread: ThreadRow | undefined, metadata: string): ThreadRow {
  if (thread && isDeepStrictEqual(JSON.parse(thread.metadata), JSON.parse(metadata))) return thread;
  throw new Refusal("thread_exists", "You have a thread with this id already, and it has other metadata.");
}

/** Asks the host's callbacks before a thread's first run is stored. If one refuses, gives the whole of that run. */
export async function askEarly(
  { agent, thread, input: { threadId, runId } }: Arrival,
  context: CallbackContext,
): Promise<{ early?: EarlyAnswers | undefined; unstored?: Event[] }> {
  try {
    return thread.last_seq === 0 ? { early: await agent.askEarly?.(context) } : {};
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const started: Event = { type: EventType.RUN_STARTED, threadId, runId, protocolVersion: PROTOCOL_VERSION };
    return { unstored: [started, { type: EventType.RUN_ERROR, code: error.code, message: error.message }] };
  }
}
