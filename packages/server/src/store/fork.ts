import { randomUUID } from "node:crypto";
import { EventType, type Message, PROTOCOL_VERSION } from "@ag-ui/core";
import { leastSize } from "@codex-ag-ui/core";
import { Draft } from "./draft.ts";
import { appendEvents, eventRow } from "./events.ts";
import { hasLinks, unlinkImages } from "./images.ts";
import { appendMessages } from "./messages.ts";
import type { Db, EventRow, ThreadRow } from "./schema.ts";
import { findThread, titled } from "./threads.ts";

/** In characters: about what one commit takes, so that no other request waits long for the store. */
const BATCH_SIZE = 256 * 1024;
const RUN_ID = "fork";

interface Fork extends Pick<ThreadRow, "node"> {
  /** With links in place of large images. */
  messages: Message[];
  state: unknown;
  /** Gets the fork's key, once its messages are stored. */
  linkFor(key: string): Promise<string | null>;
  /** Runs in the transaction that makes the fork visible. If it throws, there is no fork. */
  admit(trx: Db): Promise<void>;
}

/** Stores a new thread that shares no row with its original. Its log is one run, with a snapshot of the messages. */
export async function storeFork(db: Db, original: ThreadRow, { messages, state, node, linkFor, admit }: Fork) {
  const { owner, agent_id, title } = original;
  const run = { threadId: randomUUID(), runId: RUN_ID };
  const draft = await Draft.create(db, agent_id);
  const { key } = draft;
  const rows: EventRow[] = [
    eventRow(key, 1, { type: EventType.RUN_STARTED, ...run, protocolVersion: PROTOCOL_VERSION }),
    { thread: key, seq: 2, kind: "rewind", data: "" },
    eventRow(key, 3, { type: EventType.STATE_SNAPSHOT, snapshot: state }),
    eventRow(key, 4, { type: EventType.RUN_FINISHED, ...run, outcome: { type: "success" } }),
  ];
  try {
    for (const batch of batchesOf(messages)) {
      const whole = await unlinkImages(db, original.key, batch);
      await db.transaction().execute((trx) => appendMessages(trx, key, 1, whole));
    }
    const link = await linkFor(key);
    return await db.transaction().execute(async (trx) => {
      await trx.insertInto("runs").values({ thread: key, id: RUN_ID, first_seq: 1, opened_seq: 1 }).execute();
      await appendEvents(trx, rows);
      await draft.update(trx, {
        ...{ node, link, ...titled(`${title} (fork)`), owner, id: run.threadId, state: JSON.stringify(state) },
        ...{ last_seq: rows.length, folded_seq: rows.length, last_run: JSON.stringify({ runId: RUN_ID }) },
      });
      await admit(trx);
      return (await findThread(trx, { owner, threadId: run.threadId })) as ThreadRow;
    });
  } catch (error) {
    await draft.discard();
    throw error;
  }
}

function* batchesOf(messages: Message[]): Generator<Message[]> {
  let [from, size] = [0, 0];
  for (const [index, message] of messages.entries()) {
    size += hasLinks(message) ? BATCH_SIZE : 1000 + leastSize(message, BATCH_SIZE);
    if (size < BATCH_SIZE && index < messages.length - 1) continue;
    yield messages.slice(from, index + 1);
    [from, size] = [index + 1, 0];
  }
}
