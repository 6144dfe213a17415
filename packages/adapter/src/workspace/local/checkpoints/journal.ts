import { mkdir, readdir, readFile, rename, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { Queue, remove, whenUnlocked } from "@codex-ag-ui/core";
import type { Reverted } from "../../workspace.ts";
import { Contents } from "./contents.ts";
import { type Change, nameFor } from "./versions.ts";

/** Checkpoints expire, because nobody erases those of a thread that its host has dropped or that has left this node. */
const KEEP_MS = 30 * 86_400_000;

export interface OwnChange extends Change {
  /** Another thread may have made it. */
  contested?: true;
  /** An edit has made it, whose text is in the transcript. A command could have put anything there. */
  typed?: true | undefined;
  /** Its text is that of an ignored or denied file. */
  movedIn?: true;
}

interface Step {
  folder: string;
  began: number;
  changes: OwnChange[];
}

export interface TurnEntry extends Step {
  type: "turn";
  messageId: string;
  /** The digest of that message, which an edit changes. */
  prompt?: string;
  leftOut: string[];
  /** The files of `leftOut` whose data is gone from them. It is missing if that is not known, as in 0.2.0. */
  lost?: string[] | undefined;
  /** Why what it has changed is not known. */
  cannotUndo?: string;
  /** Why the folder has no checkpoints at all. */
  off?: string;
}

export interface RevertEntry extends Step {
  type: "revert";
  /** The position of the first turn that it undoes, or of the revert that it takes back. */
  to: number;
  /** The paths that it found as they were to be. */
  already?: string[];
  /** It is written before the files are, so a crash may have left some as they were. */
  pending?: true;
  /** That has happened, and `changes` has only what was written. */
  cut?: boolean;
}

export type JournalEntry = TurnEntry | RevertEntry;

/** The journals with queued work or a live turn, by `dir`. A thread keeps its journal when it moves to another agent. */
const IN_USE = new Map<string, Journal>();

/** All that turns and reverts have done to a thread's files, in order, with the contents before and after. */
export class Journal {
  readonly contents: Contents;
  readonly dir: string;
  /** The position of the turn that is live. */
  live: number | undefined;
  readonly #queue = new Queue();

  private constructor(dir: string) {
    this.dir = dir;
    this.contents = new Contents(dir);
  }

  static dirOf(store: string, key: string): string {
    return path.join(store, "threads", nameFor(key));
  }

  /** Undoes `dirOf`. */
  static storeOf(dir: string): string {
    return path.join(dir, "../..");
  }

  /** Runs `work` once all earlier work on this journal is over. */
  static use<T>(dir: string, work: (journal: Journal) => Promise<T>): Promise<T> {
    const journal = IN_USE.get(dir) ?? new Journal(dir);
    IN_USE.set(dir, journal);
    return journal.#queue
      .add(() => work(journal))
      .finally(() => journal.#queue.empty && journal.live === undefined && IN_USE.delete(dir));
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

  async entries(): Promise<JournalEntry[]> {
    const entries: JournalEntry[] = [];
    for (let position = 0, length = await this.length(); position < length; position++) {
      const cannotUndo = "Its checkpoint is damaged.";
      const folder = entries.at(-1)?.folder ?? "";
      const lost: JournalEntry = {
        type: "turn",
        messageId: "",
        folder,
        began: 0,
        changes: [],
        leftOut: [],
        cannotUndo,
      };
      entries.push((await this.read<JournalEntry>(position)) ?? lost);
    }
    return entries;
  }

  read<T extends JournalEntry | Reverted>(name: number | "note"): Promise<T | undefined> {
    return readFile(path.join(this.dir, `${name}.json`), "utf8")
      .then(JSON.parse)
      .catch(() => undefined);
  }

  async write(name: number | "note", value: JournalEntry | Reverted): Promise<void> {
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
