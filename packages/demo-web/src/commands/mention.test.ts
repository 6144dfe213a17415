import { expect, test } from "vitest";
import { argumentsOf, mentionAt } from "./mention.ts";

test.each([
  ["/com|", { sign: "/", query: "com", start: 0, end: 4 }],
  ["Read @sr|c/a.js now", { sign: "@", query: "sr", start: 5, end: 14 }],
  ["One\n$|", { sign: "$", query: "", start: 4, end: 5 }],
  ["Look in /us|", undefined],
  ["ann@shop|", undefined],
  ["@a.js |", undefined],
  [`x@${"a".repeat(199)}|`, undefined],
])("%j", (typed, mention) => {
  expect(mentionAt(typed.replace("|", ""), typed.indexOf("|"))).toEqual(mention);
});

test("a command's name ends at a space", () => {
  const texts = ["/review", "/review\n the tests ", "/reviews"];
  expect(texts.map((text) => argumentsOf("/review", text))).toEqual(["", "the tests", undefined]);
});
