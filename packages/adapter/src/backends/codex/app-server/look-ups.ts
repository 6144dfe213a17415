import { stat } from "node:fs/promises";
import type { TurnEvent } from "../../../contract/events.ts";
import { isOfPlan } from "../rate-limits.ts";
import { lastCompaction } from "../session-file/file.ts";
import type { Connection } from "./connection.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import { results, type ServerNotification } from "./protocol.ts";

const LIMITS_FRESH_MS = 60_000;
const LIMITS_PATIENCE_MS = 2000;
/** A compaction that has just happened is near the end of the file. */
const TAIL_BYTES = 16 * 1024 * 1024;

export const isCompaction = ({ method, params }: ServerNotification, threadId: string): boolean =>
  method === "item/completed" && params.item.type === "contextCompaction" && params.threadId === threadId;

/** What one turn has to ask for, because Codex's notification leaves it out. */
export class LookUps {
  #limitsAskedAt = 0;

  /** The events that complete this notification, if it needs any. It never rejects. */
  after(message: ServerNotification, connection: Connection, thread: LoadedThread): Promise<TurnEvent[]> | undefined {
    // The summary is in the thread's file.
    if (thread.loading?.settings.url === undefined && isCompaction(message, thread.id))
      return readSummary(connection, thread.id).then((text) => (text ? [{ type: "summary", text }] : []));
    // Of the buckets that come with a model's answer, Codex passes on only the last.
    if (message.method !== "account/rateLimits/updated" || isOfPlan(message.params.rateLimits)) return undefined;
    if (Date.now() < this.#limitsAskedAt + LIMITS_FRESH_MS) return undefined;
    this.#limitsAskedAt = Date.now();
    return connection
      .request("account/rateLimits/read", { excludeResetCreditDetails: true }, results.rateLimits, LIMITS_PATIENCE_MS)
      .then(({ rateLimits }) => thread.decoder.rateLimits.note({ ...rateLimits, limitId: undefined }))
      .catch(() => []);
  }
}

/** The summary of a thread's latest compaction. Empty where the file is out of reach, as an attached app-server's is. */
async function readSummary(connection: Connection, threadId: string): Promise<string> {
  try {
    const { path } = (await connection.request("thread/read", { threadId }, results.read)).thread;
    if (!path) return "";
    return (await lastCompaction(path, Math.max(0, (await stat(path)).size - TAIL_BYTES)))?.summary ?? "";
  } catch {
    return "";
  }
}
