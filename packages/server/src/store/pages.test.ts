import { expect, test, vi } from "vitest";
import { pagesOf } from "./pages.ts";

test.each([
  ["", [], 1],
  ["a", ["a"], 1],
  ["abcd", ["ab", "cd"], 3],
  ["abcde", ["ab", "cd", "e"], 3],
])("the rows of %j come once each, and a short page is the last one read", async (keys, expected, reads) => {
  const rows = [...keys].map((key) => ({ key }));
  const read = vi.fn(async (last) => rows.filter(({ key }) => key > (last?.key ?? "")).slice(0, 2));
  const pages = [];
  for await (const page of pagesOf(2, read)) pages.push(page.map(({ key }) => key).join(""));
  expect(pages).toEqual(expected);
  expect(read).toHaveBeenCalledTimes(reads);
});
