import type { Stats } from "node:fs";
import { posix } from "node:path";
import { paced } from "@codex-ag-ui/core";
import { SANDBOX_FOLDERS } from "../../access.ts";
import { entriesIfAllowed, parentsOf, readable, statsOf, TICK_MS } from "../disk.ts";
import { CACHES } from "./git-index.ts";
import { type Mark, markOf, tailOf } from "./marks.ts";

/** Each scan looks at every entry that is watched. Past these limits, an ignored folder is watched as one thing. */
const MAX_ENTRIES = 10_000;
const MAX_IN_FOLDER = 1000;

/** Codex's sandbox makes these at the top of a folder and removes them again. Under deny rules, it does as a turn begins. */
const GUARDS = new Set([".git", ".codex", ".agents", ".aws"]);

/** An entry that is new, changed or gone. The path of a folder that is watched as one thing ends in `/`. */
export interface Sighting {
  path: string;
  was?: Mark | undefined;
  now?: Mark | undefined;
}

/** What the mirror knows, once it has scanned. */
interface Copied {
  has(path: string): boolean;
  /** The files that git does not ignore, and that it has no copy of all the same. */
  refused: string[];
  isDenied(file: string): boolean;
  ignoredAmong(paths: string[]): Promise<string[]>;
}

interface Listed {
  /** When it was last read. */
  stats?: Stats | undefined;
  ignored: boolean;
}

/** One `update`. What has changed since `recently` may change again with no change of its time. */
interface Round {
  watched: Set<string>;
  copied: Copied;
  recently: number;
}

const isCache = (folder: string) => CACHES.includes(posix.basename(folder)) || folder.startsWith(SANDBOX_FOLDERS);

/**
 * Watches what the mirror has no copy of: the files that are ignored, large or denied, and the folders, whose times
 * are the only trace of a file that is deleted before any scan has seen it.
 */
export class Uncopied {
  readonly #root: string;
  /** Each comes after its parent. */
  readonly #folders = new Map<string, Listed>([[".", { ignored: false }]]);
  readonly #marks = new Map<string, Mark>();
  readonly #withCopies = new Set<string>();
  /** Caches, which are not watched at all. */
  readonly #skipped = new Set<string>();
  #updated = 0;

  constructor(root: string) {
    this.#root = root;
  }

