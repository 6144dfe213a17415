import { expect, test } from "vitest";
import { commandResult } from "./results.ts";

test.each([
  ["done\n", { status: "completed", output: "done\n" }],
  ["Command exited with code: 3", { status: "failed", exitCode: 3, output: "" }],
  ["Command cancelled by user.", { status: "cancelled", output: "" }],
  ["Command cancelled by user.\n\nOutput before cancellation:\nhalf", { status: "cancelled", output: "half" }],
  ["Command terminated by signal: 9", { status: "failed" }],
  ["Command was automatically cancelled because it exceeded the timeout of 5.0 minutes", { status: "failed" }],
])("a command of Gemini's that shows %j has ended as %j", (output, result) => {
  expect(commandResult(output)).toMatchObject(result);
});
