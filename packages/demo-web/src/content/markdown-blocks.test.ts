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
  "$$",
  "\\[\n",
  "\\]",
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

test.each([
  [String.raw`Takes \(O(n)\), or $n^2$.`, ["O(n)", "n^2"]],
  ["So:\n\\[\na\n- b\n\\]\nand $$c$$", ["\na\n- b\n", "c"]],
  ["It costs $5 or $6, US$7 and 8$.", []],
  ["Set $HOME:$PATH, $(a)/$(b) and `$x$`.", []],
  [`Quote "$1" and "$@", '$a' or '$*', and “$x” or “$#”.`, []],
  ["Try $?/$!, $dir/$*, $PATH:$?, [$1,$@], $a=$? or $x_1 and ($?).", []],
  ["Run echo $$; kill $$ now. It is $5, or 4$ abroad.", []],
  [
    String.raw`With $f'$, $n!$, $a b$, $=$, $O(n log n)$, $1, 2$, $[0,1)$ and $\text{"a" or b}$.`,
    ["f'", "n!", "a b", "=", "O(n log n)", "1, 2", "[0,1)", String.raw`\text{"a" or b}`],
  ],
  [String.raw`See \[1\] and \$a\$.`, []],
])("the maths in %j", (text, formulas) => {
  const found = (tokens) => tokens.flatMap(({ tex, tokens = [] }) => tex ?? found(tokens));
  expect(found(blockReader()(text))).toEqual(formulas);
});

test("blocks that are settled are not read again", () => {
  const read = blockReader();
  const text = "one\n\ntwo\n\nthree\n\nfour";
  expect(read(text)[0]).toBe(read(`${text} and more`)[0]);
  expect(read("other")[0].raw).toBe("other");
});
