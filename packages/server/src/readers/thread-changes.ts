import type { ThreadChange } from "@codex-ag-ui/core";
import type { Db } from "../store/schema.ts";
import { latestStates, readState } from "../store/states.ts";
import type { Address } from "../store/threads.ts";

/** A reader with more changes than this still to take gets a snapshot instead, so a slow one holds little here. */
const BACKLOG = 200;

interface Reader {
  /** The threads that have changed since it last took them. Without it, any may have. */
  changed?: Set<string>;
  wake?(): void;
}

/**
 * Tells each owner's readers of changes to their threads. A change only marks a thread, which is read from the store
 * when the reader is ready for it. So what is sent is never older than what was sent before, whichever node wrote it.
 */
export class ThreadChanges {
  readonly #db: Db;
  readonly #tellOtherNodes: (address: Address) => void;
  readonly #readers = new Map<string, Set<Reader>>();
  #closed = false;

  constructor(db: Db, tellOtherNodes: (address: Address) => void) {
    this.#db = db;
    this.#tellOtherNodes = tellOtherNodes;
  }

  /** Call it once a thread's creation, deletion, or new title or status is in the store. */
  tell({ owner, threadId }: Address): void {
    this.heard({ owner, threadId });
    this.#tellOtherNodes({ owner, threadId });
  }

  heard({ owner, threadId }: Address): void {
    for (const reader of this.#readers.get(owner) ?? []) {
      if (reader.changed && reader.changed.add(threadId).size > BACKLOG) reader.changed = undefined;
      reader.wake?.();
    }
  }

  /** Word of a change may have been lost, so every reader starts afresh. */
  missed(): void {
    for (const reader of [...this.#readers.values()].flatMap((readers) => [...readers])) {
      reader.changed = undefined;
      reader.wake?.();
    }
  }

  /** Ends every reading, since none would end by itself. */
  close(): void {
    this.#closed = true;
    this.missed();
  }

  /** A snapshot, then each change, as SSE. It ends at the time `until`, if there is one. */
  async *follow(owner: string, gone: AbortSignal, until?: number): AsyncGenerator<string, void> {
    const reader: Reader = {};
    const readers = this.#readers.get(owner) ?? new Set();
    this.#readers.set(owner, readers.add(reader));
    let expired = false;
    const end = () => {
      expired = true;
      reader.wake?.();
    };
    const expiry = until === undefined ? undefined : setTimeout(end, until - Date.now());
    gone.addEventListener("abort", end);
    try {
      while (!expired && !this.#closed) {
        if (reader.changed?.size === 0) await new Promise<void>((wake) => Object.assign(reader, { wake }));
        else yield `data: ${JSON.stringify(await this.#next(owner, reader))}\n\n`;
      }
    } finally {
      clearTimeout(expiry);
      if (readers.delete(reader) && readers.size === 0) this.#readers.delete(owner);
    }
  }

  /** The mark goes before the store is read, so a change during the read leaves a new one. */
  async #next(owner: string, reader: Reader): Promise<ThreadChange> {
    const [threadId] = reader.changed ?? [];
    if (threadId === undefined) {
      reader.changed = new Set();
      return { type: "snapshot", threads: await latestStates(this.#db, owner) };
    }
    reader.changed?.delete(threadId);
    const thread = await readState(this.#db, { owner, threadId });
    return thread ? { type: "changed", thread } : { type: "deleted", threadId };
  }
}
