import { existsSync } from "node:fs";
import { chmod, mkdir, readdir } from "node:fs/promises";
import path from "node:path";
import { realPath, remove, type Workspace } from "@codex-ag-ui/core";
import { hiddenBy } from "../../access.ts";
import { forgetFolder } from "../checkpoints/checkpoints.ts";
import { Clone, historyOf, isClone } from "../clone/clone.ts";
import { hasUnpushedWork } from "../clone/commit.ts";
import {
  exclusively,
  type HolderEntry,
  holderOf,
  holdersIn,
  isLocked,
  isMade,
  lastUse,
  linkTo,
  type Made,
  NOBODY,
  noteKnown,
  readEntry,
  unknownSince,
  wasSpare,
  writeEntry,
} from "./holder.ts";
import { differsFromOriginal } from "./work.ts";
import { dropBranch, dropWorktree, hasUncommittedWork } from "./worktree.ts";

/** A folder that the bridge has made, as it is found on the disk. */
export interface Listed {
  workspace: Workspace;
  /** The name of the thread that it was made for. */
  key: string;
  userId: string;
  usedAt: number;
  /** Notes that nobody seems to have it, and tells since when. */
  setAside(): ReturnType<typeof unknownSince>;
  /** Notes that somebody does. */
  takeBack(): Promise<void>;
}

/** The workspaces in a directory, or those of one user. */
export async function* listWorkspaces(directory: string, userId?: string): AsyncGenerator<Listed> {
  for (const holder of await holdersIn(realPath(directory), userId)) {
    const [entry, usedAt = 0] = await Promise.all([readEntry(holder), lastUse(holder)]);
    if (!entry || entry.state === "kept" || entry.userId === NOBODY || holderOf(entry.workspace) !== holder) continue;
    const { workspace, key, userId: owner } = entry;
    yield {
      workspace,
      key,
      userId: owner,
      usedAt,
      setAside: () => unknownSince(holder),
      takeBack: () => noteKnown(holder),
    };
  }
}

/** Removes every workspace in a directory, as `removeWorkspace` does. It also names those that were kept before. */
export async function removeAllIn(directory: string): Promise<string[]> {
  const remains: string[] = [];
  for (const holder of await holdersIn(realPath(directory)))
    remains.push(...(await removeWorkspace((await readEntry(holder))?.workspace)));
  return remains;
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
    const link = entry && linkTo(entry);
    if (link) await remove(link);
    await remove(holder);
    await forgetFolder(workspace.folder);
    return keepsBranch ? [`The branch ${workspace.branch} remains, because it is unmerged or checked out.`] : [];
  });
}

/** Removes the folders that were made ahead and that no thread has taken, since their process may have been killed. */
export async function removeSpares(directory: string): Promise<void> {
  for (const holder of await holdersIn(realPath(directory)))
    if (wasSpare(holder) && !(await isLocked(holder))) await removeSpare(holder);
}

/** Does nothing once a thread has taken it. */
export async function removeSpare(holder: string): Promise<void> {
  const untaken = () => readEntry(holder).then((entry) => (entry?.userId === NOBODY ? entry.workspace : undefined));
  if (!(await untaken())) return;
  await exclusively(holder, async () => {
    const workspace = await untaken();
    if (!workspace || holderOf(workspace) !== holder) return;
    // If the user has amended the commit that it began at, its branch looks like unmerged work.
    if (await clear(workspace)) await dropBranch(workspace);
    await remove(holder);
    await forgetFolder(workspace.folder);
  });
}

/** Empties the holder of all but its record. Gives whether a branch stays. */
export async function clear(workspace: Made): Promise<boolean> {
  const { root, origin } = workspace.copy;
  await remove(root).catch(() => makeWritable(root).then(() => remove(root)));
  await remove(historyOf(workspace));
  if (workspace.branch === undefined || isClone(workspace) || !existsSync(path.join(origin, ".git"))) return false;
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

async function holdsWork(workspace: Made, entry: HolderEntry | undefined): Promise<boolean> {
  const { copy, branch } = workspace;
  if (!copy.forOperator || !existsSync(copy.root) || entry?.state === "making") return false;
  if (!entry) return true;
  if (isClone(workspace)) return hasUnpushedWork(new Clone(entry.workspace), entry.readyAt, hiddenBy(undefined, []));
  return branch === undefined ? differsFromOriginal(workspace, entry.readyAt) : hasUncommittedWork(entry);
}
