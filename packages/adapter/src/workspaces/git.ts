import { devNull } from "node:os";
import path from "node:path";
import { environmentFor } from "../child-process/environment.ts";
import { repositoryOf } from "../child-process/trust.ts";
import { branchIn } from "./branch.ts";
import { runCommand, workspaceFailed } from "./command.ts";

/** A repository's hooks run outside any sandbox, and nobody has asked for these commands. */
const NO_HOOKS = ["-c", `core.hooksPath=${devNull}`, "-c", "core.fsmonitor=false"];

/** Inherited from a hook or a shell, these would send git to another repository. */
export const GIT_PLACES = /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|OBJECT_DIRECTORY|NAMESPACE)$/;

/** Gives what git prints, or throws what it complains of. */
export type Git = (...args: string[]) => Promise<string>;

export function gitIn(cwd: string, signal?: AbortSignal, variables: Record<string, string> = {}): Git {
  const inherited = Object.entries(environmentFor({})).filter(([name]) => !GIT_PLACES.test(name));
  const env = { ...Object.fromEntries(inherited), LC_ALL: "C", GIT_TERMINAL_PROMPT: "0", ...variables };
  return async (...args) => {
    const { code, stdout, stderr, error } = await runCommand(["git", ...NO_HOOKS, ...args], { cwd, env, signal });
    if (code === 0) return stdout.replace(/\n$/, "");
    throw error.code === "binary_not_found" ? error : workspaceFailed(`"git ${args[0]}" failed: ${stderr}`);
  };
}

export const succeeds = (command: Promise<unknown>): Promise<boolean> =>
  command.then(
    () => true,
    () => false,
  );

/** The top folder of the repository that a folder lies in. */
export async function repositoryAround(folder: string, signal: AbortSignal): Promise<string | undefined> {
  if (!repositoryOf(folder)) return undefined;
  try {
    return path.resolve(await gitIn(folder, signal)("rev-parse", "--show-toplevel"));
  } catch (error) {
    // Codex's sandbox leaves an empty `.git` in a folder that has none.
    if (await branchIn(folder)) throw error;
    return undefined;
  }
}

/** The paths in a folder that its repository ignores. In a folder that is ignored as a whole, that says nothing. */
export async function ignoredIn(folder: string, signal: AbortSignal): Promise<Set<string>> {
  const git = gitIn(folder, signal);
  if (await succeeds(git("check-ignore", "--quiet", "--no-index", folder))) return new Set();
  const listed = await git("ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory");
  return new Set(listed.split("\0").flatMap((name) => (name ? path.resolve(folder, name) : [])));
}
