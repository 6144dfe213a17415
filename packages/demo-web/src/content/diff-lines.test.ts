import { expect, test } from "vitest";
import { filesOf } from "./diff-lines.ts";

test("numbers each line, and is not misled by lines that look like headers", () => {
  const diff = "--- a/q.sql\n+++ b/q.sql\n@@ -4,2 +4,2 @@\n--- old\n+++ new\n same\n@@ -20 +20,0 @@\n-gone\n";
  expect(filesOf(diff)).toEqual([
    {
      path: "q.sql",
      lines: [
        { kind: "removed", text: "-- old", number: 4 },
        { kind: "added", text: "++ new", number: 4 },
        { kind: "same", text: "same", number: 5 },
        { kind: "note", text: "⋯" },
        { kind: "removed", text: "gone", number: 20 },
      ],
    },
  ]);
});

test("a deleted file keeps its name", () => {
  expect(filesOf("--- a/gone.txt\n+++ /dev/null\n@@ -1 +0,0 @@\n-x\n")).toMatchObject([{ path: "gone.txt" }]);
});

test.each([
  "--- a/x\n+++ b/x\n@@ -1 +1 @@\n-a\n+b\n+hidden",
  "--- a/x\n+++ b/x\n@@ -1,9 +1,9 @@\n-a\n[… left out …]\n+hidden",
  "--- a/x\n+++ b/x\n+hidden",
  "+hidden",
])("hides no line of the malformed %j", (diff) => {
  expect(filesOf(diff).flatMap(({ lines }) => lines)).toContainEqual(
    expect.objectContaining({ kind: "added", text: "hidden" }),
  );
});
