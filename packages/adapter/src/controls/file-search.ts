import { opendir } from "node:fs/promises";
import path from "node:path";
import { isOperator, type User, type Workspace } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import { inFolder } from "../files/within.ts";
import { type Ignores, readGitignore } from "./gitignore.ts";

const MAX_RESULTS = 20;
/** The search goes level by level, so it is the deepest files that it leaves out. */
const MAX_ENTRIES = 100_000;
const NEVER = new Set([".git", "node_modules"]);

/** The rules of a `.gitignore`, and the path of its folder. */
type Rules = { base: string; rules: Ignores };

/** The best matches first. Codex has a search of its own, but that lists what the user's deny rules hide. */
export async function searchFiles(
  backend: Backend,
  workspace: Workspace | undefined,
  user: User,
  query: string,
): Promise<string[]> {
  if (!workspace || (workspace.scope === "shared" && !isOperator(user))) return [];
  const isDenied = await backend.denied?.(workspace);
  const wanted = query.toLowerCase();
  const best: { file: string; rank: number }[] = [];
  // Only the operator's `.gitignore` files are obeyed. A visitor's could hold a pattern that takes minutes to match.
  for await (const file of filesIn(workspace.folder, isOperator(user))) {
    const rank = rankOf(file.toLowerCase(), wanted);
    if (rank >= (best[MAX_RESULTS - 1]?.rank ?? Infinity) || isDenied?.(file)) continue;
    best.splice(best.findLastIndex((other) => other.rank <= rank) + 1, 0, { file, rank });
    best.length = Math.min(best.length, MAX_RESULTS);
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

/** It follows no link. Git is not asked, because an agent may have written its configuration. */
async function* filesIn(root: string, obeysGit: boolean): AsyncGenerator<string> {
  const folders = [{ base: "", above: [] as Rules[] }];
  let seen = 0;
  for (const { base, above } of folders) {
    const rules = obeysGit && (await readGitignore(path.join(root, base, ".gitignore")));
    const inForce = rules ? [{ base, rules }, ...above] : above;
    const entries = inFolder(root, base.split("/").slice(0, -1), (held) => opendir(held, { bufferSize: 256 }));
    for await (const entry of await entries.catch(() => [])) {
      if (++seen > MAX_ENTRIES) return;
      const name = base + entry.name + (entry.isDirectory() ? "/" : "");
      if (NEVER.has(entry.name) || isIgnored(name, inForce)) continue;
      if (entry.isDirectory()) folders.push({ base: name, above: inForce });
      else if (entry.isFile()) yield name;
    }
  }
}

/** The nearest file that has a rule for it decides. */
function isIgnored(name: string, nearestFirst: Rules[]): boolean {
  for (const { base, rules } of nearestFirst) {
    const ignored = rules(name.slice(base.length));
    if (ignored !== undefined) return ignored;
  }
  return false;
}
