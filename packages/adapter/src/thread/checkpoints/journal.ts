import { mkdir, readdir, readFile, rename, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { Line, remove, whenUnlocked } from "@codex-ag-ui/core";
import { Contents } from "./contents.ts";
import { type Change, nameFor } from "./files.ts";

/** Checkpoints expire, because nobody erases those of a thread that its host has dropped or that has left this node. */
const KEEP_MS = 30 * 86_400_000;

export interface OwnChange extends Change {
  /** Another thread may have made it. */
  contested?: true;
}

interface Step {
  folder: string;
  began: number;
  changes: OwnChange[];
}

export interface TurnEntry extends Step {
  type: "turn";
  messageId: string;
  leftOut: string[];
  /** Why what it has changed is not known. */
  cannotUndo?: string;
  /** Why the folder has no checkpoints at all. */
  off?: string;
}

export interface RevertEntry extends Step {
  type: "revert";
  /** The files are as before the entry at this position. */
  to: number;
  /** It is written before the files are, so a crash may have left some as they were. */
  pending?: true;
}

export type Entry = TurnEntry | RevertEntry;

/** The files that have been put back, for the model. */
export interface Note {
  paths: string[];
  told?: true;
}

/** The journals with queued work or a live turn, by `dir`. A thread keeps its journal when it moves to another agent. */
const IN_USE = new Map<string, Journal>();

/** All that turns and reverts have done to a thread's files, in order, with the contents before and after. */
export class Journal {
  readonly contents: Contents;
  readonly dir: string;
  /** The position of the turn that is live. */
  live: number | undefined;
  readonly #line = new Line();

  private constructor(dir: string) {
    this.dir = dir;
    this.contents = new Contents(dir);
  }

  static dirOf(store: string, key: string): string {
    return path.join(store, "threads", nameFor(key));
  }

  /** Runs `work` once all earlier work on this journal is over. */
  static use<T>(dir: string, work: (journal: Journal) => Promise<T>): Promise<T> {
    const journal = IN_USE.get(dir) ?? new Journal(dir);
    IN_USE.set(dir, journal);
    return journal.#line
      .add(() => work(journal))
      .finally(() => journal.#line.empty && journal.live === undefined && IN_USE.delete(dir));
  }

  static async sweep(store: string): Promise<void> {
    for (const name of await readdir(path.join(store, "threads")).catch(() => [])) {
      await Journal.use(path.join(store, "threads", name), async (journal) => {
        if ((await stat(journal.dir)).mtimeMs < Date.now() - KEEP_MS) await journal.erase();
      }).catch(() => {});
    }
  }

  async length(): Promise<number> {
    const names = await readdir(this.dir).catch(() => []);
    return names.reduce((most, name) => (/^\d+\.json$/.test(name) ? Math.max(most, parseInt(name, 10) + 1) : most), 0);
  }

  async entries(): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (let position = 0, length = await this.length(); position < length; position++) {
      const cannotUndo = "Its checkpoint is damaged.";
      const folder = entries.at(-1)?.folder ?? "";
      const lost: Entry = { type: "turn", messageId: "", folder, began: 0, changes: [], leftOut: [], cannotUndo };
      entries.push((await this.read<Entry>(position)) ?? lost);
    }
    return entries;
  }

  read<T extends Entry | Note>(name: number | "note"): Promise<T | undefined> {
    return readFile(path.join(this.dir, `${name}.json`), "utf8")
      .then(JSON.parse)
      .catch(() => undefined);
  }

  async write(name: number | "note", value: Entry | Note): Promise<void> {
    await mkdir(this.dir, { recursive: true, mode: 0o700 });
    const draft = path.join(this.dir, "draft");
    await writeFile(draft, JSON.stringify(value));
    await whenUnlocked(() => rename(draft, path.join(this.dir, `${name}.json`)));
  }

  async erase(): Promise<void> {
    this.live = undefined;
    await remove(this.dir);
  }
}
