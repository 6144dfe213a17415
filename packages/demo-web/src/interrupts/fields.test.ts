import { expect, test } from "vitest";
import { fieldsOf, readField } from "./fields.ts";

const titled = [
  { const: "s", title: "Small" },
  { const: "l", title: "Large" },
];

test.each([
  [{ type: "string" }, "text", ["hi"], "hi"],
  [{ type: "string" }, "text", [""], undefined],
  [{ type: "string", format: "date-time" }, "text", ["2030-01-02T03:04Z"], "2030-01-02T03:04:00.000Z"],
  [{ type: "integer" }, "number", ["0"], 0],
  [{ type: "boolean" }, "boolean", [], false],
  [{ type: "number", enum: [5, 7] }, "choice", ["1"], 7],
  [{ type: "string", oneOf: titled }, "choice", ["1"], "l"],
  [{ type: "string", examples: ["Red"] }, "open-choice", ["other", "Green"], "Green"],
  [{ type: "array", items: { anyOf: titled } }, "choices", ["0", "1"], ["s", "l"]],
  [{ type: "object" }, "json", ['{"a":1}'], { a: 1 }],
])("%j is a field of the kind %s, and reads %j", (property, kind, entries, value) => {
  const [field] = fieldsOf({ type: "object", properties: { it: property } });
  const form = new FormData();
  for (const entry of entries) form.append("it", entry);
  expect([field.kind, readField(field, form)]).toEqual([kind, value]);
});

test("a schema that is not an object's has no fields", () => {
  expect(fieldsOf({ type: "string" })).toBeUndefined();
});
