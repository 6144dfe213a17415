import { mkdtempSync, writeFileSync } from "node:fs";
import { mkdir, mkdtemp, realpath } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { expandHome, messageOf, remove, removeNow } from "@codex-ag-ui/core";

/**
 * Makes an empty home and workspace for an agent. They are not in the system's temporary folder, because
 * Codex's sandbox lets commands write there, and Codex refuses to put its helper programs there.
 */
export async function makeScratch(
  parent = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache"), "codex-ag-ui"),
) {
  const folder = expandHome(parent);
  await mkdir(folder, { recursive: true });
  const root = await realpath(await mkdtemp(path.join(folder, "scripted-")));
  const home = path.join(root, "home");
  const cwd = path.join(root, "workspace");
  await Promise.all([mkdir(home), mkdir(cwd)]);
  return { root, home, cwd, remove: () => remove(root) };
}

/** What a probe reports when `makeScratch` has failed, as it does in a container with a read-only home. */
export const noScratch = (error: unknown): string =>
  `It cannot be tried without a scratch folder: ${messageOf(error)}. Set XDG_CACHE_HOME to a folder that this user may write to.`;

/** Writes a file, and gives its path. */
export type WriteFile = (name: string, content: string | Buffer) => string;

/** For what a program takes only as a file. The files are in a private folder, which lasts until `work` has settled. */
export async function withTemporaryFiles<T>(work: (write: WriteFile) => Promise<T>): Promise<T> {
  let folder: string | undefined;
  try {
    return await work((name, content) => {
      folder ??= mkdtempSync(path.join(tmpdir(), "codex-ag-ui-"));
      const file = path.join(folder, name);
      writeFileSync(file, content);
      return file;
    });
  } finally {
    if (folder) removeNow(folder);
  }
}
