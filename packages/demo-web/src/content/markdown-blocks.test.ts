import fc from "fast-check";
import { expect, test } from "vitest";
import { blockReader } from "./markdown-blocks.ts";

const PIECES = [
  "word",
  "\n",
  "\n\n",
  "\r\n",
  "- ",
  "1. ",
  "  ",
  "    ",
  "> ",
  "# ",
  "---",
  "```",
  "| a |\n|---|\n",
  "**",
  "[x]",
  "[x]: /y",
  "<div>",
];

test("reading a text as it grows gives the blocks of reading it whole", () => {
  const shown = (blocks) => blocks.filter(({ type }) => type !== "space");
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...PIECES), { maxLength: 60, size: "max" }), (pieces) => {
      const read = blockReader();
      for (const at of pieces.keys()) read(pieces.slice(0, at).join(""));
      const text = pieces.join("");
      expect(shown(read(text))).toEqual(shown(blockReader()(text)));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("blocks that are settled are not read again", () => {
  const read = blockReader();
  const text = "one\n\ntwo\n\nthree\n\nfour";
  expect(read(text)[0]).toBe(read(`${text} and more`)[0]);
  expect(read("other")[0].raw).toBe("other");
});
