import type { TimedEvent } from "../../contract/decoder.ts";

/** Several million tokens of conversation, in characters. */
export const MAX_HELD = 16 * 1024 * 1024;

/** A turn in which the user spoke, and the turns after it in which they did not. */
interface Held {
  events: TimedEvent[];
  size: number;
}

/**
 * Holds the latest turns back, because a later line of the file can undo them, and an event once sent cannot be.
 * Events must come with a turn's first user message before all else of that turn.
 */
export class UndoWindow {
  readonly #limit: number;
  readonly #turns: Held[] = [];
  #size = 0;
  #inTurn = false;
  /** The turns that have left, in whole or in part, and can no longer be undone. */
  #sent = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Gives back what no longer fits. */
  add(events: TimedEvent[]): TimedEvent[] {
    const out: TimedEvent[] = [];
    for (const event of events) {
      if (event.type === "user" && !this.#inTurn) this.#turns.push({ events: [], size: 0 });
      if (event.type === "user" || event.type === "turn-started") this.#inTurn = true;
      if (event.type === "turn-ended") this.#inTurn = false;
      const turn = this.#turns.at(-1);
      if (!turn) {
        out.push(event);
        continue;
      }
      const size = sizeOf(event);
      turn.events.push(event);
      turn.size += size;
      this.#size += size;
      while (this.#size > this.#limit) for (const old of this.#release()) out.push(old);
    }
    return out;
  }

  /** Undoes the last turns, and returns how many of them had left already. */
  undo(count: number): number {
    const undone = this.#turns.splice(Math.max(0, this.#turns.length - count));
    for (const { size } of undone) this.#size -= size;
    const missed = Math.min(count - undone.length, this.#sent);
    this.#sent -= missed;
    return missed;
  }

  end(): TimedEvent[] {
    return this.#turns.splice(0).flatMap(({ events }) => events);
  }

  #release(): TimedEvent[] {
    const { events = [], size = 0 } = this.#turns.shift() ?? {};
    this.#size -= size;
    this.#sent++;
    return events;
  }
}

/** With something for the objects around the text, so that many small events are bounded too. */
function sizeOf(event: TimedEvent): number {
  try {
    return 256 + JSON.stringify(event).length;
  } catch {
    // Nested too deeply to print.
    return MAX_HELD;
  }
}
