// A thread's folder, made before the thread begins. It is nobody's until one thread takes it, and it never moves.
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Checkpoints } from "../checkpoints/checkpoints.ts";
import { RECENT_MS } from "../checkpoints/mirror.ts";
import { diskUseOf, roomOn } from "../disk-use.ts";
import { surveyFor } from "./freshness.ts";
import {
  exclusively,
  type HolderEntry,
  holderOf,
  type Made,
  NOBODY,
  readEntry,
  spareHolder,
  writeEntry,
} from "./holder.ts";
import { make, plan, type Recipe } from "./make.ts";
import { Progress } from "./progress.ts";
import { removeSpare } from "./removal.ts";

/** So that it does not compete with the first words of the thread that has just begun. */
const DELAY_MS = 1000;
/** What a setup has fetched grows old, and nothing tells when. */
const LIFE_MS = 60 * 60_000;
/** A smaller folder with no setup is made too quickly to be worth one. */
const MANY_FILES = 1000;
/** Beside the room for a spare and its checkpoint. */
const KEPT_FREE = 1e9;

/** Threads that agree in all this get the same files. */
interface Order {
  directory: string;
  cwd: string;
  forOperator: boolean;
  mayShareGit: boolean;
}

type Means = Pick<Recipe, "setup" | "env" | "denied" | "private">;

interface Spare {
  end: AbortController;
  ready?: { workspace: Made; isFresh(): Promise<boolean> };
}

/** One agent's spare folders: at most one for each order. */
export class Spares {
  readonly #checkpoints: Pick<Checkpoints, "warm">;
  readonly #delayMs: number;
  readonly #spares = new Map<string, Spare>();
  readonly #lives = new Set<Promise<void>>();
  #closed = false;

  constructor(checkpoints: Pick<Checkpoints, "warm">, delayMs = DELAY_MS) {
    this.#checkpoints = checkpoints;
    this.#delayMs = delayMs;
  }

  /** Has a folder made for the next thread, after one has got `last` for this order. */
  prepare(order: Order, last: Made, means: Means): void {
    const key = JSON.stringify(order);
    if (this.#closed || this.#spares.has(key)) return;
    const spare = { end: new AbortController() };
    this.#spares.set(key, spare);
    const life = this.#keep(spare, order, last, means)
      // The next thread makes its own folder, meets the same fault, and can report it.
      .catch(() => {})
      .finally(() => {
        if (this.#spares.get(key) === spare) this.#spares.delete(key);
        this.#lives.delete(life);
      });
    this.#lives.add(life);
  }

  /** Gives a thread the spare, if that is ready, and is what would be made now. One that is not ready stays for the next. */
  async take(order: Order, owner: Omit<HolderEntry, "workspace" | "state" | "readyAt">): Promise<Made | undefined> {
    const key = JSON.stringify(order);
    const spare = this.#spares.get(key);
    if (!spare?.ready) return undefined;
    this.#spares.delete(key);
    const { workspace, isFresh } = spare.ready;
    try {
      if (!(await isFresh())) return undefined;
      return await exclusively(holderOf(workspace), async () => {
        // A sweep may have removed it, or the user, who can see a worktree in their repository.
        const entry = await readEntry(holderOf(workspace));
        if (!entry || !existsSync(workspace.folder) || (entry.git && !existsSync(entry.git.dir))) return undefined;
        await writeEntry({ ...entry, ...owner });
        return workspace;
      });
    } finally {
      spare.end.abort();
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const { end } of this.#spares.values()) end.abort();
    await Promise.all(this.#lives);
  }

  async #keep(spare: Spare, order: Order, last: Made, means: Means): Promise<void> {
    const { signal } = spare.end;
    await sleep(this.#delayMs, undefined, { signal, ref: false });
    const { files, bytes } = await diskUseOf([last.copy.root]);
    const room = await roomOn(order.directory);
    if (files < (means.setup ? 1 : MANY_FILES) || (room && room.free < 2 * bytes + KEPT_FREE)) return;

    const holder = spareHolder(order.directory);
    const workspace = await plan({ holder, scope: "thread", cwd: order.cwd }, { ...order, signal });
    const isFresh = await surveyFor(workspace, { ...means, signal });
    const entry: HolderEntry = { workspace, key: "", userId: NOBODY, state: "making", readyAt: 0, maxPerUser: 0 };
    try {
      await exclusively(holder, () => make(entry, { ...means, signal, progress: new Progress(() => {}) }));
      // A turn does not wait for its first checkpoint, so that has to be done before the folder is given out.
      await this.#checkpoints.warm(workspace, signal);
      spare.ready = { workspace, isFresh };
      // A scan looks again at each file that was new at the one before. This spares the turn's first scan that.
      await sleep(RECENT_MS, undefined, { signal, ref: false });
      await this.#checkpoints.warm(workspace, signal);
      await sleep(LIFE_MS, undefined, { signal, ref: false });
    } finally {
      spare.ready = undefined;
      spare.end.abort();
      await removeSpare(holder);
    }
  }
}
