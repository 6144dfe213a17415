// Files as a checkpoint knows them.
import { createHash } from "node:crypto";
import { closeSync, fstatSync, lstatSync, readlinkSync, readSync, type Stats } from "node:fs";
import { openPlain, reach } from "../disk.ts";

const MAX_FILE_BYTES = 10e6;
const LARGE = "large-";

/** A file's content, by git's name for it, and its permissions. */
export interface Version {
  id: string;
  mode: number | "link";
}

/** `null`: there is no such file. */
export interface Change {
  path: string;
  before: Version | null;
  after: Version | null;
}

export const isSame = (one: Version | null, other: Version | null): boolean =>
  one?.id === other?.id && one?.mode === other?.mode;

export const idOf = (content: Buffer): string =>
  createHash("sha1").update(`blob ${content.length}\0`).update(content).digest("hex");

/** A name for a folder of ours that is safe on any file system. */
export const nameFor = (what: string): string => createHash("sha256").update(what).digest("hex").slice(0, 32);

export const isTooLarge = ({ size }: Pick<Stats, "size">): boolean => size > MAX_FILE_BYTES;

/** A file that is too large to read is known by its size and its time. */
export function largeVersion(path: string, { size, mtimeMs, mode }: Pick<Stats, "size" | "mtimeMs" | "mode">): Version {
  return { id: `${LARGE}${size}-${Math.floor(mtimeMs)}-${nameFor(path)}`, mode: mode & 0o777 };
}

export const isLarge = (version: Pick<Version, "id"> | null | undefined): boolean =>
  version?.id.startsWith(LARGE) === true;

export function statsOfLarge({ id }: Version): Pick<Stats, "size" | "mtimeMs"> {
  const [, size, time] = id.split("-");
  // Half a millisecond, since a time can be rounded down as it is set.
  return { size: Number(size), mtimeMs: Number(time) + 0.5 };
}

/** A file, or where a link points. Nothing for what is too large, cannot be read or is neither. */
export function readVersion(folder: string, path: string): { version: Version; content: Buffer } | undefined {
  const known = (content: Buffer, mode: Version["mode"]) => ({ version: { id: idOf(content), mode }, content });
  try {
    return reach(folder, path, (address) => {
      if (lstatSync(address).isSymbolicLink()) return known(readlinkSync(address, "buffer"), "link");
      const file = openPlain(address);
      try {
        const stats = fstatSync(file);
        if (!stats.isFile() || isTooLarge(stats)) return undefined;
        const content = Buffer.allocUnsafe(stats.size);
        // It may be cut short meanwhile, which the next scan sees.
        return known(content.subarray(0, readSync(file, content)), stats.mode & 0o777);
      } finally {
        closeSync(file);
      }
    });
  } catch {
    return undefined;
  }
}
