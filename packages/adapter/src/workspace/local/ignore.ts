// The one reader of ignore rules. Git matches them, in a repository of our own: so they also hold in a folder that is
// no repository, and no setting that an agent has written takes effect. `bounds` is what `boundsFor` gives.
import { readdirSync } from "node:fs";
import { mkdtemp, writeFile } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { paced, remove } from "@codex-ag-ui/core";
import picomatch from "picomatch";
import { lineage } from "../../child-process/folder.ts";
import { bytewise, onDisk, parentsOf, readable, statsOf } from "./disk.ts";
import { Git, makeOwnRepository } from "./git.ts";
import { boundsAt, readPlain } from "./within.ts";

const MAX_RULES_BYTES = 2 ** 20;
const MAX_INDEX_BYTES = 64 * 2 ** 20;
/** How long it is remembered which file `core.excludesFile` names, since that takes a process to find out. */
const SETTING_MS = 60_000;

const settings = new Map<string, Promise<string | undefined>>();

/** Codex's sandbox leaves an empty `.git` in a folder that has none. */
export function isRepository(folder: string, inner = "."): boolean {
  try {
    const marker = `${inner}/.git`;
    const stats = statsOf(folder, marker);
    return stats !== undefined && (!stats.isDirectory() || readdirSync(onDisk(folder, marker)).length > 0);
  } catch {
    return false;
  }
}

/** What git would ignore in a folder besides what its own `.gitignore` files name, as one file of patterns. */
export async function outerRules(folder: string, bounds?: string): Promise<string> {
  // A visitor's settings are not asked for, since git would follow them anywhere.
  const excludes = await excludesFileOf(bounds === undefined ? folder : path.dirname(bounds));
  const rules = linesOf(excludes, boundsAt(excludes, bounds));
  const around = lineage(folder);
  const above = around.slice(0, around.findIndex((at) => isRepository(at)) + 1).reverse();
  const [root] = above;
  if (root === undefined) return rules.join("\n");
  const seenFrom = (at: string, lines: string[]) =>
    lines.flatMap((rule) => rebased(rule, path.relative(at, folder).split(path.sep).filter(Boolean)));
  const own = seenFrom(root, [...rules, ...excludesOf(root, boundsAt(root, bounds))]);
  const inherited = above
    .slice(0, -1)
    .flatMap((at) => seenFrom(at, linesOf(path.join(at, ".gitignore"), boundsAt(at, bounds))));
  return [...own, ...inherited].join("\n");
}

/** Which of these paths are ignored, for a `Git.own` whose `info/exclude` has the outer rules. */
export async function checkIgnore(git: Git, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  // A leading colon would be magic.
  const plain = paths.map((file) => `./${file}`);
  return (await git.records(["check-ignore", "-z", "--stdin", "--no-index"], plain)).map((file) => file.slice(2));
}

interface Asking {
  signal?: AbortSignal | undefined;
  more?: string[];
  bounds?: string | undefined;
}

/**
 * Which of these paths are ignored, in the folder or in a repository that is nested in it, or by the rules of `more`.
 * No link may lead to one.
 */
export async function ignoredAmong(folder: string, paths: string[], { signal, more = [], bounds }: Asking = {}) {
  const ignored = new Set<string>();
  if (paths.length === 0) return ignored;
  return withOwnRepository(async (repository) => {
    for (const [prefix, inner] of await byRepository(folder, paths)) {
      const root = path.resolve(folder, readable(prefix));
      await writeFile(path.join(repository, "info/exclude"), [...more, await outerRules(root, bounds)].join("\n"));
      for (const file of await checkIgnore(Git.own(repository, root, signal), inner)) ignored.add(prefix + file);
    }
    return ignored;
  });
}

/** The files that git tracks in a folder, which no rule makes it ignore, and their folders. Only the index is read. */
export async function trackedIn(folder: string, bounds?: string): Promise<Set<string>> {
  const root = lineage(folder).find((at) => isRepository(at));
  if (root === undefined) return new Set();
  const within = boundsAt(root, bounds);
  const index = path.join(gitDirOf(root, within), "index");
  const list = async (repository: string) => {
    // Git would follow a link, so it reads a copy of a visitor's.
    const copy = path.join(repository, "index");
    const bytes = within && readPlain(index, MAX_INDEX_BYTES, within);
    if (bytes) await writeFile(copy, bytes);
    const variables = { GIT_INDEX_FILE: within ? copy : index, GIT_WORK_TREE: root };
    return Git.own(repository, folder).with({ variables }).records(["ls-files", "-z"]);
  };
  const files = await withOwnRepository(list).catch(() => []);
  return new Set(files.flatMap((file) => [file, ...parentsOf(file)]));
}

