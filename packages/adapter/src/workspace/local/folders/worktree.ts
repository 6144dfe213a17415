import { existsSync } from "node:fs";
import { cp, lstat, readdir, symlink } from "node:fs/promises";
import path from "node:path";
import { isWithin, Queue } from "@codex-ag-ui/core";
import { lineage } from "../../../child-process/folder.ts";
import { originalOf } from "../../../child-process/place.ts";
import { Git, NO_HOOKS, usersEnvironment } from "../git.ts";
import { runCommand, workspaceFailed } from "./command.ts";
import type { HolderEntry, Made } from "./holder.ts";

/** A project's settings for its agents are often not committed, and may be what forbids something. */
const SETTINGS = [
  ...["config.toml", "hooks.json", "rules"].map((name) => `.codex/${name}`),
  ".claude/settings.json",
  ".claude/settings.local.json",
  ".gemini/settings.json",
  "opencode.json",
];

/** Git reads all of a repository's worktrees as it adds or removes one, and fails on one that is half made. */
const queue = new Queue();

export const commitOf = (git: Git, name: string) =>
  git.text("rev-parse", "--verify", "--quiet", `${name}^{commit}`).catch(() => undefined);

/** Where a worktree is to begin: on a branch that is there already, if that is free, or else at a commit. */
interface Start {
  branch?: string | undefined;
  commit: string;
}

