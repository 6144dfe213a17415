import { BridgeError, messageOf } from "@codex-ag-ui/core";
import { type Change, paced, readable } from "./files.ts";
import type { Folder } from "./folder.ts";
import { netOf } from "./history.ts";
import type { Entry, Journal, Note, RevertEntry } from "./journal.ts";
import { applyChanges, clearDraft, isAt, isBlocked } from "./restore.ts";

const MAX_NAMED = 20;

/** A revert has changed nothing, because it would have overwritten what something else wrote to these files. */
class ConflictError extends BridgeError {
  readonly paths: string[];

  constructor(paths: string[]) {
    const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "";
    const names = `${paths.slice(0, MAX_NAMED).join(", ")}${more}`;
    super("conflict", `Nothing was put back, because something else has also changed ${names}.`);
    this.paths = paths;
  }
}

/** Puts the files back as they were before the entry at `to`, except for those in `keep`. Gives their paths. */
export async function revertTo(journal: Journal, entries: Entry[], to: number, folder: Folder, keep: string[]) {
  const undone = entries.slice(to);
  for (const [index, entry] of undone.entries()) {
    const elsewhere = entry.folder !== folder.path && entry.changes.length > 0;
    const why = elsewhere ? "It worked in another folder." : entry.type === "turn" && entry.cannotUndo;
    if (why) throw new BridgeError("cannot_undo", `${index > 0 ? "A later" : "This"} turn cannot be undone. ${why}`);
  }
  const net = netOf(undone);
  const kept = new Set(keep);
  for (const path of net.keys()) if (kept.has(readable(path)) || folder.isDenied(readable(path))) net.delete(path);

  return folder.writeAside(new Set(net.keys()), async () => {
    const changes = await plan(folder.path, net, journal);
    if (changes.length === 0) return [];
    const entry: RevertEntry = { type: "revert", to, folder: folder.path, began: Date.now(), changes };
    const paths = changes.map(({ path }) => readable(path)).sort();
    const note = await journal.read<Note>("note");
    await journal.write("note", { paths: [...new Set([...(note?.told ? [] : (note?.paths ?? [])), ...paths])] });
    await journal.write(entries.length, { ...entry, pending: true });
    await applyChanges(folder.path, changes, journal.contents, undone[0]?.began ?? 0).catch((error) => {
      const why = error.code ?? messageOf(error);
      throw new BridgeError(
        "cannot_undo",
        `Not all files were put back (${why}). Send the request again for the rest.`,
      );
    });
    await journal.write(entries.length, entry);
    return paths;
  });
}

/** A journal's entries. The entry of a revert that a crash cut short is first reduced to the files that it did write. */
export async function settledEntries(journal: Journal): Promise<Entry[]> {
  const entries = await journal.entries();
  for (const [position, entry] of entries.entries()) {
    if (entry.type !== "revert" || !entry.pending) continue;
    const changes: Change[] = [];
    await paced(entry.changes, (change) => {
      clearDraft(entry.folder, change.path);
      if (!isAt(entry.folder, change.path, change.before)) changes.push(change);
    });
    entries[position] = { ...entry, changes, pending: undefined };
    await journal.write(position, entries[position]);
  }
  return entries;
}

/** The changes that take `net` back. Throws unless all of them can be made. */
async function plan(folder: string, net: ReturnType<typeof netOf>, journal: Journal): Promise<Change[]> {
  const [changes, conflicts] = [[] as Change[], [] as string[]];
  await paced(net, ([path, [first, ...later]]) => {
    if (!first || isAt(folder, path, first.before)) return;
    if (later.length > 0 || first.contested || !isAt(folder, path, first.after)) return void conflicts.push(path);
    if (first.before && !journal.contents.get(first.before.id))
      throw new BridgeError("cannot_undo", `Nothing was put back: the checkpoint of ${readable(path)} is damaged.`);
    changes.push({ path, before: first.after, after: first.before });
  });
  const removed = new Set(changes.filter(({ after }) => !after).map(({ path }) => path));
  await paced(changes, ({ path, after }) => after && isBlocked(folder, path, removed) && conflicts.push(path));
  if (conflicts.length > 0) throw new ConflictError(conflicts.map(readable).sort());
  return changes;
}
