import { mkdir } from "node:fs/promises";
import path from "node:path";
import { expandHome, isModelKey, paced } from "@codex-ag-ui/core";
import { join } from "shlex";
import type { Environment } from "../../../child-process/environment.ts";
import { repositoryOf } from "../../../child-process/trust.ts";
import type { IsDenied } from "../../../contract/backend.ts";
import type { Original, Repository } from "../../workspace.ts";
import { Clone } from "../clone/clone.ts";
import { readable, statsOf } from "../disk.ts";
import { diskUseOf } from "../disk-use.ts";
import { GIT_PLACES, Git } from "../git.ts";
import type { Walked } from "../walk.ts";
import { branchIn } from "./branch.ts";
import { runCommand, workspaceFailed } from "./command.ts";
import { type Copying, copyTree } from "./copy.ts";
import { branchFor, type HolderEntry, holderOf, type Made, writeEntry } from "./holder.ts";
import { chooserFor } from "./original.ts";
import type { Progress } from "./progress.ts";
import { clear } from "./removal.ts";
import { requireRoom } from "./room.ts";
import { unpackTree } from "./transfer.ts";
import { noteCopied } from "./work.ts";
import { addWorktree, checkOut, lastPlaceOf } from "./worktree.ts";

export interface Recipe {
  setup: string[] | undefined;
  env: Environment;
  denied(folder: string): Promise<IsDenied | undefined>;
  /** Folders that no copy may hold, since they have logins and other people's threads. */
  private: string[];
  /** The folder that the thread had, and that is gone. */
  lost?: Made | undefined;
  signal: AbortSignal;
  progress: Progress;
  original?: Original | undefined;
  repository?: Repository | undefined;
}

interface Spot {
  holder: string;
  scope: Made["scope"];
  cwd: string;
}

export function planClone(
  { holder, scope, cwd }: Spot,
  { id, name }: Repository,
  { forOperator, branch }: { forOperator: boolean; branch: string },
): Made {
  const root = path.join(holder, name);
  return { scope, folder: root, branch, copy: { origin: cwd, root, forOperator, repository: id } };
}

/** What to make of `cwd` in this holder: a worktree of its repository if that is allowed and has it, or else a copy. */
export async function plan(
  { holder, scope, cwd }: Spot,
  { forOperator, mayShareGit, signal }: { forOperator: boolean; mayShareGit: boolean; signal: AbortSignal },
): Promise<Made> {
  const top = mayShareGit ? await repositoryAround(cwd, signal) : undefined;
  const isCommitted = top !== undefined && (await Git.in(cwd, signal).succeeds("rev-parse", "--verify", "HEAD:./"));
  const origin = isCommitted ? top : cwd;
  const root = path.join(holder, path.basename(origin) || "workspace");
  const folder = path.join(root, path.relative(origin, cwd));
  return { scope, folder, ...(isCommitted && { branch: branchFor(holder) }), copy: { origin, root, forOperator } };
}

/** The top folder of the repository that a folder lies in. */
async function repositoryAround(folder: string, signal: AbortSignal): Promise<string | undefined> {
  if (!repositoryOf(folder)) return undefined;
  try {
    return path.resolve(await Git.in(folder, signal).text("rev-parse", "--show-toplevel"));
  } catch (error) {
    // Codex's sandbox leaves an empty `.git` in a folder that has none.
    if (branchIn(folder)) throw error;
    return undefined;
  }
}

