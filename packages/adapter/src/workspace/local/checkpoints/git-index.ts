import { writeFile } from "node:fs/promises";
import path from "node:path";
import { paced, remove } from "@codex-ag-ui/core";
import { SANDBOX_FOLDERS } from "../../access.ts";
import { statsOf } from "../disk.ts";
import { Git, GitError, makeOwnRepository } from "../git.ts";
import { checkIgnore, outerRules } from "../ignore.ts";
import type { Version } from "./versions.ts";

/** A tool makes these again. They are ignored even with no `.gitignore`, which can bring them back with `!`. */
export const CACHES = ["node_modules", "__pycache__", ".venv"];
const ALWAYS_IGNORED = [...CACHES.map((name) => `${name}/`), `/${SANDBOX_FOLDERS}*/`];

/** Git looks into a nested repository only if its index has an entry there. */
const WAY_IN = ".codex-ag-ui-way-in";

/** Why a folder has no checkpoints. The message names no path, since visitors read it. */
export class CheckpointsOff extends Error {
  constructor(why: string) {
    super(`Checkpoints are off, because ${why}.`);
  }
}

export const tooLarge = () => new CheckpointsOff("the folder is too large: they take up to 100,000 files and 2 GB");

/** A git index of our own for the user's folder, which finds changed files quickly and knows what is ignored. */
export class GitIndex {
  readonly #repository: string;
  readonly #folder: string;
  readonly #git: Git;
  #rules: string | undefined;

  constructor(repository: string, folder: string, signal: AbortSignal) {
    this.#repository = repository;
    this.#folder = folder;
    this.#git = Git.own(repository, folder, signal);
  }

  /** Changes whenever the index is written, also by another process. */
  get stamp(): string {
    const stats = statsOf(this.#repository, "index") ?? statsOf(this.#repository, "HEAD");
    return `${stats?.ino} ${stats?.mtimeMs}`;
  }

  /** Makes the repository if need be, and gives what the index has. Git keeps of a mode only whether it can run. */
  async open(): Promise<Map<string, Version>> {
    await makeOwnRepository(this.#repository);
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

  async readRules(bounds: string | undefined): Promise<void> {
    const rules = [...ALWAYS_IGNORED, await outerRules(this.#folder, bounds)].join("\n");
    if (rules !== this.#rules) await writeFile(this.#own("info/exclude"), `${rules}\n`);
    this.#rules = rules;
  }

  /** The paths that differ from the index, and those that it lacks and that are not ignored. */
  async suspects(): Promise<{ changed: string[]; others: string[] }> {
    // A `.gitignore` that ignores itself is needed too: a revert must put back what was ignored.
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

  ignoredAmong(paths: string[]): Promise<string[]> {
    return checkIgnore(this.#git, paths);
  }

  #own(name: string): string {
    return path.join(this.#repository, name);
  }

  #run(args: string[], input?: string[]): Promise<string[]> {
    return this.#git.records(args, input).catch((error) => {
      if (!(error instanceof GitError) || error.reason === "failed") throw error;
      throw error.reason === "missing" ? new CheckpointsOff("git is not installed") : tooLarge();
    });
  }
}
