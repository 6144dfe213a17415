// An agent's command may put a link in a folder's place after that folder was seen, and before it is read.
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { searchFiles } from "../controls/file-search.ts";
import { copyTree } from "../workspaces/copy.ts";

function site() {
  const root = realpathSync(mkdtempSync(path.join(tmpdir(), "codex-ag-ui-within-")));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const folder of ["own/a", "own/b", "outside/theirs"]) mkdirSync(path.join(root, folder), { recursive: true });
  for (const file of ["own/a/file", "own/b/file", "outside/theirs/file"]) writeFileSync(path.join(root, file), "");
  let swapped;
  /** At the first file, swaps the folder that has not been read yet. */
  const swap = (file) => {
    if (swapped || path.basename(file) !== "file") return false;
    swapped = path.join(root, "own", path.basename(path.dirname(file)) === "a" ? "b" : "a");
    rmSync(swapped, { recursive: true });
    symlinkSync(path.join(root, "outside"), swapped);
    return false;
  };
  return { root, folder: path.join(root, "own"), swap };
}

test("a search names nothing behind such a link", async () => {
  const { folder, swap } = site();
  const found = await searchFiles({ denied: async () => swap }, { scope: "user", folder }, { id: "ann" }, "file");
  expect(found).toEqual([expect.stringMatching(/^[ab]\/file$/)]);
});

test("nor does a copy", async () => {
  const { root, folder, swap } = site();
  await copyTree(folder, path.join(root, "copy"), { leavesOut: swap, keepsLinksOut: true });
  const names = readdirSync(path.join(root, "copy"), { recursive: true }).map((file) => path.basename(file));
  expect(names.sort()).toEqual(["a", "b", "file"]);
});
