import { expect, test } from "vitest";
import { messageOf } from "./error.ts";

const circle = {};
circle.self = circle;

test.each([
  [new Error("no"), "no"],
  [{ message: "no" }, "no"],
  [Object.assign(Object.create(null), { code: 7 }), '{"code":7}'],
  [Object.assign(new Error(), { message: Object.create(null) }), '{"message":{}}'],
  [new URL("https://example.com/"), "https://example.com/"],
  [Symbol("no"), "Symbol(no)"],
  [null, "null"],
  [circle, "an error that cannot be shown as text"],
])("whatever is thrown becomes text: case %#", (thrown, text) => {
  expect(messageOf(thrown)).toBe(text);
});
