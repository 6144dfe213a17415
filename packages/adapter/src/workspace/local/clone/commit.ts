import { readlinkSync, type Stats } from "node:fs";
import { mkdir, symlink } from "node:fs/promises";
import path, { posix } from "node:path";
import { BridgeError, messageOf, paced, remove } from "@codex-ag-ui/core";
import type { NewCommit, Recorded } from "../../workspace.ts";
import { copyOut, obstacleTo, onDisk, parentsOf, reach, readable, statsOf, unlessGone } from "../disk.ts";
import { counterFor } from "../folders/copy.ts";
import { type Git, GitError } from "../git.ts";
import { filesToTake } from "../takeaway.ts";
import type { Clone } from "./clone.ts";
import { allTips, copyObjects, tipOf } from "./dot-git.ts";
import { packOf, receivePack } from "./packs.ts";

const SUBMODULE = "160000 ";

interface Rules {
  /** Such a file stays in the commit as it was in the one before. */
  isHidden(file: string): boolean;
  bounds: string | undefined;
  /** Throws if there is no room for so many more bytes. */
  reserve(bytes: number): Promise<void>;
}

const cannotCommit = (why: string) => new BridgeError("cannot_commit", `Nothing was committed, because ${why}`);

/** Commits the folder as it is, on the clone's own branch, whichever the agent has checked out. */
export async function commitFolder(clone: Clone, { message, author }: NewCommit, rules: Rules): Promise<Recorded> {
  const { git, branch } = clone;
  const scratch = path.join(clone.repository, "scratch");
  // A crash can leave these behind.
  for (const name of ["scratch", "index.lock", `refs/heads/${branch}.lock`])
    await remove(path.join(clone.repository, name));
  try {
    const parent = await takeInAgentsCommits(clone, path.join(scratch, "objects"), rules);
    await clone.resetIndex(parent);
    const before = await git.text("write-tree");
    await stage(clone, await changesIn(clone, rules.isHidden, rules.bounds), path.join(scratch, "files"), rules);
    const tree = await git.text("write-tree");
    const isNew = tree !== before;
    const variables = {
      GIT_AUTHOR_NAME: author.name,
      GIT_AUTHOR_EMAIL: author.email,
      GIT_COMMITTER_NAME: author.name,
      GIT_COMMITTER_EMAIL: author.email,
    };
    const record = () =>
      git.with({ variables }).feed(`${message.trim()}\n`, "commit-tree", tree, ...(parent ? ["-p", parent] : []));
    const commit = isNew ? await record() : parent;
    if (commit === undefined) return { isNew };
    await git.text("update-ref", `refs/heads/${branch}`, commit);
    if (isNew) await git.text("repack", "-d", "-n", "--quiet");
    await clone.show();
    return { isNew, commit, base: await clone.baseOf(commit) };
  } finally {
    await remove(scratch);
  }
}

/** Whether the folder has commits that were never pushed, or files that have changed since that time. */
export async function hasUnpushedWork(clone: Clone, since: number, isHidden: Rules["isHidden"]): Promise<boolean> {
  const tip = await clone.tip();
  const tips = [...allTips(clone.root), ...(tip ? [tip] : [])];
  const unpushed = () => clone.git.text("rev-list", "--max-count=1", ...tips, "--not", "--remotes");
  // Git fails on a commit that only the agent's `.git` has.
  if (tips.length > 0 && (await unpushed().catch(() => true))) return true;
  await clone.resetIndex(tip);
  const changes = await changesIn(clone, isHidden);
  return changes.some((file) => (statsOf(clone.root, file)?.ctimeMs ?? Infinity) >= since);
}

