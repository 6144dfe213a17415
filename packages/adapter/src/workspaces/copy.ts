import { constants, type Dirent } from "node:fs";
import { chmod, copyFile, mkdir, open, readdir, readlink, realpath, symlink } from "node:fs/promises";
import path from "node:path";
import { isWithin } from "@codex-ag-ui/core";
import { inFolder } from "../files/within.ts";
import { workspaceFailed } from "./command.ts";

const MAX_FILES = 250_000;
const MAX_BYTES = 4 * 2 ** 30;
const AT_ONCE = 8;

interface Copying {
  /** May throw, to refuse the whole copy. */
  leavesOut(file: string, entry: Dirent): boolean;
  /** Whether to keep a link that leads out of the folder. */
  keepsLinksOut: boolean;
  signal?: AbortSignal;
  onProgress?(files: number): void;
}

/** Copies files, folders and links between two real paths. No file is shared, and no link leads back to the original. */
export async function copyTree(from: string, to: string, copying: Copying): Promise<void> {
  let [files, bytes] = [0, 0];
  const count = (size: number) => {
    copying.signal?.throwIfAborted();
    bytes += size;
    if (++files > MAX_FILES || bytes > MAX_BYTES)
      throw workspaceFailed(`${from} has over ${MAX_FILES} files or 4 GiB, which is too much to copy.`);
    copying.onProgress?.(files);
  };
  const folders = [from];
  const copyEntry = async (folder: string, entry: Dirent) => {
    const file = path.join(folder, entry.name);
    const target = path.join(to, path.relative(from, file));
    if (copying.leavesOut(file, entry)) return;
    if (entry.isFile()) return copyPlainFile(file, target, count);
    count(0);
    if (entry.isDirectory()) folders.push(file);
    if (!entry.isSymbolicLink()) return;
    const leadsTo = await destinationOf(file);
    if (isWithin(from, leadsTo)) await symlink(path.relative(folder, leadsTo) || ".", target);
    else if (copying.keepsLinksOut) await symlink(path.resolve(folder, await readlink(file)), target);
  };

  for (const folder of folders) {
    const way = path.relative(from, folder);
    await mkdir(path.join(to, way), { recursive: true });
    const list = (held: string) => readdir(held, { withFileTypes: true });
    const entries = (await inFolder(from, way.split(path.sep).filter(Boolean), list).catch(unlessGone)) ?? [];
    for (let first = 0; first < entries.length; first += AT_ONCE) {
      const some = entries.slice(first, first + AT_ONCE).map((entry) => copyEntry(folder, entry).catch(unlessGone));
      // Nothing may still be writing when a failure is cleared away.
      await Promise.allSettled(some);
      await Promise.all(some);
    }
  }
}

/** The folder may be in use. */
function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code !== "ENOENT" && error.code !== "ENOTDIR") throw error;
}

const destinationOf = (link: string) =>
  realpath(link).catch(async () => path.resolve(path.dirname(link), await readlink(link)));

/** A command that still runs in the folder could turn a path into a link, and have us copy what it may not read. */
async function copyPlainFile(file: string, target: string, count: (size: number) => void): Promise<void> {
  const handle = await open(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const found = await handle.stat();
    const opened = process.platform === "linux" ? `/proc/self/fd/${handle.fd}` : file;
    if (!found.isFile() || (await realpath(opened)) !== file) return;
    count(found.size);
    await copyFile(opened, target, constants.COPYFILE_FICLONE);
    if (found.mode & 0o6000) await chmod(target, found.mode & 0o777);
  } finally {
    await handle.close();
  }
}
