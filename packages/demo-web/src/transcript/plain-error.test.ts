import { expect, test } from "vitest";
import { plainError } from "./plain-error.ts";

test.each([
  ['{"error": {"message": "No such model.", "code": 400}}\nChoose another.', "No such model.\nChoose another."],
  [
    'API Error: 529 {"type":"error","error":{"type":"overloaded_error","message":"Overloaded"}}',
    "API Error: 529 Overloaded",
  ],
  [JSON.stringify([{ error: { message: JSON.stringify({ error: { message: "Too long." } }) } }]), "Too long."],
  ['{"detail":"Unsupported model"}', "Unsupported model"],
  ['{"code": 7}', '{"code": 7}'],
  ['Cut off: {"error": {"mess', 'Cut off: {"error": {"mess'],
])("%s", (given, shown) => expect(plainError(given)).toBe(shown));
