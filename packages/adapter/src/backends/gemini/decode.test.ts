import { expect, test } from "vitest";
import { geminiDecoder } from "./decode.ts";

const decode = (...lines: object[]) => lines.flatMap(geminiDecoder({ cwd: "/repo" }));
const init = { type: "init", session_id: "s", model: "flash" };
const say = (content: string) => ({ type: "message", role: "assistant", content, delta: true });
const use = (tool_name: string, parameters: object) => ({ type: "tool_use", tool_id: "t", tool_name, parameters });
const success = { type: "result", status: "success" };

test("a message lasts until anything else happens", () => {
  const user = { type: "message", role: "user", content: "Hi" };
  expect(decode(init, user, say("a"), say("b"), use("glob", {}), say("c"), success)).toMatchObject([
    { type: "turn-started", thread: { id: "s" } },
    { type: "user", content: "Hi" },
    { type: "text", id: "message-2", delta: "a" },
    { type: "text", id: "message-2", delta: "b" },
    { type: "text-done", id: "message-2" },
    { type: "tool-started", name: "glob" },
    { type: "text", id: "message-3", delta: "c" },
    { type: "text-done", id: "message-3" },
    { type: "turn-ended", outcome: { status: "completed" } },
  ]);
});

test("a turn with no result is cut short by the next", () => {
  const ends = decode(init, say("a"), init, success).filter(({ type }) => type === "turn-ended");
  expect(ends).toMatchObject([{ outcome: { code: "stream_ended" } }, { outcome: { status: "completed" } }]);
});

test("a failed result takes its reason from the error before it", () => {
  const events = decode(
    init,
    { type: "error", severity: "error", message: "Blocked." },
    { ...success, status: "error" },
  );
  expect(events.at(-1)).toMatchObject({ outcome: { code: "backend_error", message: "Blocked." } });
});

test("a replacement is a diff of its passage, with a relative path", () => {
  expect(decode(use("replace", { file_path: "/repo/a", old_string: "x\ny", new_string: "x\nz" }))).toMatchObject([
    {
      name: "apply_patch",
      args: { changes: [{ path: "a", diff: "--- a/a\n+++ b/a\n@@ -1,2 +1,2 @@\n x\n-y\n+z\n" }] },
    },
  ]);
});

test("thoughts, which only the total holds, count as output", () => {
  const stats = { total_tokens: 130, input_tokens: 100, output_tokens: 20, cached: 40 };
  expect(decode(init, { ...success, stats })[1]).toMatchObject({
    tokens: { model: "flash", inputTokens: 100, outputTokens: 30, reasoningTokens: 10, totalTokens: 130 },
  });
});
