// A clone's `.git`, which is there for the agent's `git log`. The agent may have written anything to it, so git is never
// run on it. It is read and written as plain files, and no link in it is followed.
import { closeSync, constants, existsSync, fstatSync, lstatSync, readFileSync } from "node:fs";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { noFolder } from "../../access.ts";
import { copyOut, entriesIfAllowed, openPlain, reach, unlessGone } from "../disk.ts";
import { counterFor } from "../folders/copy.ts";
import { inFolder, removeWithin } from "../within.ts";
import { IS_HASH } from "./packs.ts";

const MAX_REFS_BYTES = 4 * 2 ** 20;

/** A file's text, or the path of one to copy. */
export type Content = string | { from: string };

/** The commit that a branch is at, unless it is gone. */
export function tipOf(root: string, ref: string): string | undefined {
  const loose = textOf(root, ref).trim();
  const packed = () => packedRefs(root).find(({ name }) => name === ref)?.commit;
  return IS_HASH.test(loose) ? loose : packed();
}

/** The commits of all branches, of the stash and of a detached `HEAD`. */
export function allTips(root: string): string[] {
  const under = (folder: string): string[] =>
    entriesIfAllowed(root, `.git/${folder}`).flatMap((entry) =>
      entry.isDirectory() ? under(`${folder}/${entry.name}`) : `${folder}/${entry.name}`,
    );
  const names = ["HEAD", "refs/stash", ...under("refs/heads")];
  const packed = packedRefs(root).filter(({ name }) => /^refs\/(heads\/|stash$)/.test(name) && !textOf(root, name));
  const tips = [...names.map((name) => textOf(root, name).trim()), ...packed.map(({ commit }) => commit)];
  return tips.filter((tip) => IS_HASH.test(tip));
}

/** The names in one of its folders. */
export const namesIn = (root: string, folder: string): string[] =>
  entriesIfAllowed(root, `.git/${folder}`).map(({ name }) => name);

/**
 * Copies its objects, but for the packs that are `known`, and gives their size. Their `alternates` stay behind, which
 * could name anybody's repository.
 */
export async function copyObjects(root: string, to: string, known: string[]): Promise<number> {
  const admit = counterFor("The folder's .git", {});
  let bytes = 0;
  const count = (size: number) => {
    admit(size);
    bytes += size;
  };
  const isObject = (name: string) => /^([\da-f]{38}|pack-[\da-f]{40}\.(pack|idx))$/.test(name) && !known.includes(name);
  for (const folder of namesIn(root, "objects").filter((name) => /^([\da-f]{2}|pack)$/.test(name))) {
    await mkdir(path.join(to, folder), { recursive: true });
    for (const name of namesIn(root, `objects/${folder}`).filter(isObject))
      await copyOut(root, `.git/objects/${folder}/${name}`, path.join(to, folder, name), count).catch(unlessGone);
  }
  return bytes;
}

/** Writes these files in order. Whatever is in the way of one goes, be it a link in the place of `.git` itself. */
export async function writeInto(root: string, files: [name: string, content: Content][]): Promise<void> {
  if (!existsSync(root)) throw noFolder();
  for (const [name, content] of files) await put(root, [".git", ...name.split("/")], content);
}

async function put(folder: string, [name = "", ...rest]: string[], content: Content): Promise<void> {
  const target = path.join(folder, name);
  const isOnTheWay = rest.length > 0;
  if (!isOnTheWay || !lstatSync(target, { throwIfNoEntry: false })?.isDirectory()) await removeWithin(folder, name);
  if (isOnTheWay) await inFolder(folder, [name], (inner) => put(inner, rest, content), { create: true });
  else if (typeof content === "string") await writeFile(target, content, { flag: "wx" });
  else await copyFile(content.from, target, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
}

function packedRefs(root: string): { commit: string; name: string }[] {
  const lines = textOf(root, "packed-refs").matchAll(/^([\da-f]{40}) (.+)$/gm);
  return [...lines].map(([, commit = "", name = ""]) => ({ commit, name }));
}

/** Empty for all but a plain file of a likely size. */
function textOf(root: string, name: string): string {
  let file: number | undefined;
  try {
    file = reach(root, `.git/${name}`, openPlain);
    const stats = fstatSync(file);
    return stats.isFile() && stats.size <= MAX_REFS_BYTES ? readFileSync(file, "latin1") : "";
  } catch {
    return "";
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
