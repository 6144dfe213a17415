import { realpath } from "node:fs/promises";
import { BridgeError, messageOf, paced, type RevertConflict, type RevertRequest } from "@codex-ag-ui/core";
import type { Reverted } from "../../workspace.ts";
import { copyOut, readable } from "../disk.ts";
import type { Folder } from "./folder.ts";
import { History, turnsOf } from "./history.ts";
import type { Journal, JournalEntry, OwnChange, RevertEntry } from "./journal.ts";
import { lossBy } from "./loss.ts";
import { applyChanges, blockedIn, clearDraft, versionsIn } from "./restore.ts";
import { type Change, isLarge, statsOfLarge, type Version } from "./versions.ts";

const MAX_NAMED = 20;
/** Of a file that a turn has grown, which is copied as it is undone, for a redo. */
const MAX_SAVED_BYTES = 250e6;

/** A revert has changed nothing, because of these files. */
class ConflictError extends BridgeError implements RevertConflict {
  readonly paths: string[];
  declare readonly lost?: string[];

  constructor(why: string, { paths, lost }: RevertConflict) {
    super("conflict", `Nothing was put back, because ${why}.`);
    this.paths = paths;
    if (lost) this.lost = lost;
  }
}

/** A thread's journal, as it reads for the folder that the thread is in now. */
export interface Account {
  journal: Journal;
  entries: JournalEntry[];
  folder: Folder | undefined;
  isHidden(path: string): boolean;
}

type Plan = { changes: OwnChange[]; already: string[] };

/** Undoes a message's turn and those after it, or the last revert. Gives the paths that it has written. */
export async function revert(account: Account, { messageId, keep = [], acceptLoss, dryRun }: RevertRequest) {
  const { journal, entries, folder, isHidden } = account;
  const history = new History(entries, folder?.path);
  const { to, net } = messageId === undefined ? redoIn(history) : undoIn(history, entries, messageId);
  if (!folder || (await realpath(folder.path).catch(() => {})) !== folder.path)
    throw new BridgeError("cannot_undo", "The thread's folder is gone.");
  const kept = new Set(keep);
  const wanted = new Map([...net].filter(([path]) => !kept.has(readable(path)) && !isHidden(path)));

  return folder.writeAside(new Set(wanted.keys()), async () => {
    const { changes, already } = await plan(folder.path, wanted, journal);
    if (messageId !== undefined && !acceptLoss)
      requireNoLoss(await lossBy({ folder: folder.path, entries: entries.slice(to), net, changes }), isHidden);
    const paths = changes.map(({ path }) => readable(path)).sort();
    if (dryRun || changes.length + already.length === 0) return paths;
    const back = changes.map(({ path, before, after }): Change => ({ path, before: after, after: before }));
    const entry: RevertEntry = { type: "revert", to, folder: folder.path, began: Date.now(), changes: back, already };
    try {
      await saveLarge(folder.path, back, journal);
      const note = await journal.read<Reverted>("note");
      const untold = new Set([...(note?.told ? [] : (note?.paths ?? [])), ...paths]);
      if (paths.length > 0) await journal.write("note", { paths: [...untold] });
      await journal.write(entries.length, { ...entry, pending: true });
      await applyChanges(folder.path, back, journal.contents, entries[to]?.began ?? 0);
      await journal.write(entries.length, entry);
    } catch (error) {
      const why = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      const message = `Not all files were put back (${why}). Send the request again for the rest.`;
      throw new BridgeError("cannot_undo", message);
    }
    return paths;
  });
}

export function turnOf(entries: JournalEntry[], messageId: string) {
  const turn = turnsOf(entries).get(messageId);
  if (turn) return turn;
  throw new BridgeError("no_checkpoint", "There is no checkpoint for this message. Name one that began a turn.");
}

export const whyNot = (attempts: JournalEntry[]): string | undefined =>
  attempts.flatMap((entry) => (entry.type === "turn" && entry.cannotUndo) || [])[0];

