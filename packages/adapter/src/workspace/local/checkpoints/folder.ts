import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isWithin, Queue, remove, type Workspace } from "@codex-ag-ui/core";
import type { Backend } from "../../../contract/backend.ts";
import { readable } from "../disk.ts";
import type { Activity } from "./activity.ts";
import type { Found } from "./found.ts";
import { CheckpointsOff } from "./git-index.ts";
import { Mirror } from "./mirror.ts";
import { namesAtTop } from "./uncopied.ts";
import { nameFor } from "./versions.ts";

/** After this long without a turn, old contents are deleted and memory is freed. "Off" is also checked again then. */
const REST_MS = 5 * 60_000;
/**
 * A scan of more files than this would slow the agent as it builds its request, so it waits until the model has that.
 * A smaller scan begins at once, which is in time even for a scripted model.
 */
const MANY_FILES = 1000;
const HEAD_START_MS = 150;

export type Rules = Pick<Backend, "denied">;

/** What a live turn has seen happen in its folder. */
export interface Witness {
  activity: Activity;
  /** The changes, each with the turns that were live when it was found and may claim it. */
  seen: { change: Found; rivals: Activity[] }[];
  /** A scan has failed, so there are changes that it has not seen. */
  gap?: unknown;
}

/** What was written after a turn had begun, and before its first checkpoint was complete. */
export interface Early {
  /** A folder ends in `/`. Something may have been removed from it unseen. */
  paths: string[];
  mayHaveRemoved: boolean;
  until: number;
}

/** By the place of their mirror. All agents and threads in one folder must share one. */
const FOLDERS = new Map<string, Folder>();

/** A folder that agents work in: its mirror, and the turns that are live there. */
export class Folder {
  readonly path: string;
  readonly mirror: Mirror;
  /** Once a visitor has had it for their own, these hold for all who share it. */
  bounds: string | undefined;
  readonly #dir: string;
  readonly #queue = new Queue();
  readonly #closed = new AbortController();
  readonly #witnesses = new Set<Witness>();
  /** The deny rules of each agent that uses it. */
  readonly #users = new Map<Rules, ((file: string) => boolean) | undefined>();
  #workspace: Workspace | undefined;
  #off: { error: CheckpointsOff; until: number } | undefined;
  #nextScan: Promise<void> | undefined;
  /** The turns that wait for their first scan, which gives what it came too late for. */
  readonly #joining: Witness[] = [];
  #nextJoin: Promise<Map<Witness, Early>> | undefined;
  #resting: NodeJS.Timeout | undefined;
  /** A folder that was warmed is never closed for lack of use, so that a turn's first scan is a quick one. */
  #warmed = false;
  #owesPruning = false;

