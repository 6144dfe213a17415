import { expect, test } from "vitest";
import { isApproval } from "./approval.ts";

test.each([
  [{ kind: "command", command: "ls" }, true],
  [{ kind: "file_change", truncated: true }, true],
  [{ kind: "command", argv: ["ls"] }, false],
  [{ kind: "file_change", files: ["a"] }, false],
  [{ kind: "tool", toolName: "buy" }, false],
  [undefined, false],
])("whether %j can be shown as an approval: %s", (metadata, expected) => {
  expect(isApproval({ metadata, responseSchema: { properties: { approved: {} } } })).toBe(expected);
});
