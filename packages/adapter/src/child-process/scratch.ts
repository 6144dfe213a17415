import { mkdir, mkdtemp, realpath } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";
import { remove } from "@codex-ag-ui/core";

/**
 * Makes an empty home and workspace for an agent. They are not in the system's temporary folder, because
 * Codex's sandbox lets commands write there, and Codex refuses to put its helper programs there.
 */
export async function makeScratch(
  parent = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache"), "codex-ag-ui"),
) {
  await mkdir(parent, { recursive: true });
  const root = await realpath(await mkdtemp(path.join(parent, "scripted-")));
  const [home, cwd] = [path.join(root, "home"), path.join(root, "workspace")];
  await Promise.all([mkdir(home), mkdir(cwd)]);
  return { root, home, cwd, remove: () => remove(root) };
}
