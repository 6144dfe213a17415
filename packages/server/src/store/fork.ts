import { randomUUID } from "node:crypto";
import { EventType, type Message, PROTOCOL_VERSION } from "@ag-ui/core";
import { leastSize, pacer } from "@codex-ag-ui/core";
import { sql } from "kysely";
import { Draft } from "./draft.ts";
import { appendEvents, eventRow } from "./events.ts";
import { hasLinks, unlinkImages } from "./images.ts";
import { appendMessages } from "./messages.ts";
import type { Db, EventRow, ThreadRow } from "./schema.ts";
import { insertTags } from "./tags.ts";
import { findThread, titled } from "./threads.ts";
import { turnsWithin } from "./turns/record.ts";
import { appendTurns, asLastTurn, readStoredTurns } from "./turns/table.ts";

/** In characters: about what one commit takes, so that no other request waits long for the store. */
const BATCH_SIZE = 256 * 1024;
const RUN_ID = "fork";
/** With its mark, a title stays within what a rename may send back. */
const STEM_LENGTH = 480;
const FORK_MARK = / ?\(fork(?: (\d{1,9}))?\)$/;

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
  const { owner, agent_id, metadata } = original;
  const kept = turnsWithin(await readStoredTurns(db, original), new Set(messages.map(({ id }) => id)));
  const turns = kept.map((turn) => ({ ...turn, inherited: true as const }));
  const run = { threadId: randomUUID(), runId: RUN_ID };
  const draft = await Draft.create(db, agent_id);
  const { key } = draft;
  const rows: EventRow[] = [
    eventRow(key, 1, { type: EventType.RUN_STARTED, ...run, protocolVersion: PROTOCOL_VERSION }),
    { thread: key, seq: 2, kind: "rewind", data: "" },
    eventRow(key, 3, { type: EventType.STATE_SNAPSHOT, snapshot: state }),
    eventRow(key, 4, { type: EventType.RUN_FINISHED, ...run, outcome: { type: "success" } }),
  ];
  const pace = pacer();
  try {
    for (const batch of batchesOf(messages)) {
      const withImages = await unlinkImages(db, original.key, batch);
      await db.transaction().execute((trx) => appendMessages(trx, key, 1, withImages));
      await pace();
    }
    await db.transaction().execute((trx) => appendTurns(trx, key, turns.slice(0, -1)));
    const link = await linkFor(key);
    return await db.transaction().execute(async (trx) => {
      await trx.insertInto("runs").values({ thread: key, id: RUN_ID, first_seq: 1, opened_seq: 1 }).execute();
      await appendEvents(trx, rows);
      const now = Date.now();
      await draft.update(trx, {
        ...titled(await forkTitle(trx, original)),
        ...asLastTurn(turns.at(-1)),
        updated_at: now,
        read_at: now,
        node,
        link,
        owner,
        metadata,
        id: run.threadId,
        state: JSON.stringify(state),
        last_seq: rows.length,
        folded_seq: rows.length,
        last_run: JSON.stringify({ runId: RUN_ID }),
      });
      await insertTags(trx, { key, owner, metadata });
      await admit(trx);
      return (await findThread(trx, { owner, threadId: run.threadId })) as ThreadRow;
    });
  } catch (error) {
    await draft.discard();
    throw error;
  }
}

/** `Title (fork)`, then `Title (fork 2)`, and so on, also for a fork of a fork. */
async function forkTitle(db: Db, { owner, title }: ThreadRow): Promise<string> {
  const stem = [...title.replace(FORK_MARK, "")].slice(0, STEM_LENGTH).join("").trimEnd();
  const start = `${stem} (fork`.trimStart();
  const siblings = await db
    .selectFrom("threads")
    .select("title")
    .where("owner", "=", owner)
    .where(sql`substr(title, 1, ${[...start].length})`, "=", start)
    .execute();
  const last = siblings.reduce((most, one) => Math.max(most, numberOf(one.title)), 0);
  return last === 0 ? `${start})` : `${start} ${last + 1})`;
}

function numberOf(title: string): number {
  const mark = FORK_MARK.exec(title);
  return mark ? Number(mark[1] ?? 1) : 0;
}

function* batchesOf(messages: Message[]): Generator<Message[]> {
  let from = 0;
  let size = 0;
  for (const [index, message] of messages.entries()) {
    size += hasLinks(message) ? BATCH_SIZE : 1000 + leastSize(message, BATCH_SIZE);
    if (size < BATCH_SIZE && index < messages.length - 1) continue;
    yield messages.slice(from, index + 1);
    from = index + 1;
    size = 0;
  }
}
