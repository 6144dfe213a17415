import { realpath } from "node:fs/promises";
import path from "node:path";
import {
  BridgeError,
  type DiffQuery,
  defaultDataDir,
  expandHome,
  parseOrThrow,
  type RevertRequest,
  revertRequest,
  type ThreadDiff,
  type Workspace,
} from "@codex-ag-ui/core";
import type { Backend, Turn, TurnRequest } from "../../contract/backend.ts";
import type { AgentSettings } from "../../contract/options.ts";
import { describe } from "./diff.ts";
import { readable } from "./files.ts";
import { Folder } from "./folder.ts";
import { netOf, standingOf, turnsOf } from "./history.ts";
import { type Entry, Journal } from "./journal.ts";
import { revertTo, settledEntries } from "./revert.ts";
import { type CheckpointedTurn, startWithCheckpoints, type TurnOrigin } from "./turn.ts";

const SWEEP_MS = 86_400_000;

/** A thread, by its key, and where it works. */
interface Subject {
  key: string;
  workspace: Workspace | undefined;
}

/** An agent's checkpoints, between its turns. */
export class Checkpoints {
  readonly on: boolean;
  /** Where they are kept. */
  readonly #store: string;
  readonly #backend: Backend;
  #sweptAt = 0;
  #closed = false;

  constructor(backend: Backend, { checkpoints, dataDir }: Pick<AgentSettings, "checkpoints" | "dataDir">) {
    this.#store = path.resolve(expandHome(dataDir ?? defaultDataDir()), "checkpoints");
    this.on = checkpoints;
    this.#backend = backend;
  }

  /** Starts a turn of the backend, with checkpoints around it if they are on. */
  startTurn(request: TurnRequest, origin: Omit<TurnOrigin, "store">): Turn | CheckpointedTurn {
    const { workspace } = request;
    if (!this.on || !workspace) return this.#backend.startTurn(request);
    this.#sweep();
    return startWithCheckpoints(this.#backend, { ...request, workspace }, { ...origin, store: this.#store });
  }

  /** Copies a folder ahead of its first turn. Gives why it has no checkpoints, if they were asked for in vain. */
  async warm(workspace: Workspace): Promise<string | undefined> {
    if (this.#closed) return undefined;
    this.#sweep();
    const found = Folder.at(this.#store, workspace, this.#backend);
    await found.warm();
    return found.off?.message;
  }

  diff(subject: Subject, { messageId, diffs = true }: DiffQuery): Promise<ThreadDiff> {
    return this.#read(subject, async (journal, entries, folder) => {
      const turns = turnsOf(entries);
      const { undone, redo } = standingOf(entries);
      const isShown = (file: string) => !folder?.isDenied(readable(file));
      // A turn that is undone still shows what it did. One that was in another folder is not this thread's to see.
      const between = ({ first, last }: { first: number; last: number }) =>
        entries.slice(first, last + 1).filter((entry) => entry.folder === folder?.path);
      const shownIn = (some: Entry[]) => new Map([...netOf(some)].filter(([file]) => isShown(file)));
      const chosen = between(messageId === undefined ? { first: 0, last: entries.length } : turnOf(turns, messageId));
      const leftOut = new Set(chosen.flatMap((entry) => (entry.type === "turn" ? entry.leftOut : [])));
      return {
        changes: await describe(shownIn(chosen), diffs ? journal.contents : undefined),
        leftOut: [...leftOut].filter(isShown).map(readable).sort(),
        turns: [...turns].flatMap(([id, range]) => {
          if (range.last === journal.live || (messageId !== undefined && id !== messageId)) return [];
          const cannotUndo = between(range).flatMap((entry) => (entry.type === "turn" && entry.cannotUndo) || [])[0];
          const canRedo = range.first === redo?.to;
          const files = shownIn(between(range)).size;
          return { messageId: id, files, undone: undone.has(range.last), canRedo, ...(cannotUndo && { cannotUndo }) };
        }),
      };
    });
  }

  async revert(subject: Subject, given: RevertRequest): Promise<{ reverted: string[] }> {
    const request = parseOrThrow(revertRequest, given, "invalid_input", "request");
    return this.#read(subject, async (journal, entries, folder) => {
      if (journal.live !== undefined)
        throw new BridgeError("thread_busy", "A turn is live on this thread. Wait for it to end, or stop it.");
      const { messageId, keep = [] } = request;
      const to =
        messageId === undefined ? standingOf(entries).redo?.position : turnOf(turnsOf(entries), messageId).first;
      if (to === undefined) throw new BridgeError("cannot_undo", "There is no revert to take back.");
      if (!folder || (await realpath(folder.path).catch(() => {})) !== folder.path)
        throw new BridgeError("cannot_undo", "The thread's folder is gone.");
      return { reverted: await revertTo(journal, entries, to, folder, keep) };
    });
  }

  /** Deletes a thread's checkpoints, and all copies of what its folder no longer has. They may have been on before. */
  async erase(key: string): Promise<void> {
    await Journal.use(Journal.dirOf(this.#store, key), async (journal) => {
      const folders = new Set((await journal.entries()).map(({ folder }) => folder));
      await journal.erase();
      for (const folder of folders) await Folder.purge(this.#store, folder);
    });
  }

  close(): Promise<void> {
    this.#closed = true;
    return Folder.leaveAll(this.#backend);
  }

  /** Deletes what has expired, unless that was done within a day. */
  #sweep(): void {
    if (Date.now() < this.#sweptAt + SWEEP_MS) return;
    this.#sweptAt = Date.now();
    void Promise.allSettled([Journal.sweep(this.#store), Folder.sweep(this.#store)]);
  }

  async #read<T>(subject: Subject, work: (journal: Journal, entries: Entry[], folder?: Folder) => Promise<T>) {
    if (!this.on) throw new BridgeError("unsupported", "Checkpoints are off for this agent.");
    return Journal.use(Journal.dirOf(this.#store, subject.key), async (journal) => {
      const entries = await settledEntries(journal);
      const last = entries.at(-1);
      if (last?.type === "turn" && last.off) throw new BridgeError("unsupported", last.off);
      if (!last || !subject.workspace) return work(journal, entries);
      const folder = Folder.at(this.#store, subject.workspace, this.#backend);
      await folder.readRules(this.#backend);
      return work(journal, entries, folder);
    });
  }
}

function turnOf(turns: ReturnType<typeof turnsOf>, messageId: string) {
  const turn = turns.get(messageId);
  if (turn) return turn;
  throw new BridgeError("no_checkpoint", "There is no checkpoint for this message. Name one that began a turn.");
}
