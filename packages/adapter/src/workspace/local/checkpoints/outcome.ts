// Decides which of the changes that a turn has seen are its own, and which of those can be taken back.
import { paced } from "@codex-ag-ui/core";
import { readable } from "../disk.ts";
import type { Early, Witness } from "./folder.ts";
import type { Found } from "./found.ts";
import { netChanges } from "./history.ts";
import type { OwnChange, TurnEntry } from "./journal.ts";
import { isLarge } from "./versions.ts";

type Outcome = Pick<TurnEntry, "changes" | "leftOut"> & { lost: string[] };

export async function outcomeOf(
  { activity, seen }: Witness,
  early: Early | undefined,
  isDenied: (file: string) => boolean,
) {
  const own: OwnChange[] = [];
  // Nobody knows how these were before, if a call may have written them.
  const isDisturbed = early !== undefined && activity.calledBy(early.until);
  const leftOut = new Set(isDisturbed ? early.paths : []);
  const lost = new Set<string>();
  /** The files with no copy that the turn itself has made, and so cannot lose. */
  const made = new Set<string>();
  /** Those that such a file has been moved to. What the turn then does to them is no text for a diff either. */
  const unshown = new Set<string>();
  // A file that was moved while the checkpoint was taken may be in no copy, and look new where it has come to.
  const wasMissed = ({ from, before, after, born = 0 }: Found) =>
    isDisturbed && early.mayHaveRemoved && after !== null && (before ? from : born || from) <= early.until;

  await paced(seen, ({ change, rivals }) => {
    const { path, before, after, movedIn } = change;
    const claim = activity.claimTo(change);
    const best = Math.max(0, ...rivals.map((rival) => (rival === activity ? 0 : rival.claimTo(change))));
    if (claim === 0 || claim < best) return;
    const left = change.leftOut ?? (wasMissed(change) && !leftOut.has(path) ? "changed" : undefined);
    if (left === "new") made.add(path);
    if (movedIn) {
      made.delete(path);
      unshown.add(path);
    }
    if (left && (!made.has(path) || isLarge(after))) leftOut.add(path);
    if (left === "lost" && !made.has(path)) lost.add(path);
    // The changes of a large file lead on from the one by which it has grown large.
    if ((left && !isLarge(before)) || isDenied(readable(path))) return;
    const typed = activity.hasTyped(change) || undefined;
    own.push({
      path,
      before,
      after,
      typed,
      ...(unshown.has(path) && { movedIn: true }),
      ...(claim === best && { contested: true }),
    });
  });
  const changes = [...netChanges(own).values()].flat();
  const covered = new Set(
    changes.flatMap(({ path, before, after }) => (before && !isLarge(before) && isLarge(after) ? path : [])),
  );
  const uncovered = (paths: Set<string>) => [...paths].filter((path) => !covered.has(path));
  return {
    changes,
    leftOut: uncovered(leftOut).filter((path) => !isDenied(readable(path))),
    lost: uncovered(lost),
  } satisfies Outcome;
}
