import { messageOf, type TurnNews, within } from "@codex-ag-ui/core";
import { userIdOf } from "../access/caller.ts";
import type { Logger } from "../observe/log.ts";
import type { ThreadRow } from "../store/schema.ts";
import { awaitedBy, lastRunOf } from "../store/threads.ts";

/** How long a shutdown waits for listeners, so that the news of it can still go out. */
const PATIENCE_MS = 5000;

type Listener = (news: TurnNews, owner: string) => unknown;

/** Tells listeners when a turn ends or waits. Only the node that has stored it does so, and only after it has. */
export class TurnWatch {
  readonly #log: Logger;
  readonly #listeners = new Set<Listener>();
  readonly #unsettled = new Set<Promise<unknown>>();

  constructor(log: Logger) {
    this.#log = log;
  }

  listen(listener: Listener): void {
    this.#listeners.add(listener);
  }

  /** `thread` is as it has just been stored. It does not say whether its turn was cancelled. */
  tell(thread: ThreadRow, status?: "cancelled"): void {
    const { owner, id: threadId } = thread;
    for (const listener of this.#listeners) {
      const told: Promise<unknown> = Promise.resolve()
        .then(() => listener({ ...newsOf(thread), ...(status && { status }) }, owner))
        .catch((error) => this.#log.warn({ owner, threadId, error: messageOf(error) }, "onTurn failed"))
        .finally(() => this.#unsettled.delete(told));
      this.#unsettled.add(told);
    }
  }

  async settled(): Promise<void> {
    await within(PATIENCE_MS, Promise.all(this.#unsettled), () => []);
  }
}

function newsOf(thread: ThreadRow): TurnNews {
  const { runId = "", error } = lastRunOf(thread);
  return {
    status: thread.status === "waiting" ? "waiting" : error ? "failed" : "completed",
    ...{ userId: userIdOf(thread.owner), agentId: thread.agent_id, threadId: thread.id, runId, title: thread.title },
    ...(error && { error }),
    ...awaitedBy(thread),
  };
}
