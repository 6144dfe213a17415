// Reaches the files of a folder that an agent writes to. A path is relative, with `/`, and has one character for each
// byte of the name on disk, because a name need not be UTF-8.
import {
  closeSync,
  constants,
  type Dirent,
  existsSync,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  type Stats,
} from "node:fs";
import { chmod, copyFile } from "node:fs/promises";
import { posix } from "node:path";

/** Only Linux can name a file by way of an open descriptor. */
export const OPEN_FILES = process.platform === "linux" && existsSync("/proc/self/fd") ? "/proc/self/fd" : undefined;

/** A file's times come from a clock that lags by up to this. */
export const TICK_MS = 20;

/** Leads to the same place until it is closed, even if a command swaps a folder on the way for a link. */
interface Held {
  address: Buffer;
  close(): void;
}

export const readable = (path: string): string => Buffer.from(path, "latin1").toString();

export const bytewise = (text: string): string => Buffer.from(text).toString("latin1");

export const onDisk = (folder: string, path: string): Buffer =>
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

/** The same, with nothing for a path that may not be looked at, or that is too long. */
export function statsIfAllowed(folder: string, path: string): Stats | undefined {
  try {
    return statsOf(folder, path);
  } catch {
    return undefined;
  }
}

/** The first parent of a path that is a link or a file, and so must not be gone through. */
export const obstacleTo = (folder: string, path: string): string | undefined =>
  parentsOf(path).find((parent) => statsOf(folder, parent)?.isDirectory() === false);

/** Throws if a link is on the way. Without `OPEN_FILES`, that is only checked just before. */
export function hold(folder: string, path: string): Held {
  const blocked = () =>
    Object.assign(new Error(`A link or a file is on the way to ${readable(path)}.`), { code: "ENOTDIR" });
  if (!OPEN_FILES) {
    if (obstacleTo(folder, path) !== undefined) throw blocked();
    return { address: onDisk(folder, path), close() {} };
  }
  const parent = onDisk(folder, posix.dirname(path));
  const held = openSync(parent, constants.O_RDONLY | constants.O_DIRECTORY);
  const close = () => closeSync(held);
  if (readlinkSync(`${OPEN_FILES}/${held}`, "buffer").equals(parent))
    return { address: onDisk(`${OPEN_FILES}/${held}`, posix.basename(path)), close };
  close();
  throw blocked();
}

/** Gives `work` the address of a path, as `hold` finds it. */
export function reach<T>(folder: string, path: string, work: (address: Buffer) => T): T {
  const { address, close } = hold(folder, path);
  try {
    return work(address);
  } finally {
    close();
  }
}

/** What a folder holds. Nothing if it is gone, or a link has taken its place. */
export function entriesOf(folder: string, path: string): Dirent[] {
  try {
    return reach(folder, `${path}/.`, (address) => readdirSync(address, { encoding: "latin1", withFileTypes: true }));
  } catch (error) {
    return unlessGone(error) ?? [];
  }
}

/** The same, with nothing for a folder that may not be read. */
export function entriesIfAllowed(folder: string, path: string): Dirent[] {
  try {
    return entriesOf(folder, path);
  } catch {
    return [];
  }
}

/** The folder may be in use. */
export function unlessGone(error: unknown): undefined {
  if (!["ENOENT", "ENOTDIR", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
}

/** Gives a descriptor to close. It follows no link, and a pipe does not keep it waiting. */
export const openPlain = (address: Buffer): number =>
  openSync(address, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);

/** Copies a plain file, and nothing that is put in its place meanwhile. `admit` may throw, to refuse it. */
export async function copyOut(folder: string, path: string, target: Buffer | string, admit?: (size: number) => void) {
  const file = reach(folder, path, openPlain);
  try {
    const stats = fstatSync(file);
    if (!stats.isFile()) return;
    admit?.(stats.size);
    await copyFile(OPEN_FILES ? `${OPEN_FILES}/${file}` : onDisk(folder, path), target, constants.COPYFILE_FICLONE);
    if (stats.mode & 0o6000) await chmod(target, stats.mode & 0o777);
  } finally {
    closeSync(file);
  }
}

/** The same for all names that a disk such as macOS's takes for one. */
export const folded = (path: string): string =>
  (/[\x80-\xff]/.test(path) ? readable(path).normalize() : path).toLowerCase();

/**
 * Tells whether a path is on disk in this very spelling, since a disk that ignores case finds `Button.js` as
 * `button.js` too. It reads each folder once, so it holds only until something is written.
 */
export function spellingIn(folder: string): (path: string) => boolean {
  const listed = new Map<string, Set<string>>();
  const has = (path: string) => {
    const parent = posix.dirname(path);
    const names = listed.get(parent) ?? new Set(entriesIfAllowed(folder, parent).map(({ name }) => name));
    listed.set(parent, names);
    return names.has(posix.basename(path));
  };
  return (path) => [...parentsOf(path), path].every(has);
}
