import { readFile, stat } from "node:fs/promises";
import picomatch from "picomatch";

const MAX_BYTES = 64 * 1024;
const AS_GIT = { dot: true, nobrace: true, noextglob: true, nonegate: true };

/** Takes a path from the file's folder, which ends in `/` for a folder. `undefined`: no rule is about it. */
export type Ignores = (name: string) => boolean | undefined;

export async function readGitignore(file: string): Promise<Ignores | undefined> {
  const found = await stat(file).catch(() => undefined);
  if (!found?.isFile() || found.size > MAX_BYTES) return undefined;
  const lines = (await readFile(file, "utf8").catch(() => "")).split("\n");
  const rules = lines.flatMap((line) => {
    const [, not, pattern, slash] = /^(!?)([^#].*?)(\/?)$/.exec(line.trim()) ?? [];
    if (!pattern || pattern === "/") return [];
    const glob = pattern.includes("/") ? pattern.replace(/^\//, "") : `**/${pattern}`;
    return { ignores: !not, foldersOnly: Boolean(slash), matches: picomatch(glob, AS_GIT) };
  });
  return (name) => {
    const isFolder = name.endsWith("/");
    const bare = isFolder ? name.slice(0, -1) : name;
    return rules.findLast(({ foldersOnly, matches }) => (isFolder || !foldersOnly) && matches(bare))?.ignores;
  };
}
