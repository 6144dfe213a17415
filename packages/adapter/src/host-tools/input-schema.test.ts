import { expect, test } from "vitest";
import { readInputSchema } from "./input-schema.ts";

const of = (a, more) => ({ type: "object", properties: { a }, ...more });
const text = { type: "string" };
const DRAFT_4 = { $schema: "http://json-schema.org/draft-04/schema#", id: "order" };

test.each([
  ["a $ref to a property", { type: "object", properties: { b: text, a: { $ref: "#/properties/b" } } }, "x", 1],
  ["definitions", of({ $ref: "#/definitions/text" }, { definitions: { text } }), "x", 1],
  ["a $ref to the root", of({ $ref: "#" }), { a: {} }, { a: 1 }],
  ["if and then", of(JSON.parse('{"if": {"type": "number"}, "then": {"minimum": 5}}')), "x", 1],
  ["not", of({ not: text }), 1, "x"],
  ["a Unicode class", of({ ...text, pattern: "^\\p{L}+$" }), "Zoë", "p{L}"],
  ["a needless escape", of({ ...text, pattern: "^a\\-b$" }), "a-b", "ab"],
  ["a format", of({ ...text, format: "email" }), "ann@example.com", "ann"],
  ["an unknown format and keyword", of({ ...text, format: "colour", "x-note": 1 }), "red", 1],
  ["a tuple of draft 7", of({ type: "array", items: [text] }), ["x", 1], [1]],
  ["a tuple of draft 2020", of({ type: "array", prefixItems: [text], items: false }), ["x"], ["x", 1]],
  ["a bound of draft 4", of({ type: "number", minimum: 1, exclusiveMinimum: true }, DRAFT_4), 2, 1],
  ["OpenAPI's nullable", of({ ...text, nullable: true }, { allOf: [{ nullable: true }] }), null, 1],
  ["cents", of({ type: "number", multipleOf: 0.01 }), 19.99, 19.991],
])("a JSON Schema may have %s", async (_, schema, good, bad) => {
  const { parse } = await readInputSchema(schema);
  expect(await parse({ a: good })).toEqual({ a: good });
  await expect(parse({ a: bad })).rejects.toThrow(/^input\.a\b/);
});

test("defaults go into a copy, and an error names the field and what it may be", async () => {
  const { parse } = await readInputSchema(of({ enum: ["C", "F"], default: "C" }, { additionalProperties: false }));
  expect(await parse(Object.freeze({}))).toEqual({ a: "C" });
  await expect(parse({ a: "K", b: 1 })).rejects.toThrow(/input\.b: must NOT.*input\.a: .*\["C","F"\]/);
});

test("a broken schema is refused at once", () => {
  expect(() => readInputSchema(of({ $ref: "#/nowhere" }))).toThrow("#/nowhere");
  expect(() => readInputSchema(of({ type: "strnig" }))).toThrow("strnig");
});