/** Gives the commit to go on from. That is where the agent has left the branch, unless it has deleted it. */
async function takeInAgentsCommits(clone: Clone, objects: string, { isHidden, reserve }: Rules) {
  const { git, repository, root, branch } = clone;
  const ours = await clone.tip();
  const theirs = tipOf(root, `refs/heads/${branch}`);
  if (theirs === undefined || theirs === ours) return ours;
  const range = [theirs, ...(ours ? [`^${ours}`] : [])];
  try {
    await reserve(2 * (await copyObjects(root, objects, await clone.packs())));
    const withTheirs = git.with({ variables: { GIT_ALTERNATE_OBJECT_DIRECTORIES: objects } });
    const flags = ["-z", "-m", "--format=", "--name-only", "--no-renames", "--root"];
    if ((await withTheirs.records(["log", ...flags, ...range, "--"])).some((file) => isHidden(readable(file))))
      throw cannotCommit(
        "a commit of the agent's has an attachment, or a file that a deny rule hides. Have it undo that.",
      );
    await receivePack(git, await packOf(withTheirs, repository, range));
    return await git.text("rev-parse", "--verify", `${theirs}^{commit}`);
  } catch (error) {
    if (!(error instanceof GitError) || error.reason !== "failed") throw error;
    const said = messageOf(error).replaceAll(repository, ".git");
    throw cannotCommit(`the agent has left the branch at a commit that does not pass git's checks. ${said}`);
  }
}

/** The paths that differ from the index. Git does not look into a submodule, where it would read the agent's settings. */
async function changesIn({ git, root }: Clone, isHidden: Rules["isHidden"], bounds?: string): Promise<string[]> {
  await git.text("update-index", "-q", "--ignore-submodules", "--refresh");
  const changed = await git.records(["diff-files", "-z", "--name-only", "--ignore-submodules=all"]);
  const entries = await git.records(["ls-files", "-z", "--stage"]);
  const pathOf = (entry: string) => entry.slice(entry.indexOf("\t") + 1);
  const tracked = new Set(entries.map(pathOf));
  const submodules = new Set(entries.filter((entry) => entry.startsWith(SUBMODULE)).map(pathOf));
  const isNew = (file: string) => !tracked.has(file) && !parentsOf(file).some((parent) => submodules.has(parent));
  const present = await filesToTake(root, { isHidden, bounds, isWanted: () => false });
  return [...changed.filter((file) => !isHidden(readable(file))), ...present.filter(isNew)];
}

/** Git reads copies of the files, because it would follow a link that a command swaps in as it reads. */
async function stage({ git, root }: Clone, changes: string[], copies: string, { reserve }: Rules): Promise<void> {
  const present = new Map<string, Stats>();
  await paced(changes, (file) => {
    const stats = obstacleTo(root, file) === undefined ? statsOf(root, file) : undefined;
    if (stats?.isFile() || stats?.isSymbolicLink()) present.set(file, stats);
  });
  const files = [...present.keys()];
  await requireUnfiltered(git, files);
  // Once here, and once in the folder's `.git`.
  await reserve([...present.values()].reduce((sum, { size }) => sum + 2 * size, 0));

  // All folders come first, so that nothing is written through a link among the copies.
  for (const folder of new Set([".", ...files.map(posix.dirname)]))
    await mkdir(onDisk(copies, folder), { recursive: true });
  const count = counterFor("The commit", {});
  const copy = async (file: string, stats: Stats) => {
    if (stats.isFile()) return copyOut(root, file, onDisk(copies, file), count);
    const target = reach(root, file, (address) => readlinkSync(address, "buffer"));
    await symlink(target, onDisk(copies, file));
  };
  for (const [file, stats] of present) await copy(file, stats).catch(unlessGone);

  const removed = changes.filter((file) => !present.has(file));
  await git.records(["update-index", "--force-remove", "-z", "--stdin"], removed);
  await git.at(copies).records(["update-index", "--add", "--remove", "--replace", "-z", "--stdin"], files);
}

/** Without its filter, a file that git-crypt is to encrypt would be pushed as plain text. */
async function requireUnfiltered(git: Git, files: string[]): Promise<void> {
  const answers = await git.records(["check-attr", "-z", "--stdin", "filter"], files);
  // Each is three records: the path, the attribute and its value.
  const at = answers.findIndex((value, index) => index % 3 === 2 && !["unspecified", "unset"].includes(value));
  if (at === -1) return;
  const [file = "", , filter = ""] = answers.slice(at - 2).map(readable);
  throw cannotCommit(`.gitattributes gives ${file} the filter "${filter}", and no filter is run. Undo its change.`);
}
