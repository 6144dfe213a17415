// Files as a checkpoint knows them. A path is relative, with `/`, and has one character for each byte of the name on
// disk, because a name need not be UTF-8.
import { createHash } from "node:crypto";
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  type Stats,
} from "node:fs";
import { posix } from "node:path";
import { setImmediate } from "node:timers/promises";

const MAX_FILE_BYTES = 10e6;
const OPEN_FILES = process.platform === "linux" && existsSync("/proc/self/fd") ? "/proc/self/fd" : undefined;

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

export const readable = (path: string): string => Buffer.from(path, "latin1").toString();

export const bytewise = (text: string): string => Buffer.from(text).toString("latin1");

const onDisk = (folder: string, path: string): Buffer =>
  Buffer.from(path === "." ? bytewise(folder) : posix.join(bytewise(folder), path), "latin1");

/** Outermost first. */
export function parentsOf(path: string): string[] {
  const names = path.split("/");
  return names.slice(1).map((_, index) => names.slice(0, index + 1).join("/"));
}

export function statsOf(folder: string, path: string): Stats | undefined {
  try {
    return lstatSync(onDisk(folder, path), { throwIfNoEntry: false });
  } catch (error) {
    if (["ENOTDIR", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

/** The first parent of a path that is a link or a file, and so must not be gone through. */
export const obstacleTo = (folder: string, path: string): string | undefined =>
  parentsOf(path).find((parent) => statsOf(folder, parent)?.isDirectory() === false);

/**
 * Gives `work` the address of a path, and throws if a link is on the way there. On Linux, the address stays right even
 * if a command that is still running swaps a folder for a link meanwhile.
 */
export function reach<T>(folder: string, path: string, work: (address: Buffer) => T): T {
  const blocked = () => new Error(`A link or a file is on the way to ${readable(path)}.`);
  if (!OPEN_FILES) {
    if (obstacleTo(folder, path) !== undefined) throw blocked();
    return work(onDisk(folder, path));
  }
  const parent = onDisk(folder, posix.dirname(path));
  const held = openSync(parent, constants.O_RDONLY | constants.O_DIRECTORY);
  try {
    if (!readlinkSync(`${OPEN_FILES}/${held}`, "buffer").equals(parent)) throw blocked();
    return work(onDisk(`${OPEN_FILES}/${held}`, posix.basename(path)));
  } finally {
    closeSync(held);
  }
}

/** A file, or where a link points. Nothing for what is too large, cannot be read or is neither. */
export function readVersion(folder: string, path: string): { version: Version; content: Buffer } | undefined {
  const known = (content: Buffer, mode: Version["mode"]) => ({ version: { id: idOf(content), mode }, content });
  try {
    return reach(folder, path, (address) => {
      if (lstatSync(address).isSymbolicLink()) return known(readlinkSync(address, "buffer"), "link");
      const file = openSync(address, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
      try {
        const stats = fstatSync(file);
        if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined;
        const content = Buffer.allocUnsafe(stats.size);
        return readSync(file, content) === stats.size ? known(content, stats.mode & 0o777) : undefined;
      } finally {
        closeSync(file);
      }
    });
  } catch {
    return undefined;
  }
}

export const isTooLarge = (stats: Stats): boolean => stats.size > MAX_FILE_BYTES;

/** Goes through many items without holding up other work. */
export async function paced<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  let since = performance.now();
  for (const item of items) {
    visit(item);
    if (performance.now() - since < 2) continue;
    await setImmediate();
    since = performance.now();
  }
}

/** A name for a folder of ours that is safe on any file system. */
export const nameFor = (what: string): string => createHash("sha256").update(what).digest("hex").slice(0, 32);
