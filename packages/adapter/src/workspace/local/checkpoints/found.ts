// Makes changes of what a scan has seen, and tells which of them can be taken back.

import type { Stats } from "node:fs";
import { paced } from "@codex-ag-ui/core";
import { TICK_MS } from "../disk.ts";
import { isSameFile, type Mark, markOf, stillHolds } from "./marks.ts";
import type { Sighting } from "./uncopied.ts";
import { type Change, isSame, isTooLarge, largeVersion } from "./versions.ts";

/** A new file that was made this long before the last scan has come from somewhere else. */
const OLD_MS = 2000;

/** A change that a scan has found. It happened between `from` and `to`. */
export interface Found extends Change {
  from: number;
  to: number;
  /** When the file that is there now was made, if the disk knows. */
  born?: number | undefined;
  /** There is no copy of what was there: it is `new`, it has `changed`, or what it held is `lost` as well. */
  leftOut?: "new" | "changed" | "lost";
  /** A file of which there is no copy has been moved here, so its text is not for a diff. */
  movedIn?: true;
}

/** A path that the mirror has looked at, with its copies, and the file or link that is there. */
export interface Examined extends Change {
  stats?: Stats | undefined;
  /** It is in a folder that was not looked into before. */
  wasOutOfSight: boolean;
}

interface Scan {
  folder: string;
  /** When the scan before it began. */
  since: number;
  examined: Examined[];
  sightings: Sighting[];
  /** What the scan before it has seen go. A file can be moved between the steps of one scan. */
  goneBefore: Sighting[];
}

export const isGone = ({ was, now }: Sighting): boolean => was !== undefined && !(now && isSameFile(was, now));

export async function changesIn({ folder, since, examined, sightings, goneBefore }: Scan): Promise<Found[]> {
  const until = Date.now();
  const found: Found[] = [];
  const add = (change: Change, now: Mark | undefined, more?: Partial<Found>) => {
    // A file keeps its time when its folder is moved.
    const dated = now && now.ctimeMs > since - TICK_MS && now.ctimeMs < until + 1;
    const at = dated ? Math.max(now.ctimeMs, since) : undefined;
    const { path, before, after } = change;
    found.push({ path, before, after, from: at ?? since, to: at ?? until, born: now?.birthtimeMs, ...more });
  };

  const gone = new Map([...goneBefore, ...sightings.filter(isGone)].map((one) => [one.was?.ino, one]));
  /** The files that are whole under another name, where no revert removes them. */
  const moved = new Set<Sighting>();
  const sourceOf = (now: Mark | undefined) => {
    const source = now && gone.get(now.ino);
    return now && source?.was && isSameFile(source.was, now) ? source : undefined;
  };
  const arrives = (path: string, now: Mark | undefined) => {
    const source = sourceOf(now);
    if (now && source?.was && stillHolds(folder, path, source.was, now)) moved.add(source);
    return source !== undefined;
  };

  const byPath = new Map(examined.map((one) => [one.path, one]));
  const seen = new Set(sightings.flatMap(({ path, was }) => (was ? path : [])));
  const replaced = new Set(examined.map(({ before }) => before?.id));
  const anyDeleted = examined.some(({ before, stats }) => before && !stats);
  const folderIsGone = [...gone.values()].some(({ path }) => path.endsWith("/"));
  await paced(examined, (one) => {
    const { path, before, after, stats, wasOutOfSight } = one;
    const now = stats && markOf(stats);
    if (before && now && !after) {
      if (!isTooLarge(now)) return add(one, now, { leftOut: "lost" });
      return add({ path, before, after: largeVersion(path, now) }, now);
    }
    if (seen.has(path) || isSame(before, after)) return;
    if (before) return add(one, now, sourceOf(now) && { movedIn: true });
    const isOld = now !== undefined && now.birthtimeMs > 0 && now.birthtimeMs < since - OLD_MS;
    const mayBeRenamed = replaced.has(after?.id) || (anyDeleted && !folderIsGone);
    const wasThere = arrives(path, now) || wasOutOfSight || (isOld && !mayBeRenamed);
    add(one, now, wasThere ? { leftOut: "changed", movedIn: true } : {});
  });

  const large = (path: string, mark: Mark | undefined) => (mark && isTooLarge(mark) ? largeVersion(path, mark) : null);
  const arrivals = new Set<Sighting>();
  await paced(sightings, (one) => {
    if ((!one.was || isGone(one)) && !byPath.get(one.path)?.before && arrives(one.path, one.now)) arrivals.add(one);
  });
  await paced(sightings, (one) => {
    const { path, was, now } = one;
    if (was === now || byPath.get(path)?.before) return;
    const change = { path, before: large(path, was), after: byPath.get(path)?.after ?? large(path, now) };
    const arrival = arrivals.has(one) ? { movedIn: true as const } : undefined;
    if (!was) return add(change, now, { leftOut: arrival ? "changed" : "new", ...arrival });
    const isWhole = was.size === 0 || moved.has(one) || (now && stillHolds(folder, path, was, now));
    add(change, now, { leftOut: isWhole ? "changed" : "lost", ...arrival });
  });
  return found;
}
