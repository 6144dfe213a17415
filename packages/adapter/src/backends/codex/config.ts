import { existsSync } from "node:fs";
import path from "node:path";
import { homeOf } from "../../child-process/environment.ts";
import { requireFolder } from "../../child-process/folder.ts";
import { originalOf } from "../../child-process/place.ts";
import { codexEnvironment } from "./binary.ts";
import type { CodexSettings } from "./options.ts";

export function codexHome(settings: CodexSettings): string {
  const env: Record<string, string | undefined> = codexEnvironment(settings);
  return env.CODEX_HOME || path.join(homeOf(settings), ".codex");
}

/** The folder whose configuration a thread gets. For a copy it is the original, to which the user's rules and trust refer. */
export function configuredFolder(settings: CodexSettings): string | undefined {
  const original = settings.place && originalOf(settings.place);
  return original && existsSync(original) ? original : foldersOf(settings).cwd;
}

/** The workspace and the extra folders. Those of an attached app-server are on its machine, and cannot be checked here. */
export function foldersOf(settings: CodexSettings) {
  const { cwd, additionalDirectories, url, home, env, inheritEnv } = settings;
  if (url !== undefined) return { cwd, extra: additionalDirectories };
  const variable = env && "CODEX_HOME" in env ? env.CODEX_HOME : inheritEnv !== false && process.env.CODEX_HOME;
  if (home !== undefined) requireFolder(home, "home");
  else if (variable) requireFolder(variable, "CODEX_HOME");
  return {
    cwd: requireFolder(cwd ?? process.cwd(), "cwd"),
    extra: additionalDirectories.map((folder) => requireFolder(folder, "additionalDirectories")),
  };
}