  /** Git need not be asked whether the folders around this file are ignored. */
  noteCopy(file: string): void {
    if (!this.#withCopies.has(posix.dirname(file))) for (const parent of parentsOf(file)) this.#withCopies.add(parent);
  }

  /** Whether a file may have been there unseen, in a folder that was not looked into. */
  wasOutOfSight(file: string): boolean {
    return parentsOf(file).some((parent) => this.#marks.has(`${parent}/`) || this.#skipped.has(parent));
  }

  /** What was changed after this time. A folder ends in `/`. The top one is left out, because of the guards. */
  touchedSince(time: number): string[] {
    const isGuarded = (folder: string) => folder === "." || (GUARDS.has(folder) && !this.#withCopies.has(folder));
    const folders = [...this.#folders].filter(
      ([folder, { stats }]) => Number(stats?.ctimeMs) > time && !isGuarded(folder),
    );
    const files = [...this.#marks].filter(([, { ctimeMs }]) => ctimeMs > time);
    return [...folders.map(([folder]) => `${folder}/`), ...files.map(([file]) => file)];
  }

  /** Gives what has changed since the last time. */
  async update(copied: Copied): Promise<Sighting[]> {
    // Two changes within one tick of the clock have the same time.
    const recently = this.#updated - TICK_MS;
    this.#updated = Date.now();
    const watched = new Set([...this.#marks.keys(), ...copied.refused]);
    for (let level = [...this.#folders.keys()]; level.length > 0; )
      level = await this.#list(level, { watched, copied, recently });
    const sightings: Sighting[] = [];
    await paced(watched, (path) => {
      const was = this.#marks.get(path);
      const now = this.#look(path, was, copied, recently);
      const isWatched = now && !(path.endsWith("/") ? this.#folders.has(path.slice(0, -1)) : copied.has(path));
      if (isWatched) this.#marks.set(path, now);
      else this.#marks.delete(path);
      // One that has come into view is told too, so that it is not taken for a new file.
      if (now !== was || (now && !isWatched)) sightings.push({ path, was, now });
    });
    return sightings;
  }

  /** Reads the folders that have changed, adds to `watched`, and gives the folders that are new. */
  async #list(folders: string[], { watched, copied, recently }: Round): Promise<string[]> {
    const found: { path: string; isFolder: boolean; ignored: boolean | undefined }[] = [];
    let room = MAX_ENTRIES - watched.size - [...this.#folders.values()].filter(({ ignored }) => ignored).length;
    await paced(folders, (folder) => {
      const isNew = this.#folders.get(folder)?.stats === undefined;
      if (!this.#hasChanged(folder, recently)) return;
      const entries = entriesIfAllowed(this.#root, folder);
      const ignored = this.#folders.get(folder)?.ignored === true && !this.#withCopies.has(folder);
      if (ignored && isNew && entries.length > Math.max(0, Math.min(MAX_IN_FOLDER, room))) {
        this.#folders.delete(folder);
        return void watched.add(`${folder}/`);
      }
      if (ignored && isNew) room -= entries.length;
      for (const entry of entries) {
        const path = posix.join(folder, entry.name);
        const isFolder = entry.isDirectory();
        if (entry.name === ".git" || !(isFolder || entry.isFile() || entry.isSymbolicLink())) continue;
        if (isFolder ? this.#folders.has(path) : watched.has(path) || copied.has(path)) continue;
        const hasCopies = isFolder && this.#withCopies.has(path);
        if (isFolder && !hasCopies && (this.#skipped.has(path) || watched.has(`${path}/`))) continue;
        found.push({ path, isFolder, ignored: hasCopies ? false : ignored || undefined });
      }
    });

    const asked = found.flatMap(({ path, ignored }) => (ignored === undefined ? path : []));
    const answer = await copied.ignoredAmong(asked).then(
      (paths) => new Set(paths),
      () => undefined,
    );
    const added: string[] = [];
    await paced(found, ({ path, isFolder, ignored = answer?.has(path) }) => {
      if (ignored === undefined) return this.#readAgain(posix.dirname(path));
      // A file that is not ignored has come since git looked, and is the next scan's to copy.
      if (!isFolder) return void (ignored && watched.size < 2 * MAX_ENTRIES && watched.add(path));
      if (ignored && isCache(path)) return void this.#skipped.add(path);
      this.#skipped.delete(path);
      this.#folders.set(path, { ignored });
      added.push(path);
    });
    return added;
  }

  /** Notes a folder's time, or that it is gone. */
  #hasChanged(folder: string, recently: number): boolean {
    const listed = this.#folders.get(folder);
    const stats = this.#statsOf(folder);
    if (!listed || !stats?.isDirectory()) {
      if (folder !== ".") this.#folders.delete(folder);
      return false;
    }
    const before = listed.stats;
    listed.stats = stats;
    return before?.ino !== stats.ino || before.ctimeMs !== stats.ctimeMs || stats.ctimeMs >= recently;
  }

  #readAgain(folder: string): void {
    const listed = this.#folders.get(folder);
    if (listed) listed.stats = undefined;
  }

  /** Gives `was` itself if nothing has changed. */
  #look(path: string, was: Mark | undefined, { isDenied }: Copied, recently: number): Mark | undefined {
    const isFolder = path.endsWith("/");
    const stats = this.#statsOf(isFolder ? path.slice(0, -1) : path);
    if (!stats || stats.isDirectory() !== isFolder) return undefined;
    const looksSame = was?.ino === stats.ino && was.ctimeMs === stats.ctimeMs && was.size === stats.size;
    if (looksSame && stats.ctimeMs < recently) return was;
    const tail = stats.isFile() && !isDenied(readable(path)) ? tailOf(this.#root, path, stats.size) : undefined;
    return looksSame && tail === was.tail ? was : markOf(stats, tail);
  }

  /** Nothing for a path that lies behind a link, or in a folder that may not be read. */
  #statsOf(path: string): Stats | undefined {
    try {
      return this.#folders.has(posix.dirname(path)) ? statsOf(this.#root, path) : undefined;
    } catch {
      return undefined;
    }
  }
}

/** The names at the top of a folder, whose own time says nothing because of the guards. A folder's ends in `/`. */
export function namesAtTop(root: string): string[] {
  return entriesIfAllowed(root, ".").flatMap((entry) => {
    if (!entry.isDirectory()) return entry.name;
    return GUARDS.has(entry.name) && entriesIfAllowed(root, entry.name).length === 0 ? [] : `${entry.name}/`;
  });
}
