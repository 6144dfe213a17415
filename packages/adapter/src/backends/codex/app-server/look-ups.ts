import type { TurnEvent } from "../../../contract/events.ts";
import { isOfPlan } from "../rate-limits.ts";
import type { Connection } from "./connection.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import { results, type ServerNotification } from "./protocol.ts";
import { readSummary } from "./summary.ts";

const LIMITS_FRESH_MS = 60_000;
const LIMITS_PATIENCE_MS = 2000;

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
