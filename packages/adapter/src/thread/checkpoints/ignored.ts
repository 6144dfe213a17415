import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

/** Ignored even in a folder with no `.gitignore`. One can bring them back with `!`. */
const USUAL = ["node_modules/", "__pycache__/", ".venv/"];
const MAX_RULES_BYTES = 2 ** 20;

/** What git would ignore in a folder besides what its own `.gitignore` files name, as one file of patterns. */
export function outerIgnoreRules(folder: string): string {
  const config = process.env.XDG_CONFIG_HOME || path.join(homedir(), ".config");
  const rules = [...USUAL, ...linesOf(path.join(config, "git/ignore"))];
  const above = [folder];
  for (let at = folder; !existsSync(path.join(at, ".git")); at = path.dirname(at)) {
    if (path.dirname(at) === at) return rules.join("\n");
    above.unshift(path.dirname(at));
  }
  const [root = folder] = above;
  const seenFrom = (at: string, file: string) =>
    linesOf(path.join(at, file)).flatMap((rule) => rebased(rule, path.relative(at, folder).split(path.sep)));
  const inherited = above.slice(0, -1).flatMap((at) => seenFrom(at, ".gitignore"));
  return [...rules, ...seenFrom(root, ".git/info/exclude"), ...inherited].join("\n");
}

/** Rewrites a parent folder's rule for the subfolder at `way`. One that would ignore that whole subfolder is dropped. */
function rebased(rule: string, way: string[]): string[] {
  if (way[0] === "") return [rule];
  const sign = rule.startsWith("!") ? "!" : "";
  const pattern = rule.slice(sign.length);
  if (/^[*/]+$/.test(pattern)) return [];
  if (pattern.startsWith("**/") || !pattern.slice(0, -1).includes("/")) return [rule];
  const names = pattern.replace(/^\//, "").split("/");
  const rest = names.slice(way.length).join("/");
  const leadsHere = way.every((name, index) => names[index] === name || names[index] === "*");
  return leadsHere && !/^[*/]*$/.test(rest) ? [`${sign}/${rest}`] : [];
}

function linesOf(file: string): string[] {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= MAX_RULES_BYTES ? readFileSync(file, "utf8").split(/\r?\n/) : [];
  } catch {
    return [];
  }
}
