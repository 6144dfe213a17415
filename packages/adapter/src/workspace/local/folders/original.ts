// What a copy takes of its original.

import path from "node:path";
import { ATTACHMENTS } from "../../access.ts";
import { parentsOf, readable } from "../disk.ts";
import { Git, GitError } from "../git.ts";
import { byRepository, ignoredAmong } from "../ignore.ts";
import type { Walked } from "../walk.ts";
import { workspaceFailed } from "./command.ts";

/** Chooses, for `walk`, all but attachments, repositories' own folders and what git ignores. */
export function chooserFor(origin: string, keepsRepositories: boolean, signal?: AbortSignal) {
  /** By the folder that git was asked in: the files that it tracks there, and their folders. */
  const tracked = new Map<string, Promise<Set<string>>>();
  const trackedIn = (prefix: string) => {
    const asked = Git.in(path.resolve(origin, readable(prefix)), signal);
    const known = tracked.get(prefix) ?? asked.records(["ls-files", "-z"]).then(withParents, () => new Set<string>());
    tracked.set(prefix, known);
    return known;
  };

  return async (level: Walked[]): Promise<Walked[]> => {
    const isNested = ({ path: file, entry }: Walked) => keepsRepositories && entry.isDirectory() && file !== ".git";
    const all = level.filter((one) => one.entry.name !== ATTACHMENTS && (one.entry.name !== ".git" || isNested(one)));
    const asked = all.flatMap(({ path: file }) => (`/${file}/`.includes("/.git/") ? [] : file));
    const ignored = await ignoredAmong(origin, asked, { signal }).catch((error) => withoutGit(error, all));
    // Git does not ignore a file that has been committed.
    for (const [prefix, files] of await byRepository(origin, [...ignored])) {
      const committed = files.length > 0 ? await trackedIn(prefix) : undefined;
      for (const file of files) if (committed?.has(file)) ignored.delete(prefix + file);
    }
    return all.filter(({ path: file }) => !ignored.has(file));
  };
}

const withParents = (files: string[]) => new Set(files.flatMap((file) => [file, ...parentsOf(file)]));

function withoutGit(error: unknown, level: Walked[]): Set<string> {
  if (!(error instanceof GitError) || error.reason !== "missing") throw error;
  if (!level.some(({ entry }) => entry.name === ".gitignore" || entry.name === ".git")) return new Set();
  throw workspaceFailed("git is not installed, and it is needed to leave out the files that the folder ignores.");
}
