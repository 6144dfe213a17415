import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import { isAtLeast } from "../../../child-process/version.ts";
import { bareCommand } from "../../../tool-calls/action.ts";
import { givenId } from "../../../tool-calls/ids.ts";
import type { Connection } from "./connection.ts";
import { killLostCommands, processClock } from "./lost-commands.ts";
import { results, type ServerNotification } from "./protocol.ts";

const PATIENCE_MS = 10_000;
const POLL_MS = 10;

/** What is going on in a thread and in those of its sub-agents, as far as Stop needs to know. */
export class Activity {
  /** The turn that is under way in each thread. */
  readonly #turns = new Map<string, string>();
  /** The threads that the present turn has used. */
  readonly #threads = new Set<string>();
  /** The commands that have not exited, by item id. */
  readonly #commands = new Map<string, { processId?: string | null; command: string }>();
  /** The commands that earlier turns left running, such as a development server. Stop does not end them. */
  #spared = new Set<string>();
  /** The item ids of all commands so far. */
  readonly #announced = new Set<string>();
  #turn = { since: 0, until: 0 };
  /** The threads whose goal is active, and would start another turn. */
  readonly goals = new Set<string>();

  get busy(): boolean {
    return (
      this.#turns.size > 0 ||
      this.goals.size > 0 ||
      [...this.#commands.keys()].some((itemId) => !this.#spared.has(itemId))
    );
  }

  /** A new turn begins, and what runs now is not its doing. */
  reset(): void {
    this.#spared = new Set(this.#commands.keys());
    const now = processClock();
    this.seal(now);
    this.#turn = { since: now, until: Number.POSITIVE_INFINITY };
    this.forgetTurns();
  }

  /** No command that starts from now on is the present turn's. */
  seal(now = processClock()): void {
    this.#turn.until = Math.min(this.#turn.until, now);
  }

  forgetTurns(): void {
    this.#turns.clear();
    this.#threads.clear();
    this.goals.clear();
  }

  note({ method, params }: ServerNotification): void {
    if (method === "turn/started" || method === "turn/completed") {
      this.#threads.add(params.threadId);
      if (method === "turn/started") this.#turns.set(params.threadId, params.turn.id);
      else this.#turns.delete(params.threadId);
    } else if (method === "thread/goal/updated" && params.goal.status === "active") {
      this.goals.add(params.threadId);
    } else if (method === "thread/goal/updated" || method === "thread/goal/cleared") {
      this.goals.delete(params.threadId);
    } else if ((method === "item/started" || method === "item/completed") && params.item.type === "commandExecution") {
      this.#announced.add(givenId(params.item.id));
      if (method === "item/started") this.#commands.set(params.item.id, params.item);
      else this.#commands.delete(params.item.id);
    }
  }

  /** Codex has ended them all. */
  forgetCommands(): void {
    this.#commands.clear();
  }

  isInTurn(threadId: string): boolean {
    return this.#turns.has(threadId);
  }

  /**
   * Stops the present turn, and resolves to whether that worked. An interrupt alone leaves its commands running,
   * and `thread/backgroundTerminals/clean` would end those of earlier turns too.
   */
  async halt(connection: Connection): Promise<boolean> {
    const deadline = Date.now() + PATIENCE_MS;
    const ask = (method: string, params: object) =>
      connection.request(method, params, undefined, PATIENCE_MS).catch(() => {});
    // Each turn only once: Codex never answers a second interrupt. A sub-agent may begin one meanwhile.
    const interrupted = new Set<string>();
    while (this.#turns.size > 0 || this.goals.size > 0) {
      // An interrupt leaves a goal active.
      for (const threadId of this.goals) {
        if (!interrupted.has(threadId)) await ask("thread/goal/set", { threadId, status: "paused" });
        interrupted.add(threadId);
      }
      for (const [threadId, turnId] of this.#turns) {
        if (!interrupted.has(turnId)) void ask("turn/interrupt", { threadId, turnId });
        interrupted.add(turnId);
      }
      if (Date.now() > deadline) return false;
      await sleep(POLL_MS);
    }
    // Codex announces a command a moment after starting it, so its list may hold one that we have not heard of.
    for (const threadId of [...this.#threads]) {
      const list = "thread/backgroundTerminals/list";
      const { data } = await connection.request(list, { threadId }, results.terminals, PATIENCE_MS);
      const ours = data.filter((terminal) => this.#isOurs(terminal));
      await Promise.all(
        ours.map(({ processId }) => ask("thread/backgroundTerminals/terminate", { threadId, processId })),
      );
    }
    const namesCalls = isAtLeast(await connection.ready, "0.177.0");
    killLostCommands({ threadIds: new Set(this.#threads), announced: this.#announced, namesCalls, turn: this.#turn });
    return true;
  }

  /** A command of this turn may have the same item id as one that is spared. */
  #isOurs({ itemId, processId, command }: z.infer<typeof results.terminals>["data"][number]): boolean {
    if (![...this.#spared].some((id) => givenId(id) === itemId)) return true;
    return [...this.#commands].some(
      ([id, own]) =>
        !this.#spared.has(id) && (own.processId ? own.processId === processId : bareCommand(own.command) === command),
    );
  }
}
