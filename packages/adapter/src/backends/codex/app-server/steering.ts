import { randomUUID } from "node:crypto";
import { type Part, type TurnEvent, warning } from "../../../contract/events.ts";
import type { Connection } from "./connection.ts";
import { blocksPrompt } from "./decode-notice.ts";
import { historyItems, userInput } from "./input.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import type { ServerNotification } from "./protocol.ts";

const UNANSWERED = warning("The turn ended with no answer to your last message. The model gets it with your next one.");

interface Steer {
  parts: Part[];
  messageId: string;
}

/** Codex takes up a steering message only before its next model call, and drops it if the turn is interrupted first. */
export class Steering {
  /** By the id that comes back on its item, oldest first. */
  readonly #waiting = new Map<string, Steer>();
  #isJudged = false;
  #isUnanswered = false;
  #wasRefused = false;

  get isWaiting(): boolean {
    return this.#waiting.size > 0;
  }

  async send(connection: Connection, thread: LoadedThread, turnId: string | undefined, steer: Steer): Promise<void> {
    const clientUserMessageId = randomUUID();
    const params = { threadId: thread.id, input: userInput(steer.parts), clientUserMessageId };
    this.#waiting.set(clientUserMessageId, steer);
    try {
      // Between two turns toward a goal, there is none to steer.
      if (thread.activity.isInTurn(thread.id))
        await connection.request("turn/steer", { ...params, expectedTurnId: turnId });
      else await connection.request("turn/start", params);
    } catch (error) {
      this.#waiting.delete(clientUserMessageId);
      this.#wasRefused = true;
      throw error;
    }
  }

  /** Takes each notification of the main thread, once the turn's own prompt has been taken up. */
  note({ method, params }: ServerNotification): TurnEvent[] {
    if (method === "item/completed") {
      const { item } = params;
      this.#isUnanswered = item.type === "userMessage" && this.#waiting.delete(item.clientId ?? "");
    }
    // One that comes in the turn's very last moment is only recorded. A moment later it is refused, and has been shown.
    const cameTooLate = this.#isUnanswered || this.#wasRefused || this.isWaiting;
    if (method === "turn/completed" && params.turn.status === "completed" && cameTooLate) {
      this.#wasRefused = false;
      return [UNANSWERED];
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
