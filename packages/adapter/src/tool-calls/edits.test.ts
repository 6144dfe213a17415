import { applyPatch } from "diff";
import fc from "fast-check";
import { expect, test } from "vitest";
import { changeOf } from "./edits.ts";

const file = fc.array(fc.constantFrom("a\n", "b\n", "\n", "c"), { maxLength: 30 }).map((lines) => lines.join(""));

test("a change's diff turns the text before into the text after", () => {
  fc.assert(
    fc.property(fc.option(file, { nil: undefined }), file, (before, after) => {
      expect(applyPatch(before ?? "", changeOf("f", before, after).diff ?? "")).toBe(after);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("so does that of a change too large to compare", () => {
  const lines = (word: string) => Array.from({ length: 1000 }, (_, index) => `${word}${index}`).join("\n");
  for (const after of [lines("new"), ""])
    expect(applyPatch(`${lines("old")}\n`, changeOf("f", `${lines("old")}\n`, after).diff ?? "")).toBe(after);
});
