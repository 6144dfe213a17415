import type { Problem } from "@codex-ag-ui/core";
import type { EventRow } from "../store/schema.ts";

/** A reader further behind than this goes to the store, so a slow one holds nothing here. */
const RECENT_BATCHES = 4;

/** Consecutive events of one run, as SSE. */
export interface Batch {
  first: number;
  last: number;
  text: string;
  endsRun: boolean;
}

export const frame = (seq: number, data: string) => `id: ${seq}\ndata: ${data}\n\n`;

export function batchOf(rows: readonly EventRow[]): Batch | undefined {
  const first = rows[0];
  const last = rows.at(-1);
  if (!first || !last) return undefined;
  let text = "";
  for (const { seq, data } of rows) text += frame(seq, data);
  return { first: first.seq, last: last.seq, text, endsRun: last.kind === "terminal" };
}

/** Where one thread's readers on this node wait for its next events. */
export class Feed {
  /** The last stored event, while the run that is live is this node's. */
  head: number | undefined;
  /** Goes up with every change, so that none is missed between a look at the store and a wait. */
  version = 0;
  #recent: Batch[] = [];
  /** Each is called on every change, with the new events if there are any, and tells whether it has sent them. */
  readonly listeners = new Set<(batch?: Batch) => boolean>();

  begin(head: number): void {
    this.head = head;
    this.wake();
  }

  publish(rows: readonly EventRow[]): void {
    const batch = batchOf(rows);
    if (!batch) return;
    this.head = batch.endsRun ? undefined : batch.last;
    // Keeping what every reader has sent would only make work for the garbage collector.
    if (!this.wake(batch) && this.#recent.push(batch) > RECENT_BATCHES) this.#recent.shift();
  }

  after(seq: number): Batch | undefined {
    return this.#recent.find(({ first }) => first === seq + 1);
  }

  /** Tells whether there are readers, and all have sent this batch. */
  wake(batch?: Batch): boolean {
    this.version++;
    let sent = this.listeners.size > 0;
    for (const listener of this.listeners) sent = listener(batch) && sent;
    return sent;
  }
}

/** The feeds that someone writes or reads now, by thread key. */
export class Feeds {
  /** Why runs ended whose end the store has refused so far. */
  readonly unrecorded = new Map<string, Problem>();
  readonly #feeds = new Map<string, { feed: Feed; users: number }>();

  join(key: string): { feed: Feed; leave(): void } {
    const entry = this.#feeds.get(key) ?? { feed: new Feed(), users: 0 };
    this.#feeds.set(key, entry);
    entry.users++;
    return { feed: entry.feed, leave: () => void (--entry.users === 0 && this.#feeds.delete(key)) };
  }

  wake(key: string): void {
    this.#feeds.get(key)?.feed.wake();
  }
}
