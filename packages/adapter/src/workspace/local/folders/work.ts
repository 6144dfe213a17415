// Tells whether the operator's copy holds work that its original lacks.

import { readFile, readlink, writeFile } from "node:fs/promises";
import path from "node:path";
import { paced } from "@codex-ag-ui/core";
import { ATTACHMENTS, SANDBOX_FOLDERS } from "../../access.ts";
import { obstacleTo, onDisk, statsOf } from "../disk.ts";
import { walk } from "../walk.ts";
import { holderOf, type Made } from "./holder.ts";
import { chooserFor } from "./original.ts";

/** A larger file that has been written to counts as changed. */
const MAX_COMPARED = 16 * 2 ** 20;

const listFile = (workspace: Made) => path.join(holderOf(workspace), ".copied");

/** Notes the paths that a copy begins with, so that it can be told later which have been deleted or moved. */
export const noteCopied = (workspace: Made, paths: string[]): Promise<void> =>
  writeFile(listFile(workspace), paths.join("\0"), "latin1");

/** The paths that a copy began with. One of 0.2.0 has no note of them, and may have had all that it would get now. */
export async function copiedInto(workspace: Made): Promise<string[]> {
  const noted = await readFile(listFile(workspace), "latin1").catch(() => undefined);
  if (noted !== undefined) return noted.split("\0").filter(Boolean);
  const paths: string[][] = [];
  const { origin } = workspace.copy;
  for await (const level of walk(origin, chooserFor(origin, true))) paths.push(level.map((one) => one.path));
  return paths.flat();
}

/** Whether anything has been done to it since that time that has not been done to the original too. */
export async function differsFromOriginal(workspace: Made, since: number): Promise<boolean> {
  const { root, origin } = workspace.copy;
  const has = (folder: string, file: string) => obstacleTo(folder, file) === undefined && statsOf(folder, file);
  let lacksOne = false;
  await paced(await copiedInto(workspace), (file) => {
    lacksOne ||= !has(root, file) && Boolean(has(origin, file));
  });
  if (lacksOne) return true;
  const isOurs = (name: string) => name === ATTACHMENTS || name.startsWith(SANDBOX_FOLDERS);
  for await (const level of walk(root, async (all) => all.filter(({ entry }) => !isOurs(entry.name))))
    for (const { path: file } of level) if (await differs(root, origin, file, since)) return true;
  return false;
}

async function differs(root: string, origin: string, file: string, since: number): Promise<boolean> {
  const found = statsOf(root, file);
  if (!found || found.ctimeMs < since || !(found.isFile() || found.isSymbolicLink())) return false;
  const other = statsOf(origin, file);
  if (found.size !== other?.size || found.size > MAX_COMPARED) return true;
  if ((found.mode & ~0o6000) !== (other.mode & ~0o6000)) return true;
  const contentIn = (folder: string) =>
    found.isSymbolicLink() ? readlink(onDisk(folder, file), "buffer") : readFile(onDisk(folder, file));
  return !(await contentIn(root)).equals(await contentIn(origin));
}