/** Where a lost worktree was. Its branch may have been renamed or left since it was made. */
export async function lastPlaceOf(lost: Made, origin: string): Promise<Start | undefined> {
  const git = Git.in(origin);
  const listed = (await git.text("worktree", "list", "--porcelain")).split("\n\n");
  const own = listed.find((one) => one.startsWith(`worktree ${lost.copy.root.replaceAll(path.sep, "/")}\n`)) ?? "";
  const head = /^HEAD (?!0+$)(\w+)$/m.exec(own)?.[1];
  if (head) return { commit: head, branch: /^branch refs\/heads\/(.+)$/m.exec(own)?.[1] };
  // Git has forgotten the worktree. A renamed branch still has that in its log.
  const renamed = ["--fixed-strings", `--grep-reflog=renamed refs/heads/${lost.branch} to`, "--format=%gD"];
  const logged = await git.text("log", "--walk-reflogs", "--branches", "--max-count=1", ...renamed).catch(() => "");
  for (const branch of [lost.branch, /^(?:refs\/heads\/)?(.+)@\{/.exec(logged)?.[1]]) {
    const commit = branch && (await commitOf(git, `refs/heads/${branch}`));
    if (commit) return { commit, branch };
  }
  return undefined;
}

/** Adds a worktree with no files yet. */
export async function addWorktree({ copy, branch = "" }: Made, start: Start, signal?: AbortSignal) {
  const git = Git.in(copy.origin, signal);
  const add = (...on: string[]) =>
    queue.add(() => git.text("worktree", "add", "--quiet", "--no-checkout", copy.root, ...on));
  const onOwnBranch = async () => {
    const earlier = await commitOf(git, `refs/heads/${branch}`);
    if (!earlier) return add("--no-track", "-b", branch, start.commit);
    // It is there from an earlier folder, and must not lose its commits.
    return start.commit === "HEAD" || start.commit === earlier ? add(branch) : add("--detach", start.commit);
  };
  // A branch that the bridge has named for another folder stays that folder's.
  await (start.branch && !start.branch.startsWith("codex-ag-ui/")
    ? add(start.branch).catch(onOwnBranch)
    : onOwnBranch());
  const dirs = await Git.in(copy.root, signal).text("rev-parse", "--git-dir", "--git-common-dir");
  const [dir = "", commonDir = ""] = dirs.split("\n").map((one) => path.resolve(copy.root, one));
  // git-crypt looks for its keys beside the worktree's own index.
  const keys = path.join(commonDir, "git-crypt");
  if (existsSync(keys)) await symlink(keys, path.join(dir, "git-crypt"), "junction");
  return { dir, commonDir };
}

/** Gives a fork what its parent has staged, and which files its sparse checkout leaves out. */
export async function copyIndex(from: string, to: string): Promise<void> {
  const shared = (await readdir(from)).filter((name) => name.startsWith("sharedindex."));
  for (const name of ["index", ...shared, "info/sparse-checkout", "config.worktree"])
    if (existsSync(path.join(from, name))) await cp(path.join(from, name), path.join(to, name));
}

export async function checkOut(workspace: Made, signal: AbortSignal): Promise<void> {
  const { origin, root } = workspace.copy;
  // It may take long and start the user's filters, so it is run as a setup is.
  const reset = ["git", "-C", root, ...NO_HOOKS, "reset", "--hard", "--quiet", "--no-recurse-submodules"];
  const { code, stderr } = await runCommand(reset, { cwd: origin, env: usersEnvironment(), signal });
  if (code !== 0) throw workspaceFailed(`"git reset" failed: ${stderr}`);
  for (const file of settingsFilesOf(workspace)) {
    const target = path.join(root, path.relative(origin, file));
    // Git has checked out a link, and writing through it would change what it leads to.
    const isLinked = (await Promise.all([target, path.dirname(target)].map(isLink))).includes(true);
    if (existsSync(file) && !isLinked) await cp(file, target, { recursive: true, dereference: true });
  }
}

/** What a worktree takes from its original as it is now. They need not exist. */
export function settingsFilesOf(workspace: Made): string[] {
  const folders = lineage(originalOf(workspace)).filter((folder) => isWithin(workspace.copy.origin, folder));
  return folders.flatMap((folder) => SETTINGS.map((name) => path.join(folder, name)));
}

const isLink = async (file: string) => (await lstat(file).catch(() => undefined))?.isSymbolicLink() === true;

/** Git for a worktree, by the recorded paths. An agent could point its `.git` at a configuration that starts programs. */
export function gitOf({ workspace: { copy }, git }: HolderEntry): Git {
  const variables = { GIT_DIR: git?.dir ?? "", GIT_COMMON_DIR: git?.commonDir ?? "", GIT_WORK_TREE: copy.root };
  return Git.in(copy.root, undefined, variables);
}

/** Whether removing the worktree would lose something that its branch does not hold. */
export async function hasUncommittedWork(entry: HolderEntry): Promise<boolean> {
  const git = gitOf(entry);
  // Submodules keep their commits there.
  if (!entry.git || existsSync(path.join(entry.git.dir, "modules"))) return true;
  if (await git.text("rev-list", "--max-count=1", "HEAD", "--not", "--branches", "--remotes", "--tags")) return true;
  const flags = ["--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=dirty"];
  for (const change of (await git.text("status", ...flags)).split("\0").filter(Boolean)) {
    const found = await lstat(path.join(entry.workspace.copy.root, change.slice(3))).catch(() => undefined);
    if (!found || found.isDirectory() || found.ctimeMs >= entry.readyAt) return true;
  }
  return false;
}

/** Takes a worktree whose files are gone out of its repository. Gives whether its branch stays, for commits of its own. */
export async function dropWorktree(workspace: Made): Promise<boolean> {
  const { copy, branch } = workspace;
  const git = Git.in(copy.origin);
  // Not `prune`, which would also drop the user's own worktrees on a disk that is away.
  await queue.add(() => git.succeeds("worktree", "remove", "--force", "--force", copy.root));
  const ref = `refs/heads/${branch}`;
  if (!(await commitOf(git, ref))) return false;
  const others = [`--exclude=${branch}`, "--branches", "--remotes", "--tags"];
  if (await git.text("rev-list", "--max-count=1", ref, "--not", ...others)) return true;
  return !(await dropBranch(workspace));
}

export const dropBranch = ({ copy, branch }: Made): Promise<boolean> =>
  queue.add(() => Git.in(copy.origin).succeeds("branch", "--quiet", "-D", `${branch}`));
