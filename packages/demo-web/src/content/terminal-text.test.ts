import { expect, test } from "vitest";
import { plainText, spansOf } from "./terminal-text.ts";

test("named colours are classes, and all others are exact", () => {
  expect(spansOf("\x1b[1;91ma\x1b[0;42mb\x1b[0;38;5;208mc\x1b[38;5;244md\x1b[38;2;1;2;3me")).toMatchObject([
    { text: "a", className: "ansi-red ansi-bold" },
    { text: "b", className: "on-ansi-green" },
    { text: "c", color: "rgb(255, 135, 0)" },
    { text: "d", color: "rgb(128, 128, 128)" },
    { text: "e", color: "rgb(1, 2, 3)" },
  ]);
});

test("keeps what a terminal would show", () => {
  const output = "\x1b]0;title\x07\x1b[?25l10%\r\x1b[2K100%\r\n\x1b]8;;https://a.example\x1b\\link\x1b]8;;\x1b\\\x1b(B";
  expect(plainText(output)).toBe("100%\nlink");
});
