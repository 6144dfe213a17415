import { expect, test } from "vitest";
import { linesIn } from "../../content/diff-lines.ts";
import { messageOf, placeOf } from "./comments.ts";

const diffOf = (...lines) => {
  const count = (sign) => lines.filter((line) => line[0] !== sign).length;
  return linesIn(`--- a/a.js\n+++ b/a.js\n@@ -1,${count("+")} +1,${count("-")} @@\n${lines.join("\n")}\n`);
};
const first = diffOf("-go();", "+if (ready) {", "+go();", "+}");
const on = (at, text = "") => ({ id: String(at), path: "a.js", line: first[at], text });

test.each([
  ["stays on a line that has not moved, though another is like it", 3, ["+a", "+b", "+}", "+}"], 2],
  ["follows a line that has moved", 1, ["+// Start", "+if (ready) {"], 1],
  ["keeps to the old side", 0, ["+go();", "-go();"], 1],
  ["keeps to the new side", 2, ["-// Old", "-go();", " go();"], 2],
  ["is not put on one of several lines that are alike", 3, ["+}", "+}"], -1],
  ["is not put on another line of the same number", 1, ["+while (ready) {"], -1],
])("a comment %s", (_, at, lines, place) => expect(placeOf(on(at), diffOf(...lines))).toBe(place));

test("the message gives each line's number as it is now, in order, and says where it cannot", () => {
  const now = diffOf("-go();", "+// One", "+// Two", "+if (ready) {");
  expect(messageOf([on(1, " Why?\nReally. "), on(2, "Await it."), on(0, "Keep.")], () => now).split("\n\n")).toEqual([
    "Please address these comments.",
    "a.js, removed line 1:\n> go();\nKeep.",
    "a.js, line 2 at the time:\n> go();\nAwait it.",
    "a.js, line 3:\n> if (ready) {\nWhy?\nReally.",
  ]);
});
