// Which of a folder's files leave it in an archive or a commit.
import { BridgeError, paced } from "@codex-ag-ui/core";
import { ATTACHMENTS } from "../access.ts";
import { CACHES } from "./checkpoints/git-index.ts";
import { entriesIfAllowed, readable } from "./disk.ts";
import { ignoredAmong } from "./ignore.ts";
import { type Walked, walk } from "./walk.ts";

const MAX_ENTRIES = 250_000;

interface Taking {
  isHidden(file: string): boolean;
  /** Whether to take this file or folder even if git ignores it. */
  isWanted(path: string): boolean;
  bounds: string | undefined;
}

/** Files and links, as `disk.ts` spells them. Those of a nested repository are files like any other. */
export async function filesToTake(folder: string, { isHidden, isWanted, bounds }: Taking): Promise<string[]> {
  const caches = CACHES.map((name) => `${name}/`);
  let entries = 0;
  const choose = async (level: Walked[]) => {
    entries += level.length;
    if (entries > MAX_ENTRIES) throw new BridgeError("too_large", `The folder has over ${MAX_ENTRIES} entries.`);
    const visible: Walked[] = [];
    await paced(level, (one) => {
      if (one.entry.name !== ".git" && one.path !== ATTACHMENTS && !isHidden(readable(one.path))) visible.push(one);
    });
    const doubtful = visible.flatMap(({ path }) => (isWanted(path) ? [] : path));
    const ignored = await ignoredAmong(folder, doubtful, { more: caches, bounds });
    return visible.filter(({ path }) => !ignored.has(path));
  };
  const files: string[][] = [];
  for await (const level of walk(folder, choose, entriesIfAllowed))
    files.push(level.flatMap(({ path, entry }) => (entry.isFile() || entry.isSymbolicLink() ? path : [])));
  return files.flat();
}
