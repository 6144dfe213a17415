import type { TurnEvent } from "../../../contract/events.ts";
import type { Activity } from "./activity.ts";

/** Codex goes on within milliseconds, or not at all, as in plan mode. */
const NEXT_TURN_MS = 5000;

/** Decides when our turn is over. It spans all the turns that Codex takes toward a goal. */
export class TurnEnd {
  readonly #activity: Activity;
  readonly #pause: (threadId: string) => void;
  /** How many steps of ours must come first, such as making a goal active again. */
  holds = 0;
  /** The end of Codex's last turn, while no other has begun. */
  #end: TurnEvent | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(activity: Activity, pause: (threadId: string) => void) {
    this.#activity = activity;
    this.#pause = pause;
  }

  began(): void {
    this.#end = undefined;
    this.stopWaiting();
  }

  completed(end: TurnEvent): void {
    this.#end = end;
  }

  /** The end of our turn, once no other of Codex's is to come. */
  take(): TurnEvent | undefined {
    const { goals } = this.#activity;
    if (!this.#end || this.holds > 0) return undefined;
    if (goals.size === 0) return this.#end;
    this.#timer ??= setTimeout(() => goals.forEach((threadId) => void this.#pause(threadId)), NEXT_TURN_MS).unref();
    return undefined;
  }

  stopWaiting(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
