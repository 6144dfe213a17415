import { mkdir } from "node:fs/promises";
import path from "node:path";
import { BridgeError } from "@codex-ag-ui/core";
import { join } from "shlex";
import type { Environment } from "../child-process/environment.ts";
import type { IsDenied } from "../contract/backend.ts";
import { runCommand, workspaceFailed } from "./command.ts";
import { copyTree } from "./copy.ts";
import { GIT_PLACES, gitIn, ignoredIn, repositoryAround, succeeds } from "./git.ts";
import { branchFor, type Entry, holdersIn, type Made, writeEntry } from "./holder.ts";
import type { Progress } from "./progress.ts";
import { clear } from "./removal.ts";
import { addWorktree, checkOut, commitOf } from "./worktree.ts";

/** Kept from `setup`: the agent needs them to reach its model, but a package's install script does not. */
const MODEL_KEYS = /^(OPENAI|AZURE_OPENAI|CODEX|ANTHROPIC|CLAUDE_CODE|GEMINI|GOOGLE)_\w*(KEY|TOKEN)$/i;

interface Recipe {
  setup: string[] | undefined;
  env: Environment;
  denied(folder: string): Promise<IsDenied | undefined>;
  /** Folders that no copy may hold, since they have logins and other people's threads. */
  private: string[];
  /** The branch of a folder that is lost. */
  formerBranch: string | undefined;
  signal: AbortSignal;
  progress: Progress;
}

/** What to make of `cwd` in this holder: a worktree of its repository if that is allowed and has it, or else a copy. */
export async function plan(
  { holder, scope, cwd }: { holder: string; scope: Made["scope"]; cwd: string },
  { forOperator, mayShareGit, signal }: { forOperator: boolean; mayShareGit: boolean; signal: AbortSignal },
): Promise<Made> {
  const top = mayShareGit ? await repositoryAround(cwd, signal) : undefined;
  const isCommitted = top !== undefined && (await succeeds(gitIn(cwd, signal)("rev-parse", "--verify", "HEAD:./")));
  const origin = isCommitted ? top : cwd;
  const root = path.join(holder, path.basename(origin) || "workspace");
  const folder = path.join(root, path.relative(origin, cwd));
  return { scope, folder, ...(isCommitted && { branch: branchFor(holder) }), copy: { origin, root, forOperator } };
}

export async function requireRoom(holder: string, { workspace, userId, maxPerUser }: Entry): Promise<void> {
  if (workspace.copy.forOperator) return;
  if ((await holdersIn(path.dirname(holder), userId)).filter((one) => one !== holder).length < maxPerUser) return;
  const message = `You have as many threads with files as you may have (${maxPerUser}). Delete one to start another.`;
  throw new BridgeError("workspace_limit", message);
}

/** It always starts from an empty folder: a setup may not survive a second run, and the original may have been mended. */
export async function make(entry: Entry, recipe: Recipe): Promise<void> {
  const { workspace } = entry;
  const { signal, progress, formerBranch } = recipe;
  progress.step("copying");
  await writeEntry({ ...entry, state: "making" });
  await clear(workspace);
  try {
    let git: Entry["git"];
    if (workspace.branch === undefined) await copyOriginal(workspace, recipe);
    else {
      const former = formerBranch && (await commitOf(gitIn(workspace.copy.origin), `refs/heads/${formerBranch}`));
      git = await addWorktree(workspace, former || "HEAD", signal);
      await checkOut(workspace, signal);
    }
    await mkdir(workspace.folder, { recursive: true });
    if (recipe.setup) await setUp(recipe.setup, workspace.folder, recipe);
    await writeEntry({ ...entry, state: "ready", readyAt: Date.now(), git });
  } catch (error) {
    await clear(workspace).catch(() => {});
    throw error;
  }
}

async function copyOriginal({ copy: { origin, root, forOperator } }: Made, recipe: Recipe): Promise<void> {
  const { signal, progress } = recipe;
  const isDenied = await recipe.denied(origin);
  const ignored = (await repositoryAround(origin, signal)) ? await ignoredIn(origin, signal) : undefined;
  await copyTree(origin, root, {
    signal,
    keepsLinksOut: forOperator,
    onProgress: () => progress.step("copying"),
    leavesOut(file, entry) {
      if (ignored?.has(file) || isDenied?.(file) || entry.name === ".attachments") return true;
      if (recipe.private.includes(file))
        throw workspaceFailed(`${origin} cannot be copied, because ${file} lies in it. Choose a narrower "cwd".`);
      // The operator's folder may hold whole repositories.
      return entry.name === ".git" && !(forOperator && entry.isDirectory() && path.dirname(file) !== origin);
    },
  });
}

async function setUp(setup: string[], cwd: string, { env: all, signal, progress }: Recipe): Promise<void> {
  const [file = "", ...args] = setup;
  const command = join(setup);
  progress.step("setup", command);
  const env = Object.fromEntries(
    Object.entries(all).filter(([name]) => !MODEL_KEYS.test(name) && !GIT_PLACES.test(name)),
  );
  const program = path.basename(file) === file ? file : path.resolve(cwd, file);
  const { code, error } = await runCommand([program, ...args], {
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
