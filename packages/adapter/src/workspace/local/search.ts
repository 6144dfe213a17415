// Codex has a search of its own, but that lists what the user's deny rules hide.
import { paced } from "@codex-ag-ui/core";
import { entriesIfAllowed, readable } from "./disk.ts";
import { ignoredAmong } from "./ignore.ts";
import { type Walked, walk } from "./walk.ts";

const MAX_RESULTS = 20;
/** The search goes level by level, so it is the deepest files that it leaves out. */
const MAX_ENTRIES = 100_000;
const NEVER = new Set([".git", "node_modules"]);

interface Search {
  query: string;
  isHidden(file: string): boolean;
  /** Whether git's rules are asked about this path. */
  obeysGit(file: string): boolean;
}

/** The best matches first. */
export async function searchFiles(folder: string, { query, isHidden, obeysGit }: Search): Promise<string[]> {
  const wanted = query.toLowerCase();
  const best: { file: string; rank: number }[] = [];
  let room = MAX_ENTRIES;
  const choose = async (level: Walked[]) => {
    const some = level.slice(0, room).filter(({ entry }) => !NEVER.has(entry.name));
    room -= Math.min(room, level.length);
    const asked = some.map(({ path }) => path).filter(obeysGit);
    // Without git, nothing counts as ignored.
    const ignored = await ignoredAmong(folder, asked).catch(() => new Set());
    return some.filter(({ path }) => !ignored.has(path));
  };
  for await (const level of walk(folder, choose, entriesIfAllowed)) {
    await paced(level, ({ path, entry }) => {
      const file = readable(path);
      const rank = entry.isFile() ? rankOf(file.toLowerCase(), wanted) : Infinity;
      if (rank >= (best[MAX_RESULTS - 1]?.rank ?? Infinity) || isHidden(file)) return;
      best.splice(best.findLastIndex((other) => other.rank <= rank) + 1, 0, { file, rank });
      best.length = Math.min(best.length, MAX_RESULTS);
    });
  }
  return best.map(({ file }) => file);
}

/** Lower is better: by where the letters are found, then by the path's length. */
function rankOf(file: string, query: string): number {
  const name = file.slice(file.lastIndexOf("/") + 1);
  const ways = [name.startsWith(query), name.includes(query), file.includes(query), spells(name, query)];
  const way = [...ways, spells(file, query)].indexOf(true);
  return way === -1 ? Infinity : way + 1 - 1 / file.length;
}

/** Whether the text has these letters in this order. */
function spells(text: string, letters: string): boolean {
  let from = 0;
  for (const letter of letters) {
    from = text.indexOf(letter, from) + 1;
    if (from === 0) return false;
  }
  return true;
}
