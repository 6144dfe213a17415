import { type Stats, statSync } from "node:fs";
import path from "node:path";
import { lineage } from "../../../child-process/folder.ts";
import { codexHome } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { profileFile } from "./profile.ts";

/** The files that Codex takes its login and its configuration from, in this folder. They need not exist. */
export function setupFiles(settings: CodexSettings, cwd?: string): string[] {
  const ofProject = (folder: string) =>
    [".codex/config.toml", ".codex/hooks.json", ".codex/rules"].map((name) => path.join(folder, name));
  return [
    ...["auth.json", "config.toml"].map((name) => path.join(codexHome(settings), name)),
    ...[profileFile(settings) ?? []].flat(),
    ...(cwd === undefined ? [] : lineage(cwd).flatMap(ofProject)),
  ];
}

/** Gives a function that tells whether these files are still as they are now. */
export function stamp(files: string[]): () => boolean {
  const times = files.map((file) => statOf(file)?.ctimeMs);
  return () => files.every((file, index) => statOf(file)?.ctimeMs === times[index]);
}

export function statOf(file: string): Stats | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
