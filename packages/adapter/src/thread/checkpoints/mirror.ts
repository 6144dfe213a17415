import { mkdirSync, type Stats, writeFileSync } from "node:fs";
import { mkdtemp, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { remove } from "@codex-ag-ui/core";
import { Contents } from "./contents.ts";
import {
  type Change,
  isSame,
  isTooLarge,
  obstacleTo,
  paced,
  parentsOf,
  reach,
  readable,
  readVersion,
  statsOf,
  type Version,
} from "./files.ts";
import { FolderTimes } from "./folder-times.ts";
import { GitIndex, tooLarge } from "./git.ts";

const MAX_FILES = 100_000;
const MAX_BYTES = 2e9;
/** Git compares times in whole seconds, so it can miss a second change this soon after the first. */
const RECENT_MS = 2000;
/** A file's times come from a clock that lags by up to this. */
const TICK_MS = 20;
/** The modes that git's index can hold. Any other is kept in `modes.json`. */
const USUAL_MODES = new Set<Version["mode"]>([0o644, 0o755, "link"]);

/** A change that a scan has found. It happened between `from` and `to`. */
export interface Found extends Change {
  from: number;
  to: number;
  /** One of its two versions is not known, so it cannot be undone. */
  leftOut?: true;
}

/** A path that has changed in some way. */
interface Candidate {
  path: string;
  before: Version | null;
  /** Of the file or link that is there. */
  stats?: Stats;
  /** Nothing is there, nor in the way. */
  missing: boolean;
  wanted: boolean;
  wasLeftOut: boolean;
}

interface LastScan {
  began: number;
  /** How it left the index, and the paths about which that may be wrong. */
  stamp: string;
  doubtful: string[];
}

/** A copy of a folder's files as they were at the last scan. It takes one call at a time. */
export class Mirror {
  readonly contents: Contents;
  readonly #folder: string;
  readonly #dir: string;
  readonly #signal: AbortSignal;
  readonly #index: GitIndex;
  readonly #folders: FolderTimes;
  #files = new Map<string, Version>();
  /** The times of the files that are left out, and of those that have changed lately. */
  #watched = new Map<string, number>();
  #examined = 0;
  #last: Promise<LastScan | undefined> = Promise.resolve(undefined);

  constructor(folder: string, dir: string, signal: AbortSignal) {
    this.contents = new Contents(dir);
    this.#folder = folder;
    this.#folders = new FolderTimes(folder);
    this.#dir = dir;
    this.#signal = signal;
    this.#index = new GitIndex(dir, folder, signal);
  }

  /** How many files the last scan found. */
  get size(): number {
    return this.#files.size;
  }

  /** What has changed since the last scan, or `undefined` if that is not known. */
  async scan(denial: Promise<(file: string) => boolean>, readRules: boolean): Promise<Found[] | undefined> {
    // Another process may have written the index, which would hide changes from this one.
    const last = await this.#last.then((scan) => (scan?.stamp === this.#index.stamp ? scan : undefined));
    this.#last = Promise.resolve(undefined);
    const doubtful = new Set(last ? last.doubtful : await this.#open());
    if (!last || readRules) await this.#index.readRules();
    const began = Date.now();
    const { changed, others } = await this.#index.suspects();
    if (this.#files.size + others.length > MAX_FILES) throw tooLarge();
    const isDenied = await denial;
    if (!last) await paced(this.#files.keys(), (file) => isDenied(readable(file)) && doubtful.add(file));
    const suspects = new Set([...changed, ...others, ...doubtful, ...this.#watched.keys()]);
    const candidates = await this.#examine(suspects, doubtful, isDenied);
    if (last) await this.#markIgnored(candidates);
    this.#last = this.#note(began, await this.#copy(candidates)).catch(() => undefined);
    return last && this.#changesIn(candidates, last.began);
  }

  /** The index is brought up to date after a scan has given its result. */
  async settled(): Promise<void> {
    await this.#last;
  }

  /** Whether the last scan may have seen a write after this time, or the effect of a deletion below the top folder. */
  async touchedSince(time: number): Promise<boolean> {
    const written = [...this.#watched].some(([file, changed]) => changed > time && this.#files.has(file));
    return (await this.#folders.touchedSince(time)) || written;
  }

  /** Deletes all content that the folder did not have at the last scan. */
  async prune(): Promise<void> {
    await this.contents.keepOnly(new Set([...this.#files.values()].map(({ id }) => id)));
  }

  /** Takes up what an earlier process has left, and gives the paths that must be looked at again. */
  async #open(): Promise<string[]> {
    const stored = await this.contents.open();
    await writeFile(path.join(this.#dir, "folder"), this.#folder);
    this.#files = await this.#index.open();
    this.#watched = new Map();
    const modes = await readFile(path.join(this.#dir, "modes.json"), "utf8")
      .then((text) => new Map<string, number>(JSON.parse(text)))
      .catch(() => undefined);
    const doubtful: string[] = [];
    await paced(this.#files, ([file, version]) => {
      version.mode = modes?.get(file) ?? version.mode;
      this.#folders.addParentsOf(file);
      if (!modes || !stored.has(version.id)) doubtful.push(file);
    });
    if (!modes) await this.#saveModes();
    return doubtful;
  }

  async #examine(
    suspects: Set<string>,
    doubtful: Set<string>,
    isDenied: (file: string) => boolean,
  ): Promise<Candidate[]> {
    const [candidates, watched, recently] = [[] as Candidate[], this.#watched, Date.now() - RECENT_MS];
    const reachable = new Map<string, boolean>();
    const examined = this.#examined;
    let bytes = 0;
    this.#examined = Date.now();
    this.#watched = new Map();
    await paced(suspects, (file) => {
      const parent = path.posix.dirname(file);
      if (!reachable.has(parent)) reachable.set(parent, obstacleTo(this.#folder, file) === undefined);
      const found = reachable.get(parent) ? statsOf(this.#folder, file) : undefined;
      const stats = found?.isFile() || found?.isSymbolicLink() ? found : undefined;
      const before = this.#files.get(file) ?? null;
      const sameTime = stats !== undefined && watched.get(file) === stats.ctimeMs && !doubtful.has(file);
      // Two changes within one tick of the clock have the same time.
      const unchanged = sameTime && !(before && stats.ctimeMs > examined - TICK_MS);
      if (stats && (!unchanged || !before || stats.ctimeMs > recently)) this.#watched.set(file, stats.ctimeMs);
      if (unchanged) return;
      const wanted = stats !== undefined && !isTooLarge(stats) && !isDenied(readable(file));
      if (wanted) bytes += stats.size;
      const missing = reachable.get(parent) === true && !found;
      candidates.push({ path: file, before, stats, missing, wanted, wasLeftOut: !before && watched.has(file) });
    });
    if (bytes > MAX_BYTES) throw tooLarge();
    return candidates;
  }

  /** A file that was ignored looks new once a `.gitignore` has changed, and undo must not delete it. */
  async #markIgnored(candidates: Candidate[]): Promise<void> {
    const isRules = (file: string) => path.posix.basename(file) === ".gitignore";
    const added = candidates.filter(({ before, stats }) => stats && !before);
    if (added.length === 0 || !candidates.some(({ path }) => isRules(path))) return;
    const then = await mkdtemp(path.join(this.#dir, "rules-"));
    try {
      await paced(this.#files, ([file, { id, mode }]) => {
        if (!isRules(file) || mode === "link") return;
        for (const parent of parentsOf(file)) reach(then, parent, (at) => mkdirSync(at, { recursive: true }));
        reach(then, file, (at) => writeFileSync(at, this.contents.get(id) ?? "*"));
      });
      const paths = added.map(({ path }) => path);
      const ignored = new Set(await this.#index.ignoredIn(then, paths));
      for (const one of added) one.wasLeftOut ||= ignored.has(one.path);
    } finally {
      await remove(then);
    }
  }

  /** We read and hash the files ourselves, because git would follow a link that is swapped in as it reads. */
  async #copy(candidates: Candidate[]): Promise<{ noted: string[]; dropped: string[] }> {
    const [noted, dropped] = [[] as string[], [] as string[]];
    let oddModes = false;
    await paced(candidates, ({ path, before, missing, wanted }) => {
      this.#signal.throwIfAborted();
      const read = wanted ? readVersion(this.#folder, path) : undefined;
      if (read || before) (read || missing ? noted : dropped).push(path);
      oddModes ||= [before, read?.version].some((version) => version && !USUAL_MODES.has(version.mode));
      if (!read) return void this.#files.delete(path);
      this.contents.put(read.version.id, read.content);
      this.#files.set(path, read.version);
      this.#folders.addParentsOf(path);
    });
    if (oddModes) await this.#saveModes();
    return { noted, dropped };
  }

  async #note(began: number, { noted, dropped }: { noted: string[]; dropped: string[] }): Promise<LastScan> {
    await this.#index.drop(dropped);
    // Git gives up if a file changes as it reads. Then the next scan looks at them all again.
    const doubtful = await this.#index.note(noted).then(
      // It reads after the scan, so it may note a file that has come back since. Those that were there are watched.
      () => noted.filter((file) => !this.#files.has(file)),
      () => noted,
    );
    return { began, stamp: this.#index.stamp, doubtful };
  }

  async #changesIn(candidates: Candidate[], since: number): Promise<Found[]> {
    const [found, now] = [[] as Found[], Date.now()];
    const anyDeleted = candidates.some(({ before, stats }) => before && !stats);
    const replaced = new Set(candidates.map(({ before }) => before?.id));
    await paced(candidates, ({ path, before, stats, wasLeftOut }) => {
      const after = this.#files.get(path) ?? null;
      // A file that is new here but was made long ago was moved in, say from an ignored folder. Undo must not delete it.
      const isOld = stats !== undefined && stats.birthtimeMs > 0 && stats.birthtimeMs < since - RECENT_MS;
      const mayBeRenamed = anyDeleted || replaced.has(after?.id);
      const leftOut = wasLeftOut || (stats && !after) || (!before && isOld && !mayBeRenamed);
      if (!leftOut && isSame(before, after)) return;
      // A file keeps its time when its folder is moved.
      const dated = stats && stats.ctimeMs > since - TICK_MS && stats.ctimeMs < now + 1;
      const at = dated ? Math.max(stats.ctimeMs, since) : undefined;
      found.push({ path, before, after, from: at ?? since, to: at ?? now, ...(leftOut && { leftOut: true }) });
    });
    return found;
  }

  #saveModes(): Promise<void> {
    const odd = [...this.#files].flatMap(([file, { mode }]) => (USUAL_MODES.has(mode) ? [] : [[file, mode]]));
    return writeFile(path.join(this.#dir, "modes.json"), JSON.stringify(odd));
  }
}
