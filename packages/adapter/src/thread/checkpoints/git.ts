import { execFile } from "node:child_process";
import { mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { remove } from "@codex-ag-ui/core";
import { paced, statsOf, type Version } from "./files.ts";
import { outerIgnoreRules } from "./ignored.ts";

const TIMEOUT_MS = 60_000;
const MAX_OUTPUT = 32 * 2 ** 20;
const WINDOWS = process.platform === "win32";

const CONFIG = Object.entries({
  "core.fsmonitor": false,
  "core.hooksPath": "/dev/null",
  "core.fileMode": !WINDOWS,
  "core.protectNTFS": WINDOWS,
  "core.longPaths": true,
  "index.skipHash": true,
}).flatMap(([name, value]) => ["-c", `${name}=${value}`]);

/** As `info/attributes`, this overrules every `.gitattributes`, so that git converts nothing. */
const AS_THEY_ARE = "* -text -eol -crlf -filter -ident -working-tree-encoding\n";
/** Git looks into a nested repository only if its index has an entry there. */
const WAY_IN = ".codex-ag-ui-way-in";

/** Why a folder has no checkpoints. The message names no path, since visitors read it. */
export class CheckpointsOff extends Error {
  constructor(why: string) {
    super(`Checkpoints are off, because ${why}.`);
  }
}

export const tooLarge = () => new CheckpointsOff("the folder is too large: they take up to 100,000 files and 2 GB");

/**
 * A git index of our own for the user's folder, which finds changed files quickly and knows what is ignored. Git reads
 * no configuration but that above, so it converts nothing, and runs no program that the folder or the user names.
 */
export class GitIndex {
  readonly #repository: string;
  readonly #folder: string;
  readonly #signal: AbortSignal;
  #rules: string | undefined;

  constructor(repository: string, folder: string, signal: AbortSignal) {
    this.#repository = repository;
    this.#folder = folder;
    this.#signal = signal;
  }

  /** Changes whenever the index is written, also by another process. */
  get stamp(): string {
    const stats = statsOf(this.#repository, "index") ?? statsOf(this.#repository, "HEAD");
    return `${stats?.ino} ${stats?.mtimeMs}`;
  }

  /** Makes the repository if need be, and gives what the index has. Git keeps of a mode only whether it can run. */
  async open(): Promise<Map<string, Version>> {
    for (const name of ["objects", "refs", "info"]) await mkdir(this.#own(name), { recursive: true, mode: 0o700 });
    await writeFile(this.#own("HEAD"), "ref: refs/heads/none\n");
    await writeFile(this.#own("info/attributes"), AS_THEY_ARE);
    this.#rules = undefined;
    // A crash can leave the lock behind, and the index damaged.
    await remove(this.#own("index.lock"));
    const entries = statsOf(this.#repository, "index")
      ? await this.#run(["ls-files", "-z", "--stage"]).catch(() => remove(this.#own("index")).then(() => []))
      : [];
    const files = new Map<string, Version>();
    await paced(entries, (entry) => {
      const mode = entry.startsWith("120000") ? "link" : Number.parseInt(entry.slice(3, 6), 8);
      if (!entry.endsWith(WAY_IN)) files.set(entry.slice(50), { id: entry.slice(7, 47), mode });
    });
    return files;
  }

  async readRules(): Promise<void> {
    const rules = outerIgnoreRules(this.#folder);
    if (rules !== this.#rules) await writeFile(this.#own("info/exclude"), `${rules}\n`);
    this.#rules = rules;
  }

  /** The paths that differ from the index, and those that it lacks and that are not ignored. */
  async suspects(): Promise<{ changed: string[]; others: string[] }> {
    // A `.gitignore` that ignores itself is needed too, to tell later what was ignored.
    const list = () => this.#run(["ls-files", "-z", "--others", "--exclude-standard", "--exclude=!.gitignore"]);
    let [changed, others] = await Promise.all([this.#run(["diff-files", "-z", "--name-only"]), list()]);
    for (const entered = new Set<string>(); ; others = await list()) {
      const nested = others.filter((file) => file.endsWith("/") && !entered.has(file));
      if (nested.length === 0) break;
      for (const folder of nested) entered.add(folder);
      const entries = nested.map((folder) => `100644 ${"1".repeat(40)}\t${folder}${WAY_IN}`);
      await this.#run(["update-index", "--add", "--replace", "-z", "--index-info"], entries);
    }
    const isFile = (file: string) => !file.endsWith("/") && !file.endsWith(WAY_IN);
    return { changed: changed.filter(isFile), others: others.filter(isFile) };
  }

  /** Notes these paths as they are now, also those that are gone. It stores no content. */
  async note(paths: string[]): Promise<void> {
    if (paths.length > 0)
      await this.#run(["update-index", "--add", "--remove", "--replace", "--info-only", "-z", "--stdin"], paths);
  }

  async drop(paths: string[]): Promise<void> {
    if (paths.length > 0) await this.#run(["update-index", "--force-remove", "-z", "--stdin"], paths);
  }

  /** Which of these paths the `.gitignore` files in another folder ignore. */
  async ignoredIn(folder: string, paths: string[]): Promise<string[]> {
    // A leading colon would be magic.
    const plain = paths.map((file) => `./${file}`);
    const ignored = await this.#run(["check-ignore", "-z", "--stdin", "--no-index"], plain, folder);
    return ignored.map((file) => file.slice(2));
  }

  #own(name: string): string {
    return path.join(this.#repository, name);
  }

  /** Gives the records of a command's output. They and `input` have one character for each byte. */
  #run(args: string[], input: string[] = [], folder = this.#folder): Promise<string[]> {
    // Without HOME, git finds none of the user's settings.
    const { PATH, SYSTEMROOT } = process.env;
    const env = { PATH, SYSTEMROOT, GIT_DIR: this.#repository, GIT_WORK_TREE: folder, GIT_CONFIG_NOSYSTEM: "1" };
    const limits = { timeout: TIMEOUT_MS, maxBuffer: MAX_OUTPUT, signal: this.#signal };
    // Not started in the agent's folder, where Windows would first look for a `git` that the agent has put there.
    const options = { ...limits, env, cwd: this.#repository, windowsHide: true, encoding: "latin1" } as const;
    return new Promise((resolve, reject) => {
      const child = execFile("git", ["-C", folder, ...CONFIG, ...args], options, (error, stdout) => {
        if (!error || (args[0] === "check-ignore" && error.code === 1)) resolve(stdout.split("\0").slice(0, -1));
        else if (error.code === "ENOENT") reject(new CheckpointsOff("git is not installed"));
        else reject(error.killed || error.code === "ERR_CHILD_PROCESS_STDIO_MAXBUFFER" ? tooLarge() : error);
      });
      child.stdin?.on("error", () => {}).end(input.map((record) => `${record}\0`).join(""), "latin1");
    });
  }
}
