import { randomUUID } from "node:crypto";
import type { Part, TurnEvent } from "../../../contract/events.ts";
import type { Connection } from "./connection.ts";
import { blocksPrompt } from "./decode-notice.ts";
import { historyItems, userInput } from "./input.ts";
import type { ServerNotification } from "./protocol.ts";

interface Steer {
  parts: Part[];
  messageId: string;
  /** Codex has accepted it. */
  isGiven: boolean;
}

/**
 * Codex takes up a steering message only before its next model call, and drops it if the turn is interrupted first.
 * It refuses one during a review or a compaction, and once its turn has ended.
 */
export class Steering {
  /** Those that Codex has not taken up, by the id that comes back on their item, oldest first. */
  readonly #waiting = new Map<string, Steer>();
  #isJudged = false;
  /** The last item is a steering message. One that comes in a turn's very last moment is only recorded. */
  #isUnanswered = false;

  get isWaiting(): boolean {
    return this.#waiting.size > 0;
  }

  /** Once Codex's turn has ended: it takes another to answer a message. */
  get needsTurn(): boolean {
    return this.#isUnanswered || this.#ungiven.length > 0;
  }

  get #ungiven(): [string, Steer][] {
    return [...this.#waiting].filter(([, { isGiven }]) => !isGiven);
  }

  add(parts: Part[], messageId: string): void {
    this.#waiting.set(randomUUID(), { parts, messageId, isGiven: false });
  }

  /** Gives the messages to a turn of Codex's, as far as it accepts them. The rest wait for the next. */
  async offer(connection: Connection, threadId: string, expectedTurnId: string | undefined): Promise<void> {
    for (const [clientUserMessageId, steer] of this.#ungiven) {
      const params = { threadId, expectedTurnId, input: userInput(steer.parts), clientUserMessageId };
      steer.isGiven = await connection.request("turn/steer", params).then(
        () => true,
        () => false,
      );
      if (!steer.isGiven) return;
    }
  }

  /** Starts the turn that is needed, with the oldest message that Codex does not have, or else with no prompt. */
  async startTurn(start: (prompt: Part[], clientUserMessageId?: string) => Promise<void>): Promise<void> {
    const [key, steer] = this.#ungiven[0] ?? [];
    await start(steer?.parts ?? [], key);
    if (steer) steer.isGiven = true;
  }

  /** Takes each notification of the main thread, once the turn's own prompt has been taken up. */
  note({ method, params }: ServerNotification): TurnEvent[] {
    if (method === "turn/started") this.#isUnanswered = false;
    if (method === "item/completed") {
      const { item } = params;
      this.#isUnanswered = item.type === "userMessage" && this.#waiting.delete(item.clientId ?? "");
    }
    // All hooks of one message start before any ends, and several may block it.
    if (method === "hook/started") this.#isJudged = false;
    const [oldest] = this.#waiting;
    if (!oldest || this.#isJudged || method !== "hook/completed" || !blocksPrompt(params.run)) return [];
    this.#isJudged = true;
    const [key, { messageId }] = oldest;
    this.#waiting.delete(key);
    return [{ type: "steer-blocked", id: messageId }];
  }

  /** Puts what Codex has dropped into the thread's history, for its next turn. */
  async keep(connection: Connection, threadId: string): Promise<void> {
    const items = [...this.#waiting.values()].flatMap(({ parts }) => historyItems({ role: "user", parts }));
    if (items.length > 0) await connection.request("thread/inject_items", { threadId, items });
    this.#waiting.clear();
  }
}
