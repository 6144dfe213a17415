import { type Dirent, readdirSync } from "node:fs";
import { posix } from "node:path";
import { paced, parentsOf, reach, statsOf } from "./files.ts";

/** Codex's sandbox makes these at the top of a folder and removes them again. Under deny rules, it does as a turn begins. */
const GUARDS = new Set([".git", ".codex", ".agents", ".aws"]);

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

  /** Whether anything has been made, moved or removed after this time, below the top folder. */
  async touchedSince(time: number): Promise<boolean> {
    let touched = false;
    // Folders that are added on the way are visited too.
    await paced(this.#times, ([folder, known]) => {
      const stats = statsOf(this.#root, folder);
      if (!stats?.isDirectory()) return void (folder === "." || this.#times.delete(folder));
      touched ||= stats.ctimeMs > time && folder !== ".";
      if (stats.ctimeMs === known) return;
      this.#times.set(folder, stats.ctimeMs);
      for (const entry of list(this.#root, folder)) {
        const inner = posix.join(folder, entry.name);
        const isNew = entry.isDirectory() && !this.#times.has(inner) && !GUARDS.has(inner);
        if (isNew && list(this.#root, inner).every((one) => one.isDirectory())) this.#times.set(inner, 0);
      }
    });
    return touched;
  }
}

/** The names at the top of a folder, whose own time says nothing because of the guards. A folder's ends in `/`. */
export function namesAtTop(root: string): string[] {
  const isGuard = (entry: Dirent) => GUARDS.has(entry.name) && entry.isDirectory() && !list(root, entry.name).length;
  return list(root, ".").flatMap((entry) => (isGuard(entry) ? [] : entry.name + (entry.isDirectory() ? "/" : "")));
}

function list(root: string, folder: string): Dirent[] {
  try {
    return reach(root, folder, (address) => readdirSync(address, { encoding: "latin1", withFileTypes: true }));
  } catch {
    return [];
  }
}