async function withOwnRepository<T>(work: (repository: string) => Promise<T>): Promise<T> {
  const repository = await mkdtemp(path.join(tmpdir(), "codex-ag-ui-ignore-"));
  try {
    await makeOwnRepository(repository);
    return await work(repository);
  } finally {
    await remove(repository);
  }
}

/** The paths as they read from the folder, and from each nested repository that they lie in. */
export async function byRepository(folder: string, paths: string[]): Promise<Map<string, string[]>> {
  const groups = new Map([["", paths]]);
  const nested = new Map<string, boolean>();
  await paced(paths, (file) => {
    for (const parent of parentsOf(file)) {
      // Git cannot be sent to a folder whose name is not UTF-8.
      if (!nested.has(parent))
        nested.set(parent, bytewise(readable(parent)) === parent && isRepository(folder, parent));
      if (!nested.get(parent)) continue;
      const group = groups.get(`${parent}/`) ?? [];
      groups.set(`${parent}/`, group);
      group.push(file.slice(parent.length + 1));
    }
  });
  return groups;
}

async function excludesFileOf(folder: string): Promise<string> {
  if (!settings.has(folder)) {
    const asked = Git.in(folder).text("config", "--type=path", "--get", "core.excludesFile");
    settings.set(
      folder,
      asked.catch(() => undefined),
    );
    setTimeout(() => settings.delete(folder), SETTING_MS).unref();
  }
  const usual = path.join(process.env.XDG_CONFIG_HOME || path.join(homedir(), ".config"), "git/ignore");
  return path.resolve(folder, (await settings.get(folder)) ?? usual);
}

/** A submodule's or a worktree's `.git` is a file, which says where the real one is. */
export function gitDirOf(root: string, within?: string): string {
  const [pointer = ""] = linesOf(path.join(root, ".git"), within);
  return path.resolve(root, /^gitdir: (.+)/.exec(pointer)?.[1] ?? ".git");
}

function excludesOf(root: string, within: string | undefined): string[] {
  const dir = gitDirOf(root, within);
  const [common = "."] = linesOf(path.join(dir, "commondir"), within);
  return linesOf(path.resolve(dir, common, "info/exclude"), within);
}

/** Rewrites a parent folder's rule for the subfolder at `way`. One that would ignore that whole subfolder is dropped. */
function rebased(rule: string, way: string[]): string[] {
  if (way.length === 0) return [rule];
  const sign = rule.startsWith("!") ? "!" : "";
  const pattern = rule.slice(sign.length);
  if (/^[*/]*$/.test(pattern) || rule.startsWith("#")) return [];
  if (!pattern.trimEnd().slice(0, -1).includes("/")) return [rule];
  const rests = restsAfter(pattern.replace(/^\//, "").split("/"), way).map((names) => names.join("/"));
  return [...new Set(rests)].flatMap((rest) => (/^[*/]*$/.test(rest) ? [] : `${sign}/${rest}`));
}

/** What is left of a pattern's names, for each way in which its first ones match the folders of `way`. */
function restsAfter(names: string[], way: string[]): string[][] {
  const [name, ...rest] = names;
  const [step, ...further] = way;
  if (step === undefined) return [names];
  if (!name) return [];
  if (name === "**") return [...restsAfter(names, further), ...restsAfter(rest.slice(rest[0] === "**" ? 1 : 0), way)];
  const matches = picomatch.isMatch(step, name, { dot: true, nobrace: true, noextglob: true, nonegate: true });
  return matches ? restsAfter(rest, further) : [];
}

function linesOf(file: string, within: string | undefined): string[] {
  const bytes = readPlain(file, MAX_RULES_BYTES, within);
  // The decoder drops a byte-order mark, as git does.
  return bytes ? new TextDecoder().decode(bytes).split(/\r?\n/) : [];
}
