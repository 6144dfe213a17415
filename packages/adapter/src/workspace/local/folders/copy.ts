import { mkdir, readlink, realpath, symlink } from "node:fs/promises";
import path from "node:path";
import { isWithin } from "@codex-ag-ui/core";
import { bytewise, copyOut, onDisk, unlessGone } from "../disk.ts";
import { type Walked, walk } from "../walk.ts";
import { workspaceFailed } from "./command.ts";

const MAX_FILES = 250_000;
const MAX_BYTES = 4 * 2 ** 30;
const AT_ONCE = 8;

export interface Copying {
  /** Gives the entries of a level that are to be copied. It may throw, to refuse the whole copy. */
  choose(level: Walked[]): Promise<Walked[]>;
  /** Whether to keep a link that leads out of the folder. */
  keepsLinksOut: boolean;
  signal?: AbortSignal;
  onProgress?(): void;
}

/**
 * Copies files, folders and links between two real paths. No file is shared, and no link leads back to the original.
 * Gives the paths that it has gone through.
 */
export async function copyTree(from: string, to: string, copying: Copying): Promise<string[]> {
  const paths: string[] = [];
  const count = counterFor(from, copying);
  const copyEntry = async ({ path: file, entry }: Walked) => {
    paths.push(file);
    if (entry.isFile()) return copyOut(from, file, onDisk(to, file), count);
    count(0);
    if (entry.isDirectory()) await mkdir(onDisk(to, file), { recursive: true });
    const target = entry.isSymbolicLink() && (await targetInCopy(from, file, copying.keepsLinksOut));
    if (target) await symlink(Buffer.from(target, "latin1"), onDisk(to, file));
  };

  await mkdir(to, { recursive: true });
  for await (const level of walk(from, copying.choose)) {
    for (let first = 0; first < level.length; first += AT_ONCE) {
      const some = level.slice(first, first + AT_ONCE).map((one) => copyEntry(one).catch(unlessGone));
      // Nothing may still be writing when a failure is cleared away.
      await Promise.allSettled(some);
      await Promise.all(some);
    }
  }
  return paths;
}

/** Gives a function to call with the size of each entry. It throws once there is too much, or the copy is stopped. */
export function counterFor(from: string, { signal, onProgress }: Pick<Copying, "signal" | "onProgress">) {
  let files = 0;
  let bytes = 0;
  return (size: number): void => {
    signal?.throwIfAborted();
    bytes += size;
    if (++files > MAX_FILES || bytes > MAX_BYTES)
      throw workspaceFailed(`${from} has over ${MAX_FILES} files or 4 GiB, which is too much to copy.`);
    onProgress?.();
  };
}

export async function targetInCopy(from: string, link: string, keepsLinksOut: boolean): Promise<string | undefined> {
  const root = bytewise(from);
  const folder = path.dirname(path.join(root, link));
  const named = path.resolve(folder, await readlink(onDisk(from, link), "latin1"));
  const leadsTo = await realpath(onDisk(from, link), "latin1").catch(() => named);
  if (isWithin(root, leadsTo)) return path.relative(folder, leadsTo) || ".";
  return keepsLinksOut ? named : undefined;
}
