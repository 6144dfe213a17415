import { existsSync } from "node:fs";
import { chmod, lstat, mkdir, readdir, readFile, readlink } from "node:fs/promises";
import path from "node:path";
import { remove, type Workspace } from "@codex-ag-ui/core";
import {
  type Entry,
  exclusively,
  holderOf,
  holdersIn,
  isMade,
  lastUse,
  type Made,
  readEntry,
  writeEntry,
} from "./holder.ts";
import { dropWorktree, hasUncommittedWork } from "./worktree.ts";

/** A larger file that has been written to counts as changed. */
const MAX_COMPARED = 16 * 2 ** 20;

/** The workspaces in a directory, or those of one user. `key` is that of the thread that each was made for. */
export async function* listWorkspaces(directory: string, userId?: string) {
  for (const holder of await holdersIn(directory, userId)) {
    const [entry, usedAt = 0] = await Promise.all([readEntry(holder), lastUse(holder)]);
    if (entry && entry.state !== "kept" && holderOf(entry.workspace) === holder)
      yield { workspace: entry.workspace as Workspace, key: entry.key, userId: entry.userId, usedAt };
  }
}

/**
 * Deletes a folder that the bridge has made, but never the operator's unmerged work. Stop its threads first.
 * Gives a sentence on each thing that it has kept.
 */
export async function removeWorkspace(workspace: Workspace | undefined): Promise<string[]> {
  if (!isMade(workspace)) return [];
  const holder = holderOf(workspace);
  if (!existsSync(path.dirname(holder))) return [];
  return exclusively(holder, async () => {
    const entry = await readEntry(holder);
    if (await holdsWork(workspace, entry).catch(() => true)) {
      if (entry) await writeEntry({ ...entry, state: "kept" });
      return [`The folder ${workspace.copy.root} remains, because it has changes that are nowhere else.`];
    }
    const keepsBranch = await clear(workspace);
    await remove(holder);
    return keepsBranch ? [`The branch ${workspace.branch} remains, because it is unmerged or checked out.`] : [];
  });
}

/** Empties the holder of all but its record. Gives whether a branch stays. */
export async function clear(workspace: Made): Promise<boolean> {
  const { root, origin } = workspace.copy;
  await remove(root).catch(() => makeWritable(root).then(() => remove(root)));
  if (workspace.branch === undefined || !existsSync(path.join(origin, ".git"))) return false;
  // Git finds a missing worktree only if the folder around it is there.
  await mkdir(holderOf(workspace), { recursive: true, mode: 0o700 });
  return dropWorktree(workspace);
}

/** Go, for one, leaves folders that not even their owner may write to. */
async function makeWritable(folder: string): Promise<void> {
  await chmod(folder, 0o700);
  for (const entry of await readdir(folder, { withFileTypes: true }))
    if (entry.isDirectory()) await makeWritable(path.join(folder, entry.name));
}

async function holdsWork({ copy, branch }: Made, entry: Entry | undefined): Promise<boolean> {
  if (!copy.forOperator || !existsSync(copy.root) || entry?.state === "making") return false;
  if (!entry) return true;
  return branch === undefined ? differs(copy.root, copy.origin, entry.readyAt) : hasUncommittedWork(entry);
}

/** Whether a file that was written since that time is not the same in the original. */
async function differs(file: string, original: string, since: number): Promise<boolean> {
  const found = await lstat(file);
  if (found.isDirectory()) {
    for (const name of await readdir(file))
      if (name !== ".attachments" && (await differs(path.join(file, name), path.join(original, name), since)))
        return true;
    return false;
  }
  if (found.ctimeMs < since || !(found.isFile() || found.isSymbolicLink())) return false;
  const other = await lstat(original).catch(() => undefined);
  if (found.size !== other?.size || found.size > MAX_COMPARED) return true;
  if (found.isSymbolicLink()) return (await readlink(file)) !== (await readlink(original));
  return !(await readFile(file)).equals(await readFile(original));
}