  private constructor(folder: string, dir: string) {
    this.path = folder;
    this.#dir = dir;
    this.mirror = new Mirror(folder, dir, this.#closed.signal);
  }

  /** `store` is where all checkpoints are kept. */
  static at(store: string, workspace: Workspace, user?: Rules): Folder {
    const { folder } = workspace;
    const dir = mirrorOf(store, folder);
    const found = FOLDERS.get(dir) ?? new Folder(folder, dir);
    if (user) found.#workspace = workspace;
    FOLDERS.set(dir, found);
    if (user && !found.#users.has(user)) found.#users.set(user, undefined);
    found.#restLater();
    return found;
  }

  /** Ends the work in the folders that no other agent uses. */
  static async leaveAll(user: Rules): Promise<void> {
    const left = [...FOLDERS.values()].filter((folder) => folder.#users.delete(user) && folder.#users.size === 0);
    await Promise.all(left.map((folder) => folder.#close()));
  }

  /** Where the journals are of the threads that have worked in a folder. */
  static async journalsOf(store: string, folder: string): Promise<string[]> {
    const names = await readdir(path.join(mirrorOf(store, folder), "threads")).catch(() => []);
    return names.map((name) => path.join(store, "threads", name)).filter(existsSync);
  }

  /** Where all of a folder's checkpoints are. */
  static async placesOf(store: string, folder: string): Promise<string[]> {
    return [mirrorOf(store, folder), ...(await Folder.journalsOf(store, folder))];
  }

  /** Deletes the copies that no thread needs. Gives whether that is done, or has to wait for a live turn. */
  static async purge(store: string, folder: string): Promise<boolean> {
    if (!existsSync(mirrorOf(store, folder))) return true;
    return Folder.at(store, { scope: "shared", folder }).#purge();
  }

  /** Deletes the mirrors of the folders that are gone. */
  static async sweep(store: string): Promise<void> {
    for (const name of await readdir(path.join(store, "folders")).catch(() => [])) {
      const dir = path.join(store, "folders", name);
      const folder = await readFile(path.join(dir, "folder"), "utf8").catch(() => undefined);
      if (folder !== undefined && !existsSync(folder)) await Folder.purge(store, folder);
    }
  }

  /** Why it has no checkpoints, if that is known. */
  get off(): CheckpointsOff | undefined {
    return this.#off && Date.now() < this.#off.until ? this.#off.error : undefined;
  }

  readonly isDenied = (file: string): boolean => [...this.#users.values()].some((denies) => denies?.(file));

  async readRules(user: Rules): Promise<void> {
    const denies = (this.#workspace && (await user.denied?.(this.#workspace))) ?? (() => false);
    if (this.#users.has(user)) this.#users.set(user, denies);
  }

  /** Copies the folder, and keeps the copy ready for good, or `until` then. */
  async warm(until?: AbortSignal): Promise<void> {
    if (until?.aborted) return;
    this.#warmed = true;
    until?.addEventListener("abort", () => (this.#warmed = false));
    await this.#queue.add(() => this.#scan(true)).catch(() => {});
    await this.mirror.settled();
  }

  /**
   * Takes the checkpoint before a turn, which goes on meanwhile, and tells the witness of all changes from then on.
   * Turns share a scan that has not begun yet.
   */
  async join(witness: Witness): Promise<Early | undefined> {
    this.#joining.push(witness);
    this.#nextJoin ??= this.#admitJoining();
    return (await this.#nextJoin).get(witness);
  }

  async #admitJoining(): Promise<Map<Witness, Early>> {
    if (this.mirror.size > MANY_FILES) await sleep(HEAD_START_MS);
    return this.#queue.add(async () => {
      this.#nextJoin = undefined;
      const joining = this.#joining.splice(0);
      const found = await this.#scan(true);
      for (const one of joining) this.#witnesses.add(one);
      return new Map(joining.map((one) => [one, this.#writtenSince(one.activity, found)]));
    });
  }

  /** Notes that a thread with this journal works here. The mirror goes with the last of them. */
  async noteThread(journal: string): Promise<void> {
    await mkdir(path.join(this.#dir, "threads"), { recursive: true, mode: 0o700 });
    await writeFile(path.join(this.#dir, "threads", path.basename(journal)), "");
  }

  #writtenSince({ began, top }: Activity, found: Found[] = []): Early {
    const now = new Set(namesAtTop(this.path));
    // Codex's sandbox also stands in for a denied file that is missing.
    const gone = top.filter((name) => !now.has(name) && !this.isDenied(readable(name)));
    const touched = this.mirror.touchedSince(began);
    const folders = new Set(touched.filter((name) => name.endsWith("/")));
    const deleted = found.filter(({ path: file, after }) => !after && folders.has(`${path.posix.dirname(file)}/`));
    const paths = [...touched, ...gone, ...deleted.map(({ path: file }) => file)];
    return { paths, mayHaveRemoved: gone.length + folders.size > 0, until: Date.now() };
  }

  leave(witness: Witness): void {
    this.#witnesses.delete(witness);
    this.#restLater();
    if (this.#owesPruning) void this.#purge().catch(() => {});
  }

  /** Callers share a scan that has not begun yet. It never rejects: a failure becomes each witness's `gap`. */
  scan(): Promise<void> {
    this.#nextScan ??= this.#queue.add(async () => {
      this.#nextScan = undefined;
      await this.#scan(false).catch(() => {});
    });
    return this.#nextScan;
  }

  /** For a revert or a user's write: no live turn takes the changes to these paths for its own. */
  writeAside<T>(paths: ReadonlySet<string>, work: () => Promise<T>): Promise<T> {
    return this.#queue.add(async () => {
      if (this.#witnesses.size > 0) await this.#scan(false).catch(() => {});
      try {
        return await work();
      } finally {
        if (this.#witnesses.size > 0) await this.#scan(false, paths).catch(() => {});
      }
    });
  }

  /** Deletes the contents that the folder no longer has, as soon as no live turn needs them. */
  #purge(): Promise<boolean> {
    return this.#queue.add(async () => {
      this.#owesPruning = this.#witnesses.size + this.#joining.length > 0;
      if (this.#owesPruning) return false;
      const journals = await Folder.journalsOf(path.join(this.#dir, "../.."), this.path);
      // Without an agent, nobody knows which files are denied.
      if (this.#users.size > 0 && (this.#warmed || journals.length > 0)) {
        try {
          await this.#scan(false);
          await this.mirror.prune();
          return true;
        } catch {
          // The folder is gone, or has no checkpoints, or the disk is full.
        }
      }
      await this.mirror.settled();
      if (this.#closed.signal.aborted) return false;
      const stays = journals.length > 0 && existsSync(this.path) ? ["folder", "threads"] : [];
      const names = stays.length > 0 ? await readdir(this.#dir) : ["."];
      for (const name of names) if (!stays.includes(name)) await remove(path.join(this.#dir, name));
      return true;
    });
  }

  async #scan(readRules: boolean, aside?: ReadonlySet<string>): Promise<Found[] | undefined> {
    try {
      if (this.off) throw this.off;
      this.#closed.signal.throwIfAborted();
      this.#requireApart();
      const unread = [...this.#users].flatMap(([user, denies]) => (denies ? [] : this.readRules(user)));
      const denial = Promise.all(unread).then(() => this.isDenied);
      denial.catch(() => {});
      const found = await this.mirror.scan(denial, readRules, this.bounds);
      const rivals = [...this.#witnesses].map(({ activity }) => activity);
      for (const witness of this.#witnesses) {
        if (!found) witness.gap ??= new Error("The mirror of the folder was changed by something else.");
        for (const change of found ?? []) if (!aside?.has(change.path)) witness.seen.push({ change, rivals });
      }
      return found;
    } catch (error) {
      if (error instanceof CheckpointsOff && !this.off) this.#off = { error, until: Date.now() + REST_MS };
      for (const witness of this.#witnesses) witness.gap ??= error;
      throw error;
    }
  }

  /** Undo would take the checkpoints, and the thread store beside them, for the agent's files. */
  #requireApart(): void {
    const store = path.dirname(this.#dir);
    mkdirSync(store, { recursive: true, mode: 0o700 });
    if (isWithin(realpathSync(this.path), realpathSync(store)))
      throw new CheckpointsOff("they would be kept inside the agent's own folder");
  }

  #restLater(): void {
    clearTimeout(this.#resting);
    const timer = setTimeout(async () => {
      await this.#purge().catch(() => {});
      // A turn that has begun meanwhile has set a new timer, and may not have joined yet.
      const unused = this.#resting === timer && this.#witnesses.size === 0 && this.#queue.empty;
      if (unused && !this.#warmed) await this.#close();
    }, REST_MS).unref();
    this.#resting = timer;
  }

  async #close(): Promise<void> {
    if (FOLDERS.get(this.#dir) === this) FOLDERS.delete(this.#dir);
    clearTimeout(this.#resting);
    this.#closed.abort();
    await this.#queue.add(() => this.mirror.settled());
  }
}

const mirrorOf = (store: string, folder: string) => path.join(store, "folders", nameFor(folder));
