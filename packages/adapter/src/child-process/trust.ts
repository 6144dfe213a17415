import { existsSync } from "node:fs";
import path from "node:path";
import { homeOf, type ProcessOptions } from "./environment.ts";
import { lineage } from "./folder.ts";

/** What Claude Code obeys in a folder, beside its instructions. Skills and sub-agents can have hooks too. */
export const CLAUDE_FILES = [
  ...["settings.json", "settings.local.json", "agents", "commands", "skills"].map((name) => `.claude/${name}`),
  ".mcp.json",
];

/** The folders from this one up to the root of its repository, if it is in one. */
export function repositoryOf(cwd: string): string[] | undefined {
  const folders = lineage(cwd);
  const root = folders.findIndex((folder) => existsSync(path.join(folder, ".git")));
  return root === -1 ? undefined : folders.slice(0, root + 1);
}

/** The files of these names that a project has, outermost first. Those in the home folder are the user's own. */
export function filesOfProject(options: ProcessOptions, cwd: string, names: string[]): string[] {
  const folders = (repositoryOf(cwd) ?? [cwd]).filter((folder) => folder !== homeOf(options)).reverse();
  return folders.flatMap((folder) => names.map((name) => path.join(folder, name))).filter(existsSync);
}

/** What the user is told of a folder's own settings that an agent was kept from obeying. */
export function leftOutNotice(name: string, files: string[]): string | undefined {
  if (files.length === 0) return undefined;
  return (
    `This folder is not trusted, so its own settings, hooks and MCP servers were left out: ${files.join(", ")}. ` +
    `To obey them, trust the folder in ${name}, or set "trustWorkspace" (--trust-workspace).`
  );
}