/** A journal's entries. The entry of a revert that a crash cut short is first reduced to the files that it did write. */
export async function settledEntries(journal: Journal): Promise<JournalEntry[]> {
  const entries = await journal.entries();
  for (const [position, entry] of entries.entries()) {
    if (entry.type !== "revert" || !entry.pending) continue;
    const changes: Change[] = [];
    const isAt = versionsIn(entry.folder);
    await paced(entry.changes, (change) => {
      clearDraft(entry.folder, change.path);
      if (isAt(change.path, change.after)) changes.push(change);
    });
    entries[position] = { ...entry, changes, pending: undefined, cut: changes.length < entry.changes.length };
    await journal.write(position, entries[position]);
  }
  return entries;
}

function undoIn(history: History, entries: JournalEntry[], messageId: string) {
  const { first, last } = turnOf(entries, messageId);
  const why = whyNot(entries.slice(first, last + 1));
  if (why) throw new BridgeError("cannot_undo", `This turn cannot be undone. ${why}`);
  return { to: first, net: history.inEffect(first) };
}

function redoIn({ lastRevert }: History) {
  if (!lastRevert) throw new BridgeError("cannot_undo", "There is no revert to take back.");
  const net = new Map([...lastRevert.changes].map(([path, change]): [string, OwnChange[]] => [path, [change]]));
  return { to: lastRevert.position, net };
}

/** The changes of `net` that are to be taken back. Throws unless all of them can be. */
async function plan(folder: string, net: Map<string, OwnChange[]>, { contents }: Journal): Promise<Plan> {
  const planned: Plan = { changes: [], already: [] };
  const conflicts: string[] = [];
  const isAt = versionsIn(folder);
  const isStored = (version: Version) =>
    isLarge(version) ? contents.sizeOf(version.id) === statsOfLarge(version).size : contents.get(version.id);
  await paced(net, ([path, [first, ...later]]) => {
    if (!first || isAt(path, first.before)) return void planned.already.push(path);
    if (later.length > 0 || first.contested || !isAt(path, first.after)) return void conflicts.push(path);
    if (!first.before || isStored(first.before)) return void planned.changes.push(first);
    const why = isLarge(first.before) ? "was too large to keep. Send it as keep" : "is damaged";
    throw new BridgeError("cannot_undo", `Nothing was put back: the checkpoint of ${readable(path)} ${why}.`);
  });
  const isBlocked = blockedIn(folder, new Set(planned.changes.flatMap(({ path, before }) => (before ? [] : path))));
  await paced(planned.changes, ({ path, before }) => before && isBlocked(path) && conflicts.push(path));
  if (conflicts.length === 0) return planned;
  const paths = conflicts.map(readable).sort();
  throw new ConflictError(`something else has also changed ${listOf(paths)}`, { paths });
}

function requireNoLoss({ atRisk, lost }: Awaited<ReturnType<typeof lossBy>>, isHidden: Account["isHidden"]): void {
  if (atRisk.length === 0) return;
  const paths = atRisk.map(readable).sort();
  const named = lost.flatMap((path) => (isHidden(path) ? [] : readable(path))).sort();
  const what = named.length > 0 ? listOf(named) : "a file that has no checkpoint";
  const why = `${listOf(paths)} may hold the only copy of ${what}. Keep them, or accept the loss`;
  throw new ConflictError(why, { paths, lost: named });
}

async function saveLarge(folder: string, changes: Change[], { contents }: Journal): Promise<void> {
  for (const { path, before } of changes) {
    if (!before || !isLarge(before)) continue;
    const { size } = statsOfLarge(before);
    if (size <= MAX_SAVED_BYTES && contents.sizeOf(before.id) !== size)
      await copyOut(folder, path, contents.fileOf(before.id));
  }
}

function listOf(paths: string[]): string {
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "";
  return `${paths.slice(0, MAX_NAMED).join(", ")}${more}`;
}
