import { expect, test } from "vitest";
import { execDecoder } from "./decode.ts";

test.each(["delete", { type: "delete" }])("reads an edit whose kind is %j", (kind) => {
  const item = { id: "item_0", type: "file_change", changes: [{ path: "a.txt", kind }], status: "completed" };

  expect(execDecoder()({ type: "item.completed", item })).toMatchObject([
    { type: "tool-started", name: "apply_patch", args: { changes: [{ path: "a.txt", kind: "delete" }] } },
    { type: "tool-finished", result: { status: "completed" } },
  ]);
});

test("an error that is the last line fails the turn", () => {
  const decode = execDecoder();
  decode({ type: "turn.started" });
  expect(decode({ type: "error", message: "You have hit your usage limit." })).toEqual([]);
  expect(decode.end()).toMatchObject([{ type: "turn-ended", outcome: { code: "usage_limit" } }]);
});
