import { existsSync, readFileSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import path from "node:path";
import {
  BridgeError,
  type DiffQuery,
  parseOrThrow,
  type RevertRequest,
  revertRequest,
  type ThreadDiff,
  type Workspace,
} from "@codex-ag-ui/core";
import { boundsFor, hiddenBy } from "../../access.ts";
import type { Reverted, Tenant, WatchedTurn } from "../../workspace.ts";
import { bytewise, parentsOf, readable } from "../disk.ts";
import { diffOf } from "./diff.ts";
import { Folder, type Rules } from "./folder.ts";
import { Journal, type JournalEntry } from "./journal.ts";
import { Recorder } from "./recorder.ts";
import { type Account, revert, settledEntries } from "./revert.ts";

const SWEEP_MS = 86_400_000;

const ELSEWHERE = "It worked in another folder.";
const TAKEN_OVER = "It was finished by an agent whose files are somewhere else.";

/** A thread, and where it works. */
export interface Subject {
  tenant: Tenant;
  workspace: Workspace | undefined;
  /** The folders of its own attachments. */
  attachments: string[];
}

/** Wherever an agent of this process keeps checkpoints. */
const STORES = new Set<string>();

/** Deletes the copies of a folder that has been removed. */
export async function forgetFolder(folder: string): Promise<void> {
  for (const store of STORES) await Folder.purge(store, folder);
}

/** An agent's checkpoints, between its turns. */
export class Checkpoints {
  readonly on: boolean;
  /** Where they are kept, but for a thread that has brought its own along. */
  readonly #store: string;
  readonly #rules: Rules;
  #sweptAt = 0;
  #closed = false;

  constructor(rules: Rules, dataDir: string, on: boolean) {
    this.on = on;
    this.#store = path.join(dataDir, "checkpoints");
    this.#rules = rules;
    STORES.add(this.#store);
  }

  /** Where a thread's turns are noted. An agent that stands in for another does so in that one's place, or not at all. */
  journalOf({ key, link, lent }: Tenant): string | undefined {
    if (!this.on && !lent) return undefined;
    const linked = link.checkpoints;
    if (linked !== undefined && existsSync(Journal.storeOf(linked))) return linked;
    return this.on && (!lent || linked !== undefined) ? Journal.dirOf(this.#store, key) : undefined;
  }

  /** As `journalOf`, for a turn. Its store is made at once, since by that a stand-in knows that it is on this machine. */
  async openJournal(tenant: Tenant): Promise<string | undefined> {
    const journal = tenant.delegated ? undefined : this.journalOf(tenant);
    const store = journal && Journal.storeOf(journal);
    // If that fails, the turn goes on and is told that it cannot be undone.
    if (store && !existsSync(store)) await mkdir(store, { recursive: true, mode: 0o700 }).catch(() => {});
    return journal;
  }

  /** The journal is not waited for, since a turn's prompt would be held up by the end of the turn before. */
  lastReverted(journal: string): Reverted | undefined {
    try {
      return JSON.parse(readFileSync(path.join(journal, "note.json"), "utf8"));
    } catch {
      return undefined;
    }
  }

  record(tenant: Tenant, workspace: Workspace, journal: string, turn: WatchedTurn): Recorder {
    this.#sweep();
    return new Recorder(this.#folderOf(tenant, workspace, journal), journal, turn, this.#rules);
  }

  /** Copies a folder ahead of its first turn. Gives why it has no checkpoints, if they were asked for in vain. */
  async warm(workspace: Workspace | undefined, until?: AbortSignal): Promise<string | undefined> {
    if (this.#closed || !this.on) return undefined;
    this.#sweep();
    if (!workspace) return undefined;
    const found = Folder.at(this.#store, workspace, this.#rules);
    await found.warm(until);
    return found.off?.message;
  }

  diff(subject: Subject, query: DiffQuery): Promise<ThreadDiff> {
    return this.#read(subject, (account) => diffOf(account, query));
  }

  async revert(subject: Subject, given: RevertRequest): Promise<{ reverted: string[] }> {
    const request = parseOrThrow(revertRequest, given, "invalid_input", "request");
    return this.#read(subject, async (account) => {
      if (account.journal.live !== undefined)
        throw new BridgeError("thread_busy", "A turn is live on this thread. Wait for it to end, or stop it.");
      return { reverted: await revert(account, request) };
    });
  }

  /** For the user's own write: no live turn takes it for its own, also not that of another thread in the folder. */
  writeAside(tenant: Tenant, workspace: Workspace, file: string, write: () => Promise<void>): Promise<void> {
    const dir = this.journalOf(tenant);
    if (dir === undefined) return write();
    const folders = parentsOf(bytewise(file)).map((parent) => `${parent}/`);
    const paths = new Set([bytewise(file), ...folders]);
    // By way of the journal, it waits for the first checkpoint of a turn that has just begun.
    return Journal.use(dir, () => this.#folderOf(tenant, workspace, dir).writeAside(paths, write));
  }

  async noteTakeover(tenant: Tenant): Promise<void> {
    const dir = this.journalOf(tenant);
    if (dir === undefined) return;
    await Journal.use(dir, async (journal) => {
      const position = (await journal.length()) - 1;
      const last = await journal.read<JournalEntry>(position);
      if (last?.type === "turn") await journal.write(position, { ...last, cannotUndo: TAKEN_OVER, lost: undefined });
    });
  }

  /** Deletes a thread's checkpoints, which may have been on before. Gives a sentence on what has to stay for now. */
  async erase({ key, link }: Tenant): Promise<string[]> {
    let isDone = true;
    for (const dir of new Set([Journal.dirOf(this.#store, key), link.checkpoints ?? []].flat()))
      isDone = (await eraseJournal(dir, link.workspace?.folder)) && isDone;
    return isDone
      ? []
      : ["The checkpoints of the thread's folder have copies of its old files until the turns there end."];
  }

  /** Deletes the checkpoints of all threads that have worked in a folder. */
  async eraseFolder(folder: string): Promise<void> {
    for (const dir of await Folder.journalsOf(this.#store, folder)) await eraseJournal(dir);
    await Folder.purge(this.#store, folder);
  }

  close(): Promise<void> {
    this.#closed = true;
    return Folder.leaveAll(this.#rules);
  }

  #folderOf({ user }: Tenant, workspace: Workspace, journal: string): Folder {
    const folder = Folder.at(Journal.storeOf(journal), workspace, this.#rules);
    folder.bounds ??= boundsFor(user, workspace);
    return folder;
  }

  /** Deletes what has expired, unless that was done within a day. */
  #sweep(): void {
    if (Date.now() < this.#sweptAt + SWEEP_MS) return;
    this.#sweptAt = Date.now();
    void Promise.allSettled([Journal.sweep(this.#store), Folder.sweep(this.#store)]);
  }

  async #read<T>({ tenant, workspace, attachments }: Subject, work: (account: Account) => Promise<T>): Promise<T> {
    const dir = this.journalOf(tenant);
    if (dir === undefined) throw new BridgeError("unsupported", "Checkpoints are off for this agent.");
    return Journal.use(dir, async (journal) => {
      const all = await settledEntries(journal);
      const last = all.at(-1);
      if (last?.type === "turn" && last.off) throw new BridgeError("unsupported", last.off);
      const folder = last && workspace && this.#folderOf(tenant, workspace, dir);
      await folder?.readRules(this.#rules);
      const hidden = hiddenBy(folder?.isDenied, attachments);
      const entries = all.map((entry) => (entry.folder === folder?.path ? entry : asSeenFromElsewhere(entry)));
      return work({ journal, entries, folder, isHidden: (file) => hidden(readable(file)) });
    });
  }
}

/** What a turn has done in another folder is not this thread's to see. */
function asSeenFromElsewhere(entry: JournalEntry): JournalEntry {
  if (entry.type === "revert") return entry;
  const nothing = { ...entry, changes: [], leftOut: [], lost: entry.lost && [] };
  return entry.changes.length > 0 ? { ...nothing, lost: [], cannotUndo: ELSEWHERE } : nothing;
}

/** Also deletes all copies of what its folders no longer have. Gives whether that is done. */
function eraseJournal(dir: string, lastFolder?: string): Promise<boolean> {
  return Journal.use(dir, async (journal) => {
    // A kill may have come between the journal and the copies, and then only the link knows the folder.
    const folders = new Set([...(await journal.entries()).map(({ folder }) => folder), lastFolder ?? ""]);
    await journal.erase();
    let isDone = true;
    for (const folder of folders) if (folder) isDone = (await Folder.purge(Journal.storeOf(dir), folder)) && isDone;
    return isDone;
  });
}
