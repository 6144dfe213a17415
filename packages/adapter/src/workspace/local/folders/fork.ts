import { existsSync } from "node:fs";
import path from "node:path";
import type { Workspace } from "@codex-ag-ui/core";
import { originalOf } from "../../../child-process/place.ts";
import { ownBranch } from "../../access.ts";
import { Clone, historyOf, isClone } from "../clone/clone.ts";
import { workspaceFailed } from "./command.ts";
import { type Copying, copyTree } from "./copy.ts";
import {
  branchFor,
  exclusively,
  type HolderEntry,
  holderFor,
  holderOf,
  isMade,
  type Made,
  readEntry,
  writeEntry,
} from "./holder.ts";
import { removeWorkspace } from "./removal.ts";
import { readSize, requireRoom, writeSize } from "./room.ts";
import { packTree } from "./transfer.ts";
import { copiedInto, noteCopied } from "./work.ts";
import { addWorktree, copyIndex, gitOf } from "./worktree.ts";

/** A `.git` that is a file leads to the parent's repository. */
const WHOLE: Copying = {
  keepsLinksOut: true,
  choose: async (level) => level.filter(({ entry }) => entry.name !== ".git" || entry.isDirectory()),
};

/**
 * The workspace for a fork of a thread, whose `key` this is. A thread's own folder is copied as it is now, with no setup.
 * Any other is the fork's too.
 */
export async function forkWorkspace(workspace: Workspace | undefined, key: string): Promise<Workspace | undefined> {
  if (!isMade(workspace) || workspace.scope !== "thread") return workspace?.scope === "shared" ? undefined : workspace;
  const parent = await entryToFork(workspace);
  if (!parent) return undefined;
  const { folder, copy, branch } = parent.workspace;
  const source = copy.repository ?? originalOf(workspace);
  const holder = holderFor(path.dirname(holderOf(workspace)), workspace, parent.userId, key, source);
  const isWorktree = branch !== undefined && !isClone(workspace);
  const root = path.join(holder, path.basename(copy.root));
  const fork: Made = {
    scope: "thread",
    folder: path.join(root, path.relative(copy.root, folder)),
    copy: { ...copy, root },
    ...(isWorktree && { branch: branchFor(holder) }),
    ...(isClone(workspace) && { branch: ownBranch(parent.userId, { scope: "thread", key }) }),
  };
  const entry: HolderEntry = { ...parent, workspace: fork, key, state: "making", readyAt: 0, git: undefined };
  if (existsSync(holder)) throw workspaceFailed("The fork's key has a workspace already.");
  const size = await readSize(holderOf(workspace));
  await requireRoom(holder, entry, size?.bytes);
  try {
    await exclusively(holder, async () => {
      await writeEntry(entry);
      if (isWorktree) {
        entry.git = await addWorktree(fork, { commit: await gitOf(parent).text("rev-parse", "HEAD") });
        await copyIndex(parent.git?.dir ?? "", entry.git.dir);
      }
      await copyTree(copy.root, root, WHOLE);
      if (isClone(fork)) {
        await copyTree(historyOf(workspace), historyOf(fork), WHOLE);
        await new Clone(fork).branchOff();
      }
      if (copy.forOperator && branch === undefined) await noteCopied(fork, await copiedInto(parent.workspace));
      if (size) await writeSize(holder, size);
      await writeEntry({ ...entry, state: "ready" });
    });
  } catch (error) {
    await removeWorkspace(fork).catch(() => {});
    throw error;
  }
  return fork;
}

/** The same copy, for a fork on another machine. */
export async function packFork(workspace: Workspace | undefined): Promise<AsyncIterable<unknown> | undefined> {
  return isMade(workspace) && (await entryToFork(workspace)) ? packTree(workspace.copy.root, WHOLE) : undefined;
}

/** Nothing, if the folder has never been finished. */
async function entryToFork(workspace: Made): Promise<HolderEntry | undefined> {
  const entry = await readEntry(holderOf(workspace));
  if (entry?.state === "making") return undefined;
  if (entry && existsSync(workspace.copy.root)) return entry;
  throw workspaceFailed(
    "This thread's files are no longer here. Send it a message, which makes new ones, and fork it then.",
  );
}
