// Whether a revert could remove the last copy of something that it does not put back. What an edit has written is in
// the transcript. But a command may have moved, copied or packed anything into the files that it wrote.
import { paced } from "@codex-ag-ui/core";
import { statsOf } from "../disk.ts";
import type { JournalEntry, OwnChange } from "./journal.ts";
import { versionsIn } from "./restore.ts";
import { idOf } from "./versions.ts";

const EMPTY = idOf(Buffer.alloc(0));

interface Undo {
  folder: string;
  /** The entries from the first turn that is undone. */
  entries: JournalEntry[];
  /** All that they have changed, and the part that is to be taken back. */
  net: Map<string, OwnChange[]>;
  changes: OwnChange[];
}

/** The paths `atRisk` may have the only copy of `lost`, or of files whose names are not known. */
export async function lossBy({ folder, entries, net, changes }: Undo): Promise<{ atRisk: string[]; lost: string[] }> {
  const written = changes.filter(({ after, typed }) => after && !typed);
  const isRestored = new Set(changes.map(({ path }) => path));
  const turns = entries.filter((entry) => entry.type === "turn");
  const destroyed = turns
    .flatMap((turn) => turn.lost ?? turn.leftOut.filter((path) => !statsOf(turn.folder, path)))
    .filter((path) => !isRestored.has(path));

  // A file that is not put back, because it is kept or was written again since, may have been moved first.
  const moved = new Map<string, string>();
  const isAt = versionsIn(folder);
  await paced(net, ([path, series]) => {
    if (isRestored.has(path)) return;
    for (const { before, after } of series) {
      if (!before || before.id === EMPTY || isAt(path, before)) continue;
      moved.set(before.id, path);
      // Whoever keeps a plain deletion means it.
      if (!after && (series.length > 1 || !isAt(path, null))) destroyed.push(path);
    }
  });

  const isUnknown = turns.some((turn) => turn.cannotUndo && !turn.lost);
  const copies = written.filter(({ after }) => moved.has(after?.id ?? ""));
  return {
    atRisk: (destroyed.length > 0 || isUnknown ? written : copies).map(({ path }) => path),
    lost: [...new Set([...destroyed, ...copies.flatMap(({ after }) => moved.get(after?.id ?? "") ?? [])])],
  };
}