/** It always starts from an empty folder: a setup may not survive a second run, and the original may have been mended. */
export async function make(entry: HolderEntry, recipe: Recipe): Promise<void> {
  const { workspace } = entry;
  const { signal, progress, lost, original, repository } = recipe;
  const { origin, root, forOperator } = workspace.copy;
  progress.step("copying");
  // First, since clearing makes git forget the worktree.
  const start = workspace.branch && lost?.branch && !repository ? await lastPlaceOf(lost, origin) : undefined;
  await writeEntry({ ...entry, state: "making" });
  await clear(workspace);
  try {
    let git: HolderEntry["git"];
    let copied: string[] | undefined;
    const onProgress = () => progress.step("copying");
    let pushed: string | undefined;
    if (repository) pushed = await cloneInto(entry, repository, recipe);
    else if (original) copied = await unpackTree(original.pieces(), root, { signal, onProgress });
    else if (workspace.branch === undefined)
      copied = await copyTree(origin, root, { ...(await copyingOf(origin, forOperator, recipe)), onProgress });
    else {
      git = await addWorktree(workspace, start ?? { commit: "HEAD" }, signal);
      await checkOut(workspace, signal);
    }
    await mkdir(workspace.folder, { recursive: true });
    if (recipe.setup && !original?.isFork) await setUp(recipe.setup, workspace.folder, recipe);
    // Only now, since the setup has no sandbox, and the agent has written what was pushed.
    if (pushed) await new Clone(workspace, signal).checkOut(pushed);
    if (copied && forOperator) {
      const present: string[] = [];
      await paced(copied, (file) => statsOf(root, file) && present.push(file));
      await noteCopied(workspace, present);
    }
    await writeEntry({ ...entry, state: "ready", readyAt: original?.isFork ? 0 : Date.now(), git });
  } catch (error) {
    await clear(workspace).catch(() => {});
    throw error;
  }
}

/** Checks out the host's `ref`, or takes a fork's files. Gives the commit that a lost folder has pushed on this branch. */
async function cloneInto(entry: HolderEntry, repository: Repository, { signal, progress, original }: Recipe) {
  const clone = new Clone(entry.workspace, signal);
  const watching = { signal, onProgress: () => progress.step("copying") };
  if (original?.isFork) await unpackTree(original.pieces(), clone.root, watching);
  const { start, pushed } = await clone.receive(await repository.fetch(clone.branch, watching));
  if (original?.isFork) return void (await clone.branchOff());
  const { bytes } = await diskUseOf([clone.repository]);
  const sizes = await Promise.all([start, pushed].map((commit) => (commit ? clone.sizeOf(commit) : 0)));
  // The folder's `.git` has the history again.
  await requireRoom(holderOf(entry.workspace), entry, 2 * bytes + Math.max(...sizes));
  await clone.checkOut(start);
  return pushed;
}

/** What a copy takes of its original. */
export async function copyingOf(
  origin: string,
  forOperator: boolean,
  recipe: Pick<Recipe, "signal" | "denied" | "private">,
): Promise<Copying> {
  const { signal } = recipe;
  const isDenied = await recipe.denied(origin);
  // The operator's folder may hold whole repositories.
  const unignored = chooserFor(origin, forOperator, signal);
  const isWanted = (one: Walked) => {
    const file = path.join(origin, readable(one.path));
    if (isDenied?.(file)) return false;
    if (!recipe.private.includes(file)) return true;
    throw workspaceFailed(`${origin} cannot be copied, because ${file} lies in it. Choose a narrower "cwd".`);
  };
  return {
    signal,
    keepsLinksOut: forOperator,
    async choose(level) {
      const wanted: Walked[] = [];
      await paced(await unignored(level), (one) => isWanted(one) && wanted.push(one));
      return wanted;
    },
  };
}

async function setUp(setup: string[], cwd: string, { env: all, signal, progress }: Recipe): Promise<void> {
  const [file = "", ...args] = setup;
  const command = join(setup);
  progress.step("setup", command);
  // The agent needs a key to reach its model, but a package's install script does not.
  const env = Object.fromEntries(Object.entries(all).filter(([name]) => !isModelKey(name) && !GIT_PLACES.test(name)));
  const program = path.basename(file) === file ? file : path.resolve(cwd, expandHome(file));
  const { code, error } = await runCommand([program, ...args.map((word) => (word === "~" ? word : expandHome(word)))], {
    cwd,
    env,
    signal,
    onOutput: (text) => progress.print(text),
  });
  if (code === 0) return;
  if (error.code === "binary_not_found") throw error;
  const how = code === undefined ? "was killed" : `exited with code ${code}`;
  throw workspaceFailed(`Its setup, ${command}, ${how}.\n${progress.output.split("\n").slice(-10).join("\n")}`.trim());
}
