// What a journal's entries add up to.
import { isSame } from "./files.ts";
import type { Entry, OwnChange } from "./journal.ts";

/**
 * Joins each path's changes: A→B and B→C become A→C, and A→B and B→A become nothing. Where several remain, something
 * else has changed the file in between.
 */
export function netChanges(changes: Iterable<OwnChange>): Map<string, OwnChange[]> {
  const net = new Map<string, OwnChange[]>();
  for (const change of changes) {
    const series = net.get(change.path) ?? [];
    const last = series.at(-1);
    const joined =
      last && isSame(last.after, change.before) ? { ...series.pop(), ...change, before: last.before } : change;
    if (!isSame(joined.before, joined.after)) series.push(joined);
    if (series.length > 0) net.set(change.path, series);
    else net.delete(change.path);
  }
  return net;
}

export const netOf = (entries: Entry[]) => netChanges(entries.flatMap(({ changes }) => changes));

/** The positions of the turns that are undone, and the revert that a redo would take back. */
export function standingOf(entries: Entry[]): { undone: Set<number>; redo?: { position: number; to: number } } {
  // A revert goes back to how things stood before an entry: these are the turns that were in effect, as a linked list.
  type Applied = { position: number; earlier: Applied } | undefined;
  const before: Applied[] = [];
  let applied: Applied;
  let reverts: { position: number; to: number }[] = [];
  for (const [position, entry] of entries.entries()) {
    before.push(applied);
    if (entry.type === "turn") {
      applied = { position, earlier: applied };
      if (entry.changes.length > 0 || entry.cannotUndo) reverts = [];
    } else {
      applied = before[entry.to];
      if (entries[entry.to]?.type === "revert") reverts.pop();
      else reverts.push({ position, to: entry.to });
    }
  }
  const undone = new Set(entries.keys());
  for (; applied; applied = applied.earlier) undone.delete(applied.position);
  return { undone, redo: reverts.at(-1) };
}

/** From the first to the last turn of each message. It has several if it was sent again, as by "regenerate". */
export function turnsOf(entries: Entry[]): Map<string, { first: number; last: number }> {
  const turns = new Map<string, { first: number; last: number }>();
  for (const [position, entry] of entries.entries()) {
    if (entry.type === "turn")
      turns.set(entry.messageId, { first: turns.get(entry.messageId)?.first ?? position, last: position });
  }
  return turns;
}
