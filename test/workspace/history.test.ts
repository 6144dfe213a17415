// What undo does and says once turns have been undone, kept, regenerated and edited.
import fs from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { Contents } from "../../packages/adapter/src/workspace/local/checkpoints/contents.ts";
import { site, treeOf } from "./played.ts";

const rowsOf = async (diff) =>
  Object.fromEntries((await diff()).turns.map(({ messageId, ...row }) => [messageId, row]));

test.each([
  ["regenerated", ""],
  ["edited", "other"],
])("undoing a turn that was %s after an undo does not bring back what that had undone", async (_, prompt) => {
  const { folder, at, write, turn, revert, diff } = site({ overwritten: "mine", deleted: "mine" });
  const before = treeOf(folder);
  await turn("m1", () => [write("overwritten", "damage"), fs.rmSync(at("deleted"))]);
  await turn("m2");
  await revert({ messageId: "m1" });
  await turn("m2", () => write("new", "new"), undefined, prompt);
  expect(await rowsOf(diff)).toMatchObject({ m1: { files: 2, undone: true }, m2: { files: 1, undone: false } });
  expect(await revert({ messageId: "m2" })).toEqual(["new"]);
  expect([treeOf(folder), (await diff()).changes]).toEqual([before, []]);
});

test("all attempts at a message are undone together, but an edited one has only its own files", async () => {
  const { write, turn, revert, diff } = site();
  await turn("m1", () => write("first", ""));
  await turn("m1", () => write("again", ""));
  await turn("m2", () => write("later", ""));
  expect((await rowsOf(diff)).m1.files).toBe(2);
  await turn("m1", () => write("edited", ""), undefined, "other");
  expect((await diff({ messageId: "m1" })).changes.map(({ path }) => path)).toEqual(["edited"]);
  expect(await revert({ messageId: "m1" })).toEqual(["edited"]);
  await turn("m1", () => write("edited again", ""), undefined, "third");
  expect(await revert({ messageId: "m1" })).toEqual(["edited again"]);
  expect((await diff()).changes.map(({ path }) => path)).toEqual(["again", "first", "later"]);
});

test("a turn with kept files is not undone, and one that its user has undone by hand is", async () => {
  const { at, write, turn, revert, diff } = site();
  await turn("m", () => ["a", "b", "c"].map((file) => write(file, "new")));
  await revert({ messageId: "m", keep: ["b", "c"] });
  expect((await rowsOf(diff)).m).toEqual({ files: 3, undone: false, kept: 2, canRedo: true });
  fs.rmSync(at("c"));
  expect(await revert({ messageId: "m" })).toEqual(["b"]);
  expect([(await rowsOf(diff)).m, (await diff()).changes]).toEqual([{ files: 3, undone: true, canRedo: true }, []]);
  expect([await revert({ redo: true }), await revert({ redo: true })]).toEqual([["b"], ["a"]]);
  expect((await rowsOf(diff)).m).toEqual({ files: 3, undone: false, canRedo: false });
});

test("a revert or a redo that is cut short says how far it got, and the same request finishes it", async () => {
  const { folder, write, turn, revert, diff } = site({ a: "old", b: "old", c: "old" });
  await turn("m", () => ["a", "b", "c"].map((file) => write(file, "new")));
  const after = treeOf(folder);
  const { get } = Contents.prototype;
  onTestFinished(() => vi.restoreAllMocks());
  const cut = async (request) => {
    // Three reads for the plan, and one for the first file.
    let reads = 0;
    const spy = vi.spyOn(Contents.prototype, "get").mockImplementation(function (id) {
      if (++reads === 5) throw Object.assign(new Error("The disk is full"), { code: "ENOSPC" });
      return get.call(this, id);
    });
    await expect(revert(request)).rejects.toThrow("Not all files were put back");
    spy.mockRestore();
  };
  await cut({ messageId: "m" });
  expect((await rowsOf(diff)).m).toEqual({ files: 3, undone: false, kept: 2, canRedo: true });
  expect(await revert({ messageId: "m" })).toEqual(["b", "c"]);
  await cut({ redo: true });
  expect((await rowsOf(diff)).m).toEqual({ files: 3, undone: false, kept: 1, canRedo: true });
  expect([await revert({ redo: true }), treeOf(folder)]).toEqual([["b", "c"], after]);
  expect((await rowsOf(diff)).m).toEqual({ files: 3, undone: false, canRedo: false });
});
