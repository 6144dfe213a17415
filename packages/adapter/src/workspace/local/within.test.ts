// An agent's command may put a link in a folder's place after that folder was seen, and before it is read.
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { copyTree } from "./folders/copy.ts";
import { searchFiles } from "./search.ts";

function site() {
  const root = realpathSync(mkdtempSync(path.join(tmpdir(), "codex-ag-ui-within-")));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const folder of ["own/a", "own/b", "outside/theirs"]) mkdirSync(path.join(root, folder), { recursive: true });
  for (const file of ["own/a/file", "own/b/file", "outside/theirs/file"]) writeFileSync(path.join(root, file), "");
  /** Swaps a folder once it has been seen, and before it is read. */
  const swap = (file) => {
    if (file !== "b") return;
    rmSync(path.join(root, "own/b"), { recursive: true });
    symlinkSync(path.join(root, "outside"), path.join(root, "own/b"));
  };
  return { root, folder: path.join(root, "own"), swap };
}

test("a search names nothing behind such a link", async () => {
  const { folder, swap } = site();
  const obeysGit = (file) => swap(file) ?? false;
  expect(await searchFiles(folder, { query: "file", isHidden: () => false, obeysGit })).toEqual(["a/file"]);
});

test("nor does a copy", async () => {
  const { root, folder, swap } = site();
  await copyTree(folder, path.join(root, "copy"), {
    choose: async (level) => level.filter((one) => swap(one.path) ?? true),
    keepsLinksOut: true,
  });
  const names = readdirSync(path.join(root, "copy"), { recursive: true }).map((file) => path.basename(file));
  expect(names.sort()).toEqual(["a", "b", "file"]);
});
