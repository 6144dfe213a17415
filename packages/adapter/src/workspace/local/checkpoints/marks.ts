// What is known of a file of which there is no copy: enough to tell whether it has changed, grown or been moved.
import { closeSync, readSync, type Stats } from "node:fs";
import { openPlain, reach } from "../disk.ts";
import { idOf } from "./versions.ts";

const TAIL_BYTES = 4096;

export interface Mark extends Pick<Stats, "ino" | "birthtimeMs" | "size" | "mtimeMs" | "ctimeMs" | "mode"> {
  /** A hash of its last bytes, if it may be read. */
  tail?: string | undefined;
}

export function markOf({ ino, birthtimeMs, size, mtimeMs, ctimeMs, mode }: Stats, tail?: string): Mark {
  return { ino, birthtimeMs, size, mtimeMs, ctimeMs, mode, tail };
}

/** The hash of the bytes before `end`. Nothing for what is no plain file, or is shorter. */
export function tailOf(folder: string, path: string, end: number): string | undefined {
  try {
    const file = reach(folder, path, openPlain);
    try {
      const bytes = Buffer.allocUnsafe(Math.min(end, TAIL_BYTES));
      return readSync(file, bytes, 0, bytes.length, end - bytes.length) === bytes.length ? idOf(bytes) : undefined;
    } finally {
      closeSync(file);
    }
  } catch {
    return undefined;
  }
}

/** Whether it is the same file, under whatever name. The number of a deleted one is soon given to another. */
export const isSameFile = (was: Mark, now: Mark): boolean =>
  was.ino === now.ino && (was.birthtimeMs > 0 && was.birthtimeMs === now.birthtimeMs ? true : isUnwritten(was, now));

const isUnwritten = (was: Mark, now: Mark): boolean =>
  was.ino === now.ino && was.size === now.size && was.mtimeMs === now.mtimeMs;

/** Whether the file at `path` still has all that `was` had. A log that has only grown does. */
export function stillHolds(folder: string, path: string, was: Mark, now: Mark): boolean {
  if (isUnwritten(was, now)) return true;
  // A long file of the same size may have changed anywhere.
  const canTell = was.tail !== undefined && (now.size > was.size || was.size <= TAIL_BYTES);
  return canTell && tailOf(folder, path, was.size) === was.tail;
}
