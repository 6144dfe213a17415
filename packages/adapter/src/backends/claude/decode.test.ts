import { expect, test } from "vitest";
import { claudeDecoder } from "./decode.ts";

const decode = (...lines: object[]) => lines.flatMap(claudeDecoder());
const system = (subtype: string, fields = {}) => ({ type: "system", subtype, ...fields });
const init = system("init", { session_id: "s", cwd: "/repo" });
const delta = (text: string) => ({ type: "stream_event", event: { type: "content_block_delta", delta: { text } } });
const assistant = (block: object) => ({ type: "assistant", message: { content: [block] } });
const use = (name: string, input: object) => assistant({ type: "tool_use", id: "t", name, input });
const returned = (tool_use_result: unknown) => ({
  type: "user",
  message: { content: [{ type: "tool_result", tool_use_id: "t", content: "ok" }] },
  tool_use_result,
});
const result = { type: "result", subtype: "success", is_error: false };

test("a block that was streamed is not said again", () => {
  expect(decode(delta("a"), assistant({ type: "text", text: "ab" }), delta("c"))).toMatchObject([
    { type: "text", id: "block-1" },
    { type: "text-done", id: "block-1", text: "ab" },
    { type: "text", id: "block-2" },
  ]);
});

test("a retry takes back the block that it cut", () => {
  const types = decode(delta("a"), system("api_retry")).map(({ type }) => type);
  expect(types).toEqual(["text", "text-discarded", "notice"]);
});

test("only the user's own words are the user's", () => {
  const user = (content: string, more = {}) => ({ type: "user", message: { content }, ...more });
  const injected = [user("[Request interrupted by user]"), user("Task", { parent_tool_use_id: "t" })];
  expect(decode(user("Hi"), ...injected)).toMatchObject([{ type: "user", content: "Hi" }]);
});

test("an edit shows the diff from its result", () => {
  const structuredPatch = [{ oldStart: 7, oldLines: 1, newStart: 7, newLines: 1, lines: ["-a", "+b"] }];
  const edit = use("Edit", { file_path: "/repo/f", old_string: "a", new_string: "b" });
  expect(decode(init, edit, returned({ structuredPatch })).slice(1)).toMatchObject([
    { name: "apply_patch", args: { changes: [{ path: "f", diff: "--- a/f\n+++ b/f\n@@ -7,1 +7,1 @@\n-a\n+b\n" }] } },
    { result: { status: "completed" } },
  ]);
});

test("tasks make a plan", () => {
  const create = [use("TaskCreate", { subject: "Write" }), returned({ task: { id: "1", subject: "Write" } })];
  const update = [use("TaskUpdate", { taskId: "1", status: "completed" }), returned({})];
  expect(decode(...create, ...update)).toMatchObject([
    { type: "plan", steps: [{ text: "Write", status: "pending" }] },
    { type: "plan", steps: [{ text: "Write", status: "completed" }] },
  ]);
});

test("a turn outlasts its first result while a sub-agent works in the background", () => {
  const events = decode(
    ...[init, use("Agent", { description: "Count" })],
    ...[system("task_started", { tool_use_id: "t", is_backgrounded: true }), returned({}), result],
    ...[system("task_notification", { tool_use_id: "t", status: "completed", summary: "42" }), init, result],
  );
  expect(events.filter(({ type }) => type !== "turn-started")).toMatchObject([
    { type: "subagent-started", id: "t" },
    { type: "text-done", agent: "t", text: "42" },
    { type: "subagent-ended", outcome: { status: "completed" } },
    { type: "turn-ended", outcome: { status: "completed" } },
  ]);
});

test("a turn with no result is cut short by the next", () => {
  const ends = decode(init, delta("a"), init, result).filter(({ type }) => type === "turn-ended");
  expect(ends).toMatchObject([{ outcome: { code: "stream_ended" } }, { outcome: { status: "completed" } }]);
});

test.each([
  ["not_logged_in", "Failed to authenticate: OAuth session expired and could not be refreshed", undefined],
  ["usage_limit", "You've hit your monthly spend limit.", "rate_limit"],
  ["usage_limit", "Words that are new.", "billing_error"],
  ["unauthorized", "Words that are new.", "authentication_failed"],
])("a failure is %s for %j, which Claude Code calls %s", (code, words, error) => {
  const said = { ...assistant({ type: "text", text: words }), error };
  expect(decode(init, said, { ...result, is_error: true, result: words }).at(-1)).toMatchObject({ outcome: { code } });
});
