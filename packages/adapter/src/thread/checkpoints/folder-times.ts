import { readdirSync } from "node:fs";
import { posix } from "node:path";
import { paced, parentsOf, reach, statsOf } from "./files.ts";

/** Watches the times of folders, which are the only trace of a file that is deleted before any scan has seen it. */
export class FolderTimes {
  readonly #root: string;
  /** Each folder that has held a file of the mirror, or holds no file at all, with its time when last looked at. */
  readonly #times = new Map([[".", 0]]);

  constructor(root: string) {
    this.#root = root;
  }

  addParentsOf(file: string): void {
    if (this.#times.has(posix.dirname(file))) return;
    for (const parent of parentsOf(file)) this.#times.set(parent, this.#times.get(parent) ?? 0);
  }

  /** Whether anything has been made, moved or removed after this time. */
  async touchedSince(time: number): Promise<boolean> {
    let touched = false;
    // Folders that are added on the way are visited too.
    await paced(this.#times, ([folder, known]) => {
      const stats = statsOf(this.#root, folder);
      if (!stats?.isDirectory()) return void (folder === "." || this.#times.delete(folder));
      touched ||= stats.ctimeMs > time;
      if (stats.ctimeMs === known) return;
      this.#times.set(folder, stats.ctimeMs);
      for (const entry of this.#list(folder)) {
        const inner = posix.join(folder, entry.name);
        const isNew = entry.isDirectory() && !this.#times.has(inner);
        if (isNew && this.#list(inner).every((one) => one.isDirectory())) this.#times.set(inner, 0);
      }
    });
    return touched;
  }

  #list(folder: string) {
    try {
      return reach(this.#root, folder, (address) => readdirSync(address, { encoding: "latin1", withFileTypes: true }));
    } catch {
      return [];
    }
  }
}
