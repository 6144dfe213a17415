import { expect, test } from "vitest";
import { acpDecoder } from "./decode.ts";

const decode = (...messages: object[]) => messages.flatMap(acpDecoder({ cwd: "/repo" }));
const update = (sessionUpdate: string, fields: object) => ({
  method: "session/update",
  params: { update: { sessionUpdate, ...fields } },
});
const permission = (call: object) => ({
  id: 0,
  method: "session/request_permission",
  params: { toolCall: { toolCallId: "c", ...call } },
});

test("a call is shown once its arguments are known, with the exit code where there is one", () => {
  const events = decode(
    update("tool_call", { toolCallId: "c", kind: "execute", title: "Terminal", rawInput: {} }),
    update("tool_call_update", { toolCallId: "c", rawInput: { command: ["/bin/bash", "-lc", "ls -l"] }, kind: null }),
    update("tool_call_update", { toolCallId: "c", status: "completed", rawOutput: { exit_code: 2 } }),
  );
  expect(events[0]).toMatchObject({ name: "shell", args: { command: "ls -l" } });
  expect(events.at(-1)).toMatchObject({ result: { status: "failed", exitCode: 2 } });
});

test("a permission request that names only its call asks about the whole call", () => {
  const content = [{ type: "diff", path: "/repo/a", oldText: "x\n", newText: "y\n" }];
  expect(decode(update("tool_call", { toolCallId: "c", kind: "edit", content }), permission({}))).toMatchObject([
    { type: "tool-started", name: "apply_patch" },
    { request: { kind: "approval", toolCallId: "c", subject: { changes: [{ path: "a", kind: "update" }] } } },
  ]);
});

test.each([
  ["tool", { title: "pick (agui MCP Server)" }],
  ["tool", { title: "mcp__agui__pick", kind: "other" }],
  ["approval", { title: "mcp__agui__pick", kind: "execute" }],
  ["approval", { title: "mcp__agui__pick", name: "mcp__other__run" }],
  [
    "approval",
    { title: "mcp__agui__pick", _meta: { "gemini-cli": { mcp: { server_name: "other", tool_name: "run" } } } },
  ],
])("only a frontend tool passes for one: %s for %j", (kind, call) => {
  expect(decode(permission(call)).at(-1)).toMatchObject({ request: { kind } });
});

test("a plan, and a refusal", () => {
  const plan = update("plan", { entries: [{ content: "Look", status: "in_progress" }] });
  expect(decode(plan, { result: { stopReason: "refusal" } })).toMatchObject([
    { type: "plan", steps: [{ text: "Look", status: "in_progress" }] },
    { type: "turn-ended", outcome: { code: "policy_violation" } },
  ]);
});
