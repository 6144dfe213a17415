import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import path from "node:path";
import { isWithin, Line, remove, type Workspace } from "@codex-ag-ui/core";
import type { Backend } from "../../contract/backend.ts";
import type { Activity } from "./activity.ts";
import { nameFor, readable } from "./files.ts";
import { namesAtTop } from "./folder-times.ts";
import { CheckpointsOff } from "./git.ts";
import { type Found, Mirror } from "./mirror.ts";

/** After this long without a turn, old contents are deleted and memory is freed. "Off" is also checked again then. */
const REST_MS = 5 * 60_000;

type Rules = Pick<Backend, "denied">;

/** What a live turn has seen happen in its folder. */
export interface Witness {
  activity: Activity;
  /** The changes, each with the turns that were live when it was found and may claim it. */
  seen: { change: Found; rivals: Activity[] }[];
  /** A scan has failed, so there are changes that it has not seen. */
  gap?: unknown;
}

/** By the place of their mirror. All agents and threads in one folder must share one. */
const FOLDERS = new Map<string, Folder>();

/** A folder that agents work in: its mirror, and the turns that are live there. */
export class Folder {
  readonly path: string;
  readonly mirror: Mirror;
  readonly #dir: string;
  readonly #line = new Line();
  readonly #closed = new AbortController();
  readonly #witnesses = new Set<Witness>();
  /** The deny rules of each agent that uses it. */
  readonly #users = new Map<Rules, ((file: string) => boolean) | undefined>();
  #workspace: Workspace | undefined;
  #off: { error: CheckpointsOff; until: number } | undefined;
  #nextScan: Promise<void> | undefined;
  /** The turns that wait for their first scan, which gives those that it came too late for. */
  readonly #joining: Witness[] = [];
  #nextJoin: Promise<Set<Witness>> | undefined;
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
    const dir = path.join(store, "folders", nameFor(folder));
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

  static purge(store: string, folder: string): Promise<void> {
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

  async warm(): Promise<void> {
    this.#warmed = true;
    await this.#line.add(() => this.#scan(true).then(() => this.mirror.touchedSince(0))).catch(() => {});
  }

  /**
   * Takes the checkpoint before a turn, which goes on meanwhile, and tells the witness of all changes from then on.
   * Gives whether anything was written before the checkpoint was complete. Turns share a scan that has not begun yet.
   */
  async join(witness: Witness): Promise<boolean> {
    this.#joining.push(witness);
    this.#nextJoin ??= this.#line.add(async () => {
      this.#nextJoin = undefined;
      const joining = this.#joining.splice(0);
      await this.#scan(true);
      const disturbed = new Set<Witness>();
      for (const one of joining) {
        this.#witnesses.add(one);
        if (await this.#wasWrittenSince(one.activity)) disturbed.add(one);
      }
      return disturbed;
    });
    return (await this.#nextJoin).has(witness);
  }

  async #wasWrittenSince({ began, top }: Activity): Promise<boolean> {
    // Codex's sandbox also stands in for a denied file that is missing.
    const shown = (names: string[]) =>
      names
        .filter((name) => !this.isDenied(readable(name)))
        .sort()
        .join("\0");
    return (await this.mirror.touchedSince(began)) || shown(top) !== shown(namesAtTop(this.path));
  }

  leave(witness: Witness): void {
    this.#witnesses.delete(witness);
    this.#restLater();
    if (this.#owesPruning) void this.#purge().catch(() => {});
  }

  /** Callers share a scan that has not begun yet. It never rejects: a failure becomes each witness's `gap`. */
  scan(): Promise<void> {
    this.#nextScan ??= this.#line.add(() => {
      this.#nextScan = undefined;
      return this.#scan(false).catch(() => {});
    });
    return this.#nextScan;
  }

  /** For a revert: no live turn takes the changes to these paths for its own. */
  writeAside<T>(paths: ReadonlySet<string>, work: () => Promise<T>): Promise<T> {
    return this.#line.add(async () => {
      if (this.#witnesses.size > 0) await this.#scan(false).catch(() => {});
      try {
        return await work();
      } finally {
        if (this.#witnesses.size > 0) await this.#scan(false, paths).catch(() => {});
      }
    });
  }

  /** Deletes the contents that the folder no longer has, as soon as no live turn needs them. */
  async #purge(): Promise<void> {
    await this.#line.add(async () => {
      this.#owesPruning = this.#witnesses.size > 0;
      if (this.#owesPruning) return;
      try {
        // Without an agent, nobody knows which files are denied.
        if (this.#users.size > 0) return await this.#scan(false).then(() => this.mirror.prune());
      } catch {
        // The folder is gone, or has no checkpoints.
      }
      await this.mirror.settled();
      if (!this.#closed.signal.aborted) await remove(this.#dir);
    });
  }

  async #scan(readRules: boolean, aside?: ReadonlySet<string>): Promise<void> {
    try {
      if (this.off) throw this.off;
      this.#closed.signal.throwIfAborted();
      this.#requireApart();
      const unread = [...this.#users].flatMap(([user, denies]) => (denies ? [] : this.readRules(user)));
      const denial = Promise.all(unread).then(() => this.isDenied);
      denial.catch(() => {});
      const found = await this.mirror.scan(denial, readRules);
      const rivals = [...this.#witnesses].map(({ activity }) => activity);
      for (const witness of this.#witnesses) {
        if (!found) witness.gap ??= new Error("The mirror of the folder was changed by something else.");
        for (const change of found ?? []) if (!aside?.has(change.path)) witness.seen.push({ change, rivals });
      }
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
      const unused = this.#resting === timer && this.#witnesses.size === 0 && this.#line.empty;
      if (unused && !this.#warmed) await this.#close();
    }, REST_MS).unref();
    this.#resting = timer;
  }

  async #close(): Promise<void> {
    if (FOLDERS.get(this.#dir) === this) FOLDERS.delete(this.#dir);
    clearTimeout(this.#resting);
    this.#closed.abort();
    await this.#line.add(() => this.mirror.settled());
  }
}
