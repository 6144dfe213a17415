// Every git command that the bridge runs.
import { execFile } from "node:child_process";
import { mkdir, writeFile } from "node:fs/promises";
import { devNull, tmpdir } from "node:os";
import path from "node:path";
import type { Readable } from "node:stream";
import { BridgeError } from "@codex-ag-ui/core";
import { type Environment, environmentFor } from "../../child-process/environment.ts";

const TIMEOUT_MS = 60_000;
/** For work on a whole history. */
const PATIENT_MS = 30 * 60_000;
const MAX_OUTPUT = 64 * 2 ** 20;

/** Inherited from a hook or a shell, these would send git to another repository. */
export const GIT_PLACES = /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|OBJECT_DIRECTORY|NAMESPACE)$/;

/** A repository's hooks run outside any sandbox, and nobody has asked for these commands. */
export const NO_HOOKS = ["-c", `core.hooksPath=${devNull}`, "-c", "core.fsmonitor=false"];

const WINDOWS = process.platform === "win32";
const OWN_CONFIG = Object.entries({
  "core.fileMode": !WINDOWS,
  "core.protectNTFS": WINDOWS,
  "core.longPaths": true,
  "index.skipHash": true,
}).flatMap(([name, value]) => ["-c", `${name}=${value}`]);

/** As `info/attributes`, this overrules every `.gitattributes`, so that git converts nothing. */
const AS_THEY_ARE = "* -text -eol -crlf -filter -ident -working-tree-encoding\n";

export class GitError extends BridgeError {
  readonly reason: "missing" | "too much" | "failed";

  constructor(reason: GitError["reason"], message: string) {
    super("workspace_failed", message);
    this.reason = reason;
  }
}

/** Git in one folder. Its methods throw a `GitError`. */
export class Git {
  readonly #leading: string[];
  readonly #env: NodeJS.ProcessEnv;
  readonly #signal: AbortSignal | undefined;
  readonly #timeoutMs: number;

  private constructor(
    leading: string[],
    env: NodeJS.ProcessEnv,
    signal: AbortSignal | undefined,
    timeoutMs = TIMEOUT_MS,
  ) {
    this.#leading = leading;
    this.#env = env;
    this.#signal = signal;
    this.#timeoutMs = timeoutMs;
  }

  /** On the user's repository, with their settings. */
  static in(folder: string, signal?: AbortSignal, variables: Environment = {}): Git {
    return new Git(["-C", folder], { ...usersEnvironment(), ...variables }, signal);
  }

  /**
   * On a `repository` that `makeOwnRepository` has made. Git then reads none of the user's or the folder's
   * settings, so it converts nothing, and runs no program that they name.
   */
  static own(repository: string, folder: string, signal?: AbortSignal): Git {
    // Without HOME, git finds no settings.
    const { PATH, SYSTEMROOT } = process.env;
    const env = { PATH, SYSTEMROOT, GIT_DIR: repository, GIT_WORK_TREE: folder, GIT_CONFIG_NOSYSTEM: "1" };
    return new Git(["-C", folder, ...OWN_CONFIG], env, signal);
  }

  with({ settings = {}, variables }: { settings?: Record<string, string>; variables?: Environment }): Git {
    const leading = Object.entries(settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
    return new Git([...this.#leading, ...leading], { ...this.#env, ...variables }, this.#signal, this.#timeoutMs);
  }

  /** The same repository of our own, with the files of another folder. */
  at(folder: string): Git {
    const env = { ...this.#env, GIT_WORK_TREE: folder };
    return new Git([...this.#leading, "-C", folder], env, this.#signal, this.#timeoutMs);
  }

  patient(): Git {
    return new Git(this.#leading, this.#env, this.#signal, PATIENT_MS);
  }

  text(...args: string[]): Promise<string> {
    return this.feed("", ...args);
  }

  /** As `text`, for a command that reads its input. If that stream fails, this rejects with its error. */
  async feed(input: string | Readable, ...args: string[]): Promise<string> {
    const output = await this.#run(args, typeof input === "string" ? Buffer.from(input) : input);
    return output.toString().replace(/\n$/, "");
  }

  succeeds(...args: string[]): Promise<boolean> {
    return this.text(...args).then(
      () => true,
      () => false,
    );
  }

  /** For a command with `-z`. Its records and those of `input` have one character for each byte. */
  async records(args: string[], input: string[] = []): Promise<string[]> {
    const output = await this.#run(args, Buffer.from(input.map((record) => `${record}\0`).join(""), "latin1"));
    return output.toString("latin1").split("\0").slice(0, -1);
  }

  #run(args: string[], input: Buffer | Readable): Promise<Buffer> {
    const [command] = args;
    const limits = { timeout: this.#timeoutMs, maxBuffer: MAX_OUTPUT, signal: this.#signal };
    // Not started in the agent's folder, where Windows would first look for a `git` that the agent has put there.
    const cwd = path.parse(tmpdir()).root;
    const options = { ...limits, env: this.#env, cwd, windowsHide: true, encoding: "buffer" } as const;
    return new Promise((resolve, reject) => {
      const child = execFile("git", [...this.#leading, ...NO_HOOKS, ...args], options, (error, stdout, stderr) => {
        if (!error || (command === "check-ignore" && error.code === 1)) resolve(stdout);
        else if (this.#signal?.aborted) reject(error);
        else if (error.code === "ENOENT") reject(new GitError("missing", "git is not installed."));
        else if (error.killed || error.code === "ERR_CHILD_PROCESS_STDIO_MAXBUFFER")
          reject(new GitError("too much", `"git ${command}" took too long, or printed too much.`));
        else reject(new GitError("failed", `"git ${command}" failed: ${stderr.toString().trim().slice(-2000)}`));
      });
      const stdin = child.stdin?.on("error", () => {});
      if (Buffer.isBuffer(input)) return void stdin?.end(input);
      input.once("error", (error) => {
        reject(error);
        child.kill();
      });
      if (stdin) input.pipe(stdin);
    });
  }
}

export function usersEnvironment(): Environment {
  const inherited = Object.entries(environmentFor({})).filter(([name]) => !GIT_PLACES.test(name));
  return { ...Object.fromEntries(inherited), LC_ALL: "C", GIT_TERMINAL_PROMPT: "0" };
}

/** The least that git takes for a repository. */
export async function makeOwnRepository(repository: string): Promise<void> {
  for (const name of ["objects", "refs", "info"])
    await mkdir(path.join(repository, name), { recursive: true, mode: 0o700 });
  await writeFile(path.join(repository, "HEAD"), "ref: refs/heads/none\n");
  await writeFile(path.join(repository, "info/attributes"), AS_THEY_ARE);
}
