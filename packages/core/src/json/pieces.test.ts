import { expect, test } from "vitest";
import { jsonPieces, leastSize } from "./pieces.ts";

test("the pieces of a large value are small, and together its JSON", () => {
  const text = '😀"\n\ud800é'.repeat(200_000);
  const values = [text, `a${text}`, "😀".repeat(300_000), `a${"😀".repeat(300_000)}`];
  const value = { absent: undefined, list: [undefined, null, ...values, {}], many: Array(100_000).fill({ a: [1.5] }) };
  const [pieces, json] = [[...jsonPieces(value)], JSON.stringify(value)];
  expect(pieces.join("") === json).toBe(true);
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(json.length / 5);
  expect(leastSize(value, Infinity)).toBeLessThan(json.length);
});
