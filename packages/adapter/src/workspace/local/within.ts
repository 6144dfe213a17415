// Reaches into a folder that an agent writes to. Its commands may put a link in a folder's place at any moment, so a
// path is walked one open folder at a time. Only Linux can name a file by way of an open folder: elsewhere, each step
// is checked just before the next.
import { closeSync, constants, fstatSync, lstatSync, mkdirSync, openSync, readSync, realpathSync } from "node:fs";
import { readdir, rmdir, unlink } from "node:fs/promises";
import path from "node:path";
import { isWithin, realPath, whenUnlocked } from "@codex-ag-ui/core";
import { OPEN_FILES } from "./disk.ts";

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = constants;

const MAX_PATH = 4096;

interface OpenFolder {
  /** Leads to this folder until it is closed, wherever it is moved. */
  path: string;
  close(): void;
}

/** Gives `work` a path to the folder that `names` lead to from `root`. Rejects if one of them is a link. */
export async function inFolder<T>(
  root: string,
  names: string[],
  work: (held: string) => T | Promise<T>,
  options?: { create: boolean },
): Promise<T> {
  const folder = openFolder(root, names, options);
  try {
    return await work(folder.path);
  } finally {
    folder.close();
  }
}

function openFolder(root: string, names: string[], { create = false } = {}): OpenFolder {
  let folder: OpenFolder = { path: root, close() {} };
  for (const name of names) {
    const parent = folder;
    try {
      const next = path.join(parent.path, name);
      if (create && !lstatSync(next, { throwIfNoEntry: false })) mkdirSync(next, { recursive: true });
      folder = enter(next);
    } finally {
      parent.close();
    }
  }
  return folder;
}

function enter(folder: string): OpenFolder {
  if (!lstatSync(folder).isDirectory()) throw Object.assign(new Error("Not a folder"), { code: "ENOTDIR" });
  if (!OPEN_FILES) return { path: folder, close() {} };
  const descriptor = openSync(folder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
  return { path: `${OPEN_FILES}/${descriptor}`, close: () => closeSync(descriptor) };
}

/**
 * A path from `root`, which is a real path: as it is `named`, and with every link followed. Both have `/`. It need not
 * exist. Gives nothing if it ends outside.
 */
export function resolveWithin(root: string, file: string): { named: string; real: string } | undefined {
  const named = path.resolve(root, file);
  // Even to look up a path on another machine would send it this user's credentials, on Windows.
  if (file.length > MAX_PATH || path.parse(named).root.toLowerCase() !== path.parse(root).root.toLowerCase())
    return undefined;
  const real = realPath(named);
  const fromRoot = (one: string) => path.relative(root, one).replaceAll(path.sep, "/") || ".";
  return isWithin(root, real) ? { named: fromRoot(named), real: fromRoot(real) } : undefined;
}

/**
 * Opens a plain file for reading, and gives its descriptor. A link is followed only if it ends inside `root`, which
 * is a real path. Gives nothing for anything else, or for a file that is `hidden` under its name or its real one.
 */
export function openWithin(root: string, file: string, hidden = (_file: string) => false): number | undefined {
  try {
    const found = resolveWithin(root, file);
    if (!found || [found.named, found.real].some((one) => hidden(path.resolve(root, one)))) return undefined;
    const folder = openFolder(root, found.real.split("/").slice(0, -1));
    try {
      return openIfPlain(path.join(folder.path, path.basename(found.real)));
    } finally {
      folder.close();
    }
  } catch {
    return undefined;
  }
}

/** The bytes of a plain file, unless it has too many. With `root`, only those of one that `openWithin` would open. */
export function readPlain(file: string, maxBytes: number, root: string | undefined): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = root === undefined ? openIfPlain(realpathSync(file)) : openWithin(root, file);
    if (descriptor === undefined) return undefined;
    const { size } = fstatSync(descriptor);
    if (size > maxBytes) return undefined;
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(0, readSync(descriptor, bytes));
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The `bounds` of `boundsFor`, if this lies within them. What lies around a visitor's folder is the operator's. */
export const boundsAt = (place: string, bounds: string | undefined): string | undefined =>
  bounds !== undefined && isWithin(bounds, place) ? bounds : undefined;

/** To open a device can set it going, and a pipe would keep its reader waiting. */
function openIfPlain(file: string): number | undefined {
  if (!lstatSync(file).isFile()) return undefined;
  const descriptor = openSync(file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  return fstatSync(descriptor).isFile() ? descriptor : void closeSync(descriptor);
}

/** Deletes what has this name in a folder that `inFolder` holds, with all that is in it. */
export async function removeWithin(parent: string, name: string): Promise<void> {
  const target = path.join(parent, name);
  const found = lstatSync(target, { throwIfNoEntry: false });
  if (!found?.isDirectory()) return found && whenUnlocked(() => unlink(target));
  await inFolder(parent, [name], async (held) => {
    for (const inner of await readdir(held)) await removeWithin(held, inner);
  });
  await whenUnlocked(() => rmdir(target));
}
