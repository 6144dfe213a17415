import { existsSync } from "node:fs";
import { cp, lstat } from "node:fs/promises";
import path from "node:path";
import { isWithin, Line } from "@codex-ag-ui/core";
import { lineage } from "../child-process/folder.ts";
import { originalOf } from "../child-process/place.ts";
import { type Git, gitIn, succeeds } from "./git.ts";
import type { Entry, Made } from "./holder.ts";

/** A project's settings for its agents are often not committed, and may be what forbids something. */
const SETTINGS = [
  ...["config.toml", "hooks.json", "rules"].map((name) => `.codex/${name}`),
  ...[".claude/settings.json", ".claude/settings.local.json", ".gemini/settings.json", "opencode.json"],
];

/** Git reads all of a repository's worktrees as it adds or removes one, and fails on one that is half made. */
const line = new Line();

export const commitOf = (git: Git, name: string) =>
  git("rev-parse", "--verify", "--quiet", `${name}^{commit}`).catch(() => undefined);

/** Adds a worktree with no files yet. Its branch begins at `start`, unless it is there from an earlier folder. */
export async function addWorktree({ copy, branch = "" }: Made, start: string, signal?: AbortSignal) {
  const git = gitIn(copy.origin, signal);
  const on = (await commitOf(git, `refs/heads/${branch}`)) ? [branch] : ["--no-track", "-b", branch, start];
  await line.add(() => git("worktree", "add", "--quiet", "--no-checkout", copy.root, ...on));
  const dirs = await gitIn(copy.root, signal)("rev-parse", "--git-dir", "--git-common-dir");
  const [dir = "", commonDir = ""] = dirs.split("\n").map((one) => path.resolve(copy.root, one));
  return { dir, commonDir };
}

export async function checkOut(workspace: Made, signal: AbortSignal): Promise<void> {
  const { origin, root } = workspace.copy;
  await gitIn(root, signal)("reset", "--hard", "--quiet", "--no-recurse-submodules");
  const folders = lineage(originalOf(workspace)).filter((folder) => isWithin(origin, folder));
  for (const file of folders.flatMap((folder) => SETTINGS.map((name) => path.join(folder, name)))) {
    const target = path.join(root, path.relative(origin, file));
    // Git has checked out a link, and writing through it would change what it leads to.
    const isLinked = (await Promise.all([target, path.dirname(target)].map(isLink))).includes(true);
    if (existsSync(file) && !isLinked) await cp(file, target, { recursive: true, dereference: true });
  }
}

const isLink = async (file: string) => (await lstat(file).catch(() => undefined))?.isSymbolicLink() === true;

/** Git for a worktree, by the recorded paths. An agent could point its `.git` at a configuration that starts programs. */
export function gitOf({ workspace: { copy }, git }: Entry): Git {
  const variables = { GIT_DIR: git?.dir ?? "", GIT_COMMON_DIR: git?.commonDir ?? "", GIT_WORK_TREE: copy.root };
  return gitIn(copy.root, undefined, variables);
}

/** Whether removing the worktree would lose something that its branch does not hold. */
export async function hasUncommittedWork(entry: Entry): Promise<boolean> {
  const git = gitOf(entry);
  // Submodules keep their commits there.
  if (!entry.git || existsSync(path.join(entry.git.dir, "modules"))) return true;
  if (await git("rev-list", "--max-count=1", "HEAD", "--not", "--branches", "--remotes", "--tags")) return true;
  const flags = ["--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=dirty"];
  for (const change of (await git("status", ...flags)).split("\0").filter(Boolean)) {
    const found = await lstat(path.join(entry.workspace.copy.root, change.slice(3))).catch(() => undefined);
    if (!found || found.isDirectory() || found.ctimeMs >= entry.readyAt) return true;
  }
  return false;
}

/** Takes a worktree whose files are gone out of its repository. Gives whether its branch stays, for commits of its own. */
export async function dropWorktree({ copy, branch }: Made): Promise<boolean> {
  const git = gitIn(copy.origin);
  // Not `prune`, which would also drop the user's own worktrees on a disk that is away.
  await line.add(() => succeeds(git("worktree", "remove", "--force", "--force", copy.root)));
  const ref = `refs/heads/${branch}`;
  if (!(await commitOf(git, ref))) return false;
  const others = [`--exclude=${branch}`, "--branches", "--remotes", "--tags"];
  if (await git("rev-list", "--max-count=1", ref, "--not", ...others)) return true;
  return !(await line.add(() => succeeds(git("branch", "--quiet", "-D", `${branch}`))));
}
