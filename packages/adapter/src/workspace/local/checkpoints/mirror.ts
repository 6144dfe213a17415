import { readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { paced } from "@codex-ag-ui/core";
import { folded, obstacleTo, readable, spellingIn, statsOf, TICK_MS } from "../disk.ts";
import { Contents } from "./contents.ts";
import { changesIn, type Examined, type Found, isGone } from "./found.ts";
import { GitIndex, tooLarge } from "./git-index.ts";
import { type Sighting, Uncopied } from "./uncopied.ts";
import { isTooLarge, readVersion, type Version } from "./versions.ts";

const MAX_FILES = 100_000;
const MAX_BYTES = 2e9;
/** Git compares times in whole seconds, so it can miss a second change this soon after the first. */
export const RECENT_MS = 2000;
/** The modes that git's index can hold. Any other is kept in `modes.json`. */
const USUAL_MODES = new Set<Version["mode"]>([0o644, 0o755, "link"]);

/** A path that has changed in some way. */
interface Candidate extends Examined {
  /** Nothing is there, nor in the way. */
  missing: boolean;
  wanted: boolean;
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
  #uncopied: Uncopied;
  #files = new Map<string, Version>();
  /** The times of the files that have changed lately. */
  #recent = new Map<string, number>();
  #gone: Sighting[] = [];
  #examined = 0;
  #last: Promise<LastScan | undefined> = Promise.resolve(undefined);

  constructor(folder: string, dir: string, signal: AbortSignal) {
    this.contents = new Contents(dir);
    this.#folder = folder;
    this.#uncopied = new Uncopied(folder);
    this.#dir = dir;
    this.#signal = signal;
    this.#index = new GitIndex(dir, folder, signal);
  }

  /** How many files the last scan found. */
  get size(): number {
    return this.#files.size;
  }

  /** What has changed since the last scan, or `undefined` if that is not known. */
  async scan(
    denial: Promise<(file: string) => boolean>,
    readRules: boolean,
    bounds?: string,
  ): Promise<Found[] | undefined> {
    // Another process may have written the index, which would hide changes from this one.
    const last = await this.#last.then((scan) => (scan?.stamp === this.#index.stamp ? scan : undefined));
    this.#last = Promise.resolve(undefined);
    const doubtful = new Set(last ? last.doubtful : await this.#open());
    if (!last || readRules) await this.#index.readRules(bounds);
    const began = Date.now();
    const { changed, others } = await this.#index.suspects();
    if (this.#files.size + others.length > MAX_FILES) throw tooLarge();
    const isDenied = await denial;
    if (!last) await paced(this.#files.keys(), (file) => isDenied(readable(file)) && doubtful.add(file));
    for (const file of await this.#spelledLike(others)) doubtful.add(file);
    const suspects = new Set([...changed, ...others, ...doubtful, ...this.#recent.keys()]);
    const examined = await this.#examine(suspects, doubtful, isDenied);
    const noting = this.#note(began, await this.#copy(examined)).catch(() => undefined);
    // Whatever goes wrong below, the next scan must not open the index while git writes it.
    this.#last = noting.then(() => undefined);
    const sightings = await this.#uncopied.update({
      has: (file) => this.#files.has(file),
      refused: examined.flatMap(({ path, stats, after }) => (stats && !after ? path : [])),
      isDenied,
      ignoredAmong: (paths) => this.#index.ignoredAmong(paths),
    });
    this.#last = noting;
    const goneBefore = this.#gone;
    this.#gone = sightings.filter(isGone);
    return last && changesIn({ folder: this.#folder, since: last.began, examined, sightings, goneBefore });
  }

  /** The index is brought up to date after a scan has given its result. */
  async settled(): Promise<void> {
    await this.#last;
  }

  /** The files and folders that the last scan has seen changed after this time. A folder ends in `/`. */
  touchedSince(time: number): string[] {
    const written = [...this.#recent].flatMap(([file, changed]) => (changed > time ? file : []));
    return [...written, ...this.#uncopied.touchedSince(time)];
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
    this.#recent = new Map();
    this.#uncopied = new Uncopied(this.#folder);
    const modes = await readFile(path.join(this.#dir, "modes.json"), "utf8")
      .then((text) => new Map<string, number>(JSON.parse(text)))
      .catch(() => undefined);
    const doubtful: string[] = [];
    await paced(this.#files, ([file, version]) => {
      version.mode = modes?.get(file) ?? version.mode;
      this.#uncopied.noteCopy(file);
      if (!modes || !stored.has(version.id)) doubtful.push(file);
    });
    if (!modes) await this.#saveModes();
    return doubtful;
  }

  /** On a disk that ignores case, git still finds these under their old names, though they may have been renamed. */
  async #spelledLike(others: string[]): Promise<string[]> {
    const like: string[] = [];
    if (others.length === 0 || this.#files.size === 0) return like;
    const names = new Set<string>();
    await paced(others, (file) => names.add(folded(file)));
    await paced(this.#files.keys(), (file) => names.has(folded(file)) && like.push(file));
    return like;
  }

  async #examine(suspects: Set<string>, doubtful: Set<string>, isDenied: (file: string) => boolean) {
    const candidates: Candidate[] = [];
    const recent = this.#recent;
    const recently = Date.now() - RECENT_MS;
    const examined = this.#examined;
    const reachable = new Map<string, boolean>();
    const isSpelled = spellingIn(this.#folder);
    let bytes = 0;
    this.#examined = Date.now();
    this.#recent = new Map();
    await paced(suspects, (file) => {
      const parent = path.posix.dirname(file);
      if (!reachable.has(parent)) reachable.set(parent, obstacleTo(this.#folder, file) === undefined);
      const found = reachable.get(parent) ? statsOf(this.#folder, file) : undefined;
      const isThere = (found?.isFile() || found?.isSymbolicLink()) && (!doubtful.has(file) || isSpelled(file));
      const stats = isThere ? found : undefined;
      const before = this.#files.get(file) ?? null;
      const wanted = stats !== undefined && !isTooLarge(stats) && !isDenied(readable(file));
      const sameTime = wanted && before !== null && recent.get(file) === stats.ctimeMs && !doubtful.has(file);
      // Two changes within one tick of the clock have the same time.
      const unchanged = sameTime && stats.ctimeMs <= examined - TICK_MS;
      if (wanted && (!unchanged || stats.ctimeMs > recently)) this.#recent.set(file, stats.ctimeMs);
      if (unchanged) return;
      if (wanted) bytes += stats.size;
      const missing = reachable.get(parent) === true && !found;
      const wasOutOfSight = !before && this.#uncopied.wasOutOfSight(file);
      candidates.push({ path: file, before, after: null, stats, missing, wanted, wasOutOfSight });
    });
    if (bytes > MAX_BYTES) throw tooLarge();
    return candidates;
  }

  /** We read and hash the files ourselves, because git would follow a link that is swapped in as it reads. */
  async #copy(candidates: Candidate[]): Promise<{ noted: string[]; dropped: string[] }> {
    const noted: string[] = [];
    const dropped: string[] = [];
    let oddModes = false;
    await paced(candidates, (candidate) => {
      this.#signal.throwIfAborted();
      const { path, before, missing, wanted } = candidate;
      const read = wanted ? readVersion(this.#folder, path) : undefined;
      if (read || before) (read || missing ? noted : dropped).push(path);
      oddModes ||= [before, read?.version].some((version) => version && !USUAL_MODES.has(version.mode));
      // It may have gone or grown since it was examined.
      if (wanted && !read) candidate.stats = fileAt(this.#folder, path);
      if (!read) return void this.#files.delete(path);
      this.contents.put(read.version.id, read.content);
      this.#files.set(path, read.version);
      this.#uncopied.noteCopy(path);
      candidate.after = read.version;
    });
    if (oddModes) await this.#saveModes();
    return { noted, dropped };
  }

  async #note(began: number, { noted, dropped }: { noted: string[]; dropped: string[] }): Promise<LastScan> {
    await this.#index.drop(dropped);
    // Git gives up if a file changes as it reads. Then the next scan looks at them all again.
    const doubtful = await this.#index.note(noted).then(
      // It reads after the scan, so it may note a file that has come back since. Those that were there are recent.
      () => noted.filter((file) => !this.#files.has(file)),
      () => noted,
    );
    return { began, stamp: this.#index.stamp, doubtful };
  }

  #saveModes(): Promise<void> {
    const odd = [...this.#files].flatMap(([file, { mode }]) => (USUAL_MODES.has(mode) ? [] : [[file, mode]]));
    return writeFile(path.join(this.#dir, "modes.json"), JSON.stringify(odd));
  }
}

function fileAt(folder: string, file: string) {
  const stats = obstacleTo(folder, file) === undefined ? statsOf(folder, file) : undefined;
  return stats?.isFile() ? stats : undefined;
}
