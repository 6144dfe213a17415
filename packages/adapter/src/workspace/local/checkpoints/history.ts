// What a journal's entries add up to.
import type { JournalEntry, OwnChange, RevertEntry } from "./journal.ts";
import { type Change, isLarge, isSame } from "./versions.ts";

/** A change that has not been undone, with the position of the entry that has made it. */
interface Effect extends OwnChange {
  by: number;
}

/** A revert that can be taken back, with how things stood before it. */
interface Undoing {
  position: number;
  to: number;
  changes: Map<string, Change>;
  effects: Map<string, Effect[]>;
  reached: Set<number>;
  /** It was cut short, so the same request again belongs to it. */
  cut: boolean;
}

/** The entries of one turn. It has several if it was regenerated, or finished by another agent. */
export interface Attempts {
  first: number;
  last: number;
}

/**
 * Joins each path's changes: A→B and B→C become A→C, and A→B and B→A become nothing. Where several remain, something
 * else has changed the file in between.
 */
export function netChanges(changes: Iterable<OwnChange>): Map<string, OwnChange[]> {
  const net = new Map<string, OwnChange[]>();
  for (const change of changes) {
    const series = net.get(change.path) ?? [];
    const last = series.at(-1);
    const joined = last && isSame(last.after, change.before) && series.pop() ? join(last, change) : change;
    if (!isSame(joined.before, joined.after)) series.push(joined);
    if (series.length > 0) net.set(change.path, series);
    else net.delete(change.path);
  }
  return net;
}

function join(earlier: OwnChange, later: OwnChange): OwnChange {
  return { ...earlier, ...later, before: earlier.before, typed: earlier.typed && later.typed };
}

/** The net changes that there is a copy to take back with. Those of a large file only lead on from an earlier one. */
export const revertible = (changes: Iterable<OwnChange>): Map<string, OwnChange[]> =>
  new Map([...netChanges(changes)].filter(([, [first]]) => !isLarge(first?.before)));

/** Which of the changes that turns have made in one folder are still in effect. */
export class History {
  /** The positions of the turns that a revert has reached, whether or not it has kept some of their files. */
  reached = new Set<number>();
  readonly #effects = new Map<string, Effect[]>();
  /** The last turn that has changed each path. */
  readonly #lastBy = new Map<string, number>();
  #undoings: Undoing[] = [];

  constructor(entries: JournalEntry[], folder: string | undefined) {
    for (const [position, entry] of entries.entries()) {
      if (entry.folder !== folder) continue;
      if (entry.type === "turn") {
        for (const change of entry.changes) this.#add(change, position);
        if (entry.changes.length > 0 || entry.cannotUndo) this.#undoings = [];
      } else if (entries[entry.to]?.type === "revert") this.#redo(entry);
      else this.#undo(entry, position);
    }
  }

  /** The revert that a redo would take back. */
  get lastRevert(): Pick<Undoing, "position" | "to" | "changes"> | undefined {
    return this.#undoings.at(-1);
  }

  /** What the entries in this range have changed, and no revert has put back. */
  inEffect(first = 0, last = Infinity): Map<string, OwnChange[]> {
    return revertible([...this.#effects.values()].flat().filter(({ by }) => by >= first && by <= last));
  }

  #add(change: OwnChange, by: number): void {
    this.#lastBy.set(change.path, by);
    this.#effects.set(change.path, [...(this.#effects.get(change.path) ?? []), { ...change, by }]);
  }

  #undo({ to, changes, already = [], cut = false }: RevertEntry, position: number): void {
    const last = this.#undoings.at(-1);
    const fresh = { position, to, changes: new Map(), effects: new Map(), reached: new Set(this.reached), cut };
    const undoing: Undoing = last?.cut && last.to === to ? Object.assign(last, { cut }) : fresh;
    const net = this.inEffect(to);
    const done = new Set([...already, ...changes.map(({ path }) => path)]);
    for (const path of new Set([...this.#effects.keys(), ...done])) {
      const effects = this.#effects.get(path) ?? [];
      if (!done.has(path) && (net.has(path) || effects.every(({ by }) => by < to))) continue;
      undoing.effects.set(path, effects);
      this.#effects.set(
        path,
        effects.filter(({ by }) => by < to),
      );
    }
    for (const change of changes) {
      undoing.changes.set(change.path, change);
      // A revert of 0.2.0 could bring back what an earlier one had undone.
      const { before } = net.get(change.path)?.[0] ?? change;
      if (!isSame(before, change.after)) this.#add({ ...change, before }, this.#lastBy.get(change.path) ?? position);
    }
    for (let turn = to; turn < position; turn++) this.reached.add(turn);
    if (undoing !== last && changes.length > 0) this.#undoings.push(undoing);
  }

  #redo({ changes, already = [], cut }: RevertEntry): void {
    const undoing = this.#undoings.at(-1);
    if (!undoing) return;
    for (const path of [...already, ...changes.map(({ path }) => path)]) undoing.changes.delete(path);
    for (const [path, effects] of undoing.effects) if (!undoing.changes.has(path)) this.#effects.set(path, effects);
    if (cut && undoing.changes.size > 0) return;
    // A turn of which nothing was brought back is still undone.
    const kept = [...undoing.changes.keys()].flatMap((path) => undoing.effects.get(path) ?? []).map(({ by }) => by);
    this.reached = new Set([...undoing.reached, ...kept.filter((turn) => turn >= undoing.to)]);
    this.#undoings.pop();
  }
}

/**
 * The turn of each message, in order. A message that was edited, or sent again after a later one, has only its new
 * turn: what the turns that it replaced have left is the user's to keep.
 */
export function turnsOf(entries: JournalEntry[]): Map<string, Attempts> {
  const turns = new Map<string, Attempts>();
  let previous: { messageId: string; prompt?: string | undefined; first: number } | undefined;
  for (const [position, entry] of entries.entries()) {
    if (entry.type !== "turn") continue;
    const { messageId, prompt } = entry;
    const again = previous?.messageId === messageId && previous.prompt === prompt ? previous : undefined;
    previous = { messageId, prompt, first: again?.first ?? position };
    turns.delete(messageId);
    turns.set(messageId, { first: previous.first, last: position });
  }
  return turns;
}
