import { createHash } from "node:crypto";
import { type Event, EventType } from "@ag-ui/core";
import { isTerminal } from "@codex-ag-ui/core";
import { sql } from "kysely";
import { Draft, discarded, sweepDrafts } from "./draft.ts";
import type { Db, ThreadRow } from "./schema.ts";
import { type Address, advanceThread, findThread, titled } from "./threads.ts";

interface ImportSource {
  address: Address;
  agentId: string;
  /** Default: the start of the first prompt. */
  title?: string;
  archived: boolean;
  startedAt?: number;
  /** JSON that changes whenever the source may have, and is cheaper to get than its events. */
  stamp: unknown;
  /** Whole runs. They are not read if the stamp is that of the last import. */
  events: AsyncIterable<Event[]>;
  onProgress?(events: number): void;
}

/** `continued`: the thread has runs of this store's own, which an import would destroy. */
export type Imported = { as: "imported" | "updated" | "unchanged"; title: string } | { as: "continued" | "empty" };

/** Kept as `metadata.imported` of the thread's last run, so that the first run of its own removes it. */
interface Mark {
  stamp: string;
  /** Of all its events. */
  digest: string;
}

/**
 * Stores a whole thread, in flat memory. It appears whole or not at all, and takes the place of an earlier import.
 * It gets no link, so its first run seeds a new backend thread and the source is never written to.
 */
export async function importThread(db: Db, source: ImportSource): Promise<Imported> {
  const stamp = createHash("sha256").update(JSON.stringify(source.stamp)).digest("base64url");
  const before = await findThread(db, source.address);
  if (before && !markOf(before)) return { as: "continued" };
  if (before && markOf(before)?.stamp === stamp) return { as: "unchanged", title: before.title };

  const draft = await Draft.create(db, source.agentId);
  let result: Imported | undefined;
  try {
    const { digest, lastRun, ...times } = await fill(draft, source);
    const last_run = JSON.stringify({ ...lastRun, metadata: { ...lastRun.metadata, imported: { stamp, digest } } });
    result = draft.hasMessages ? await publish(db, draft, source, { ...times, last_run }) : { as: "empty" };
    return result;
  } finally {
    if (result?.as !== "imported" && result?.as !== "updated") await draft.discard();
    if (result?.as !== "imported") await sweepDrafts(db);
  }
}

async function fill(draft: Draft, { events, startedAt, onProgress }: ImportSource) {
  const hash = createHash("sha256");
  let lastRun: { runId?: string; error?: object; usage?: unknown; metadata?: object } = {};
  let first = startedAt;
  let last = startedAt ?? 0;
  for await (const some of events) {
    for (const event of some) {
      hash.update(draft.add(event));
      first ??= event.timestamp;
      last = Math.max(last, event.timestamp ?? 0);
      if (event.type === EventType.RUN_STARTED) lastRun = { runId: event.runId };
      if (event.type === EventType.RUN_ERROR) lastRun.error = { code: event.code, message: event.message };
      if (isTerminal(event) && "usage" in event) lastRun.usage = event.usage;
      if (isTerminal(event)) lastRun.metadata = event.metadata;
      if (!draft.isFull(event)) continue;
      await draft.commit();
      onProgress?.(draft.seq);
    }
  }
  await draft.commit();
  const created_at = first ?? Date.now();
  return { digest: hash.digest("base64url"), lastRun, created_at, updated_at: last || created_at };
}

/** Looks again at what is there, since a server or another import may have been at work meanwhile. */
function publish(
  db: Db,
  draft: Draft,
  source: ImportSource,
  columns: Pick<ThreadRow, "created_at" | "updated_at" | "last_run">,
) {
  return db.transaction().execute(async (trx): Promise<Imported> => {
    const { owner, threadId: id } = source.address;
    // SQLite's transactions take turns already. On PostgreSQL, this makes two imports of one thread do so.
    await trx.updateTable("format").set({ version: sql`version` }).execute();
    const old = await findThread(trx, source.address);
    if (old) {
      const same = markOf(old)?.digest === markOf(columns)?.digest;
      const changes = same ? { last_run: columns.last_run } : discarded(old.key);
      if (!markOf(old) || !(await advanceThread(trx, old, changes))) return { as: "continued" };
      if (same) return { as: "unchanged", title: old.title };
    }
    // The user may have renamed or archived the earlier import.
    const name = titled(old?.title || source.title || draft.title);
    const archived = old?.archived ?? (source.archived ? 1 : 0);
    const log = { last_seq: draft.seq, folded_seq: draft.seq, read_at: columns.updated_at };
    await draft.update(trx, { ...columns, ...name, ...log, owner, id, archived });
    return { as: old ? "updated" : "imported", title: name.title };
  });
}

const markOf = ({ last_run }: Pick<ThreadRow, "last_run">): Mark | undefined =>
  JSON.parse(last_run ?? "{}").metadata?.imported;
