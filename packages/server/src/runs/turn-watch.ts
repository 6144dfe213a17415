import { messageOf, type TurnNews, type WebhookEvent, within } from "@codex-ag-ui/core";
import { userIdOf } from "../access/caller.ts";
import type { Logger } from "../observe/log.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { advanceThread, awaitedBy, lastRunOf, resting } from "../store/threads.ts";
import type { Outbox } from "./webhooks/outbox.ts";

/** How long a shutdown waits for listeners, so that the news of it can still go out. */
const PATIENCE_MS = 5000;

/** What a thread's row does not say of its turn's end. */
export interface TurnEnding extends Pick<WebhookEvent["data"], "answer" | "result"> {
  cancelled?: boolean;
}

type Listener = (news: TurnNews, owner: string) => unknown;

/** Tells listeners and webhooks when a turn ends or waits. Listeners hear of it from the node that has stored it. */
export class TurnWatch {
  readonly #outbox: Outbox;
  readonly #log: Logger;
  readonly #listeners = new Set<Listener>();
  readonly #unsettled = new Set<Promise<unknown>>();

  constructor(outbox: Outbox, log: Logger) {
    this.#outbox = outbox;
    this.#log = log;
  }

  listen(listener: Listener): void {
    this.#listeners.add(listener);
  }

  /** In the transaction that stores `thread` as it is given. `tell` follows once that is committed. */
  store(trx: Db, thread: ThreadRow, ending: TurnEnding = {}): Promise<void> {
    return this.#outbox.add(trx, thread, () => {
      const news = newsOf(thread, ending);
      return news.status === "completed" ? { ...news, answer: ending.answer, result: ending.result } : news;
    });
  }

  /** Ends a turn that waits, unless its thread has moved on since it was read, and tells which. */
  async cancelWaiting(db: Db, thread: ThreadRow, more: Partial<ThreadRow>): Promise<boolean> {
    const changes = { held: 0 as const, ...resting(), ...more };
    const ended = { ...thread, ...changes };
    const won = await db.transaction().execute(async (trx) => {
      if (!(await advanceThread(trx, thread, changes))) return false;
      await this.store(trx, ended, { cancelled: true });
      return true;
    });
    if (won) this.tell(ended, { cancelled: true });
    return won;
  }

  /** `thread` is as it has just been stored. */
  tell(thread: ThreadRow, ending: TurnEnding = {}): void {
    this.#outbox.send();
    const { owner, id: threadId } = thread;
    for (const listener of this.#listeners) {
      const told: Promise<unknown> = Promise.resolve()
        .then(() => listener(newsOf(thread, ending), owner))
        .catch((error) => this.#log.warn({ owner, threadId, error: messageOf(error) }, "onTurn failed"))
        .finally(() => this.#unsettled.delete(told));
      this.#unsettled.add(told);
    }
  }

  async settled(): Promise<void> {
    await within(PATIENCE_MS, Promise.all(this.#unsettled), () => []);
  }
}

function newsOf(thread: ThreadRow, { cancelled }: TurnEnding): TurnNews {
  const { runId = "", error } = lastRunOf(thread);
  return {
    status: cancelled ? "cancelled" : thread.status === "waiting" ? "waiting" : error ? "failed" : "completed",
    userId: userIdOf(thread.owner),
    agentId: thread.agent_id,
    threadId: thread.id,
    runId,
    title: thread.title,
    metadata: JSON.parse(thread.metadata),
    ...(error && { error }),
    ...awaitedBy(thread),
  };
}
