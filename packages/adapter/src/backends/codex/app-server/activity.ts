import { setTimeout as sleep } from "node:timers/promises";
import type { Connection } from "./connection.ts";
import { results } from "./protocol.ts";

const PATIENCE_MS = 5000;
const POLL_MS = 10;

/** What a turn has set going, in its own thread and in those of its sub-agents. */
export class Activity {
  /** The turn that is under way in each thread. */
  readonly turns = new Map<string, string>();
  /** The commands that have not exited: their item ids, by thread. */
  readonly commands = new Map<string, Set<string>>();

  command(threadId: string, itemId: string, running: boolean): void {
    const ids = this.commands.get(threadId) ?? new Set();
    if (running) ids.add(itemId);
    else ids.delete(itemId);
    if (ids.size > 0) this.commands.set(threadId, ids);
    else this.commands.delete(threadId);
  }

  /**
   * Stops all of it, and resolves to whether that worked. An interrupt alone leaves commands running, and
   * `thread/backgroundTerminals/clean` would also end those of earlier turns, such as a development server.
   */
  async halt(connection: Connection): Promise<boolean> {
    const deadline = Date.now() + PATIENCE_MS;
    const ask = (method: string, params: object) =>
      connection.request(method, params, undefined, PATIENCE_MS).catch(() => {});
    // Each turn only once: Codex never answers a second interrupt. A sub-agent may begin one meanwhile.
    const interrupted = new Set<string>();
    while (this.turns.size > 0) {
      for (const [threadId, turnId] of this.turns) {
        if (!interrupted.has(turnId)) void ask("turn/interrupt", { threadId, turnId });
        interrupted.add(turnId);
      }
      if (Date.now() > deadline) return false;
      await sleep(POLL_MS);
    }
    let ending = false;
    for (const [threadId, itemIds] of [...this.commands]) {
      const { data } = await connection.request(
        "thread/backgroundTerminals/list",
        { threadId },
        results.terminals,
        PATIENCE_MS,
      );
      const ours = data.filter(({ itemId }) => itemIds.has(itemId));
      await Promise.all(
        ours.map(({ processId }) => ask("thread/backgroundTerminals/terminate", { threadId, processId })),
      );
      ending ||= ours.length > 0;
    }
    if (ending) await sleep(POLL_MS);
    return true;
  }
}
