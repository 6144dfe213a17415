import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import type { Node } from "../cluster/node.ts";
import { StoreError } from "../errors/store.ts";
import type { Metrics } from "../observe/metrics.ts";
import { appendEvents } from "../store/events.ts";
import type { Db, EventRow, ThreadRow } from "../store/schema.ts";
import { updateThread } from "../store/threads.ts";

const RETRY_MS = 200;
/** After a commit of this many runs, the next one gathers events for a moment, since a commit costs as much as ten. */
const CROWD = 4;
const GATHER_MS = 2;

/** What one run adds to the store in one commit. */
export interface Addition {
  rows: EventRow[];
  changes?: Partial<ThreadRow>;
  /** Stores what goes with the changes, once. */
  alongside?(trx: Db): Promise<void>;
}

export interface Writer {
  readonly key: string;
  /** The id under which this node took the thread. */
  readonly nodeId: string;
  /** It has given up, and its entry need not be tried again. */
  readonly abandoned: boolean;
  /** Hands over all that it has queued. */
  take(): Addition;
  stored(addition: Addition): void;
  abandon(cause: unknown): void;
}

interface Taken {
  writer: Writer;
  addition: Addition;
}

/**
 * Commits the events of all live runs together. An event goes at once if no commit is under way, and those that arrive
 * during one make up the next.
 */
export class GroupCommit {
  readonly #deps: { db: Db; node: Node; metrics: Metrics };
  #waiting = new Set<Writer>();
  #busy = false;

  constructor(deps: { db: Db; node: Node; metrics: Metrics }) {
    this.#deps = deps;
  }

  wake(writer: Writer): void {
    this.#waiting.add(writer);
    if (!this.#busy) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.#busy = true;
    while (this.#waiting.size > 0) {
      // After all that this turn of the event loop brings, so a link and the events that it explains stay together.
      await setImmediate();
      const writers = this.#waiting;
      // Not `clear`, after which V8 keeps all that the set has held until a full collection.
      this.#waiting = new Set();
      const began = performance.now();
      await this.#persist(takeEntries(writers));
      // During a slow commit, they have gathered already.
      if (writers.size >= CROWD && performance.now() - began < GATHER_MS) await sleep(GATHER_MS);
    }
    this.#busy = false;
  }

  /** Tries for as long as the database may come back. The end of the lease makes the writers give up. */
  async #persist(all: Taken[]): Promise<void> {
    for (let batch = all; batch.length > 0; batch = batch.filter(({ writer }) => !writer.abandoned)) {
      try {
        await this.#commit(batch);
      } catch (error) {
        if (error instanceof StoreError && error.transient) await sleep(RETRY_MS);
        else for (const { writer } of batch) writer.abandon(error);
        continue;
      }
      for (const { writer, addition } of batch) if (!writer.abandoned) writer.stored(addition);
      return;
    }
  }

  async #commit(batch: Taken[]): Promise<void> {
    const { db, node, metrics } = this.#deps;
    const rows = batch.flatMap(({ addition }) => addition.rows);
    const began = performance.now();
    await db.transaction().execute(async (trx) => {
      for (const id of new Set(batch.map(({ writer }) => writer.nodeId))) await node.fence(trx, id);
      await appendEvents(trx, rows);
      for (const { writer, addition } of batch) {
        if (!addition.changes) continue;
        // A repeat of a commit that did go through must not undo what has happened to the thread since.
        const running = { key: writer.key, status: "running", node: writer.nodeId } as const;
        if (await updateThread(trx, running, addition.changes)) await addition.alongside?.(trx);
      }
      await node.announce(
        trx,
        batch.map(({ writer }) => writer.key),
      );
    });
    metrics.commitSeconds.observe((performance.now() - began) / 1000);
    metrics.eventsStored.inc(rows.length);
  }
}

/** An event that cannot be printed, such as a result nested too deeply, must fail its own run and no other. */
function takeEntries(writers: Set<Writer>): Taken[] {
  const taken: Taken[] = [];
  for (const writer of writers) {
    try {
      if (!writer.abandoned) taken.push({ writer, addition: writer.take() });
    } catch (error) {
      writer.abandon(new StoreError(error, false));
    }
  }
  return taken;
}
