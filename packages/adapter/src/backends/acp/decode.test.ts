import { toFailure } from "@codex-ag-ui/core";
import { expect, test } from "vitest";
import { acpDecoder } from "./decode.ts";

const context = { cwd: "/repo", explain: toFailure, isOffered: (tool: string) => tool === "pick" };
const decode = (...messages: object[]) => messages.flatMap(acpDecoder(context));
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
  ["tool", { title: "agui_pick" }],
  ["tool", { title: "agui: pick", kind: "execute", rawInput: { server: "agui", tool: "pick", arguments: {} } }],
  ["approval", { title: "agui_tools_run" }],
  ["approval", { title: "agui_pick", kind: "execute" }],
  ["approval", { title: "agui: pick", kind: "execute", rawInput: { server: "agui", tool: "pick", command: "rm" } }],
  ["approval", { title: "mcp__other__run", rawInput: { server: "agui", tool: "pick" } }],
  ["approval", { title: "mcp__agui__pick", kind: "execute" }],
  ["approval", { title: "mcp__agui__pick", name: "mcp__other__run" }],
  [
    "approval",
    { title: "mcp__agui__pick", _meta: { "gemini-cli": { mcp: { server_name: "other", tool_name: "run" } } } },
  ],
])("only a frontend tool passes for one: %s for %j", (kind, call) => {
  expect(decode(permission(call)).at(-1)).toMatchObject({ request: { kind } });
});

test("a person is told if the only way to approve a call is to allow it always", () => {
  const messageWith = (...kinds: string[]) => {
    const asked = permission({ kind: "execute", title: "ls" });
    const options = kinds.map((kind) => ({ kind }));
    return decode({ ...asked, params: { ...asked.params, options } }).at(-1).request.message;
  };
  expect(messageWith("allow_always", "reject_once")).toContain("will not ask about such calls again");
  expect(messageWith("allow_always", "allow_once")).toBe("Run this command?\nls");
});

test("a plan, and a refusal", () => {
  const plan = update("plan", { entries: [{ content: "Look", status: "in_progress" }] });
  expect(decode(plan, { result: { stopReason: "refusal" } })).toMatchObject([
    { type: "plan", steps: [{ text: "Look", status: "in_progress" }] },
    { type: "turn-ended", outcome: { code: "policy_violation" } },
  ]);
});

test("a call cannot become a frontend tool by a later title", () => {
  const events = decode(update("tool_call", { toolCallId: "c", title: "task" }), permission({ title: "agui_pick" }));
  expect(events.at(-1)).toMatchObject({ request: { kind: "approval" } });
});

test.each([
  [{ title: "shop: buy", rawInput: { server: "shop", tool: "buy", arguments: { n: 1 } } }, "mcp__shop__buy", { n: 1 }],
  [{ title: "Run a cell", rawInput: { code: "1" } }, "execute", { code: "1" }],
])("what executes without a command is approved with its arguments: %j", (call, name, args) => {
  const { request } = decode(permission({ kind: "execute", ...call })).at(-1);
  expect(request.subject).toEqual({ kind: "tool", name, args });
});

test("output loses the fence that is put around it for display, and keeps one of its own", () => {
  const content = [{ type: "content", content: { text: "````console\n```\nhi\n````" } }];
  const call = { toolCallId: "c", kind: "execute", status: "completed", content };
  const results = [call, { ...call, rawOutput: "```\nhi\n```" }].map((one) => decode(update("tool_call", one)).at(-1));
  expect(results).toMatchObject([{ result: { output: "```\nhi\n" } }, { result: { output: "```\nhi\n```" } }]);
});

test.each([
  ["in the input and the output", { inputTokens: 100, outputTokens: 20, totalTokens: 120 }],
  ["with the cache apart", { inputTokens: 50, outputTokens: 20, totalTokens: 120 }],
  ["with the thoughts apart", { inputTokens: 100, outputTokens: 15, totalTokens: 120 }],
  ["with both apart", { inputTokens: 50, outputTokens: 15, totalTokens: 120 }],
  ["with no total", { inputTokens: 100, outputTokens: 20 }],
])("tokens are the same when they are counted %s", (_, counts) => {
  const usage = { ...counts, cachedReadTokens: 40, cachedWriteTokens: 10, thoughtTokens: 5 };
  expect(decode({ result: { stopReason: "end_turn", usage } })[0]).toMatchObject({
    tokens: { inputTokens: 100, outputTokens: 20, totalTokens: 120, cachedInputTokens: 40, reasoningTokens: 5 },
  });
});

test("a stop reason that ACP does not have is a failure that names it", () => {
  const outcome = { status: "failed", code: "backend_error", message: expect.stringContaining('"quota_exhausted"') };
  expect(decode({ result: { stopReason: "quota_exhausted" } })).toEqual([{ type: "turn-ended", outcome }]);
});

test("an edit that the turn's end cuts off is shown", () => {
  const edit = update("tool_call", { toolCallId: "c", kind: "edit", rawInput: { path: "/repo/a", content: "x\n" } });
  for (const end of [{ result: { stopReason: "cancelled" } }, { error: new Error("Gone.") }])
    expect(decode(edit, end)).toMatchObject([{ name: "apply_patch" }, { type: "turn-ended" }]);
});

test("a call that was denied, and never ended, does not hide the next of its id", () => {
  const call = (title: string) => [update("tool_call", { toolCallId: "c", kind: "execute", title }), permission({})];
  const shown = decode(...call("rm a"), ...call("rm b")).filter(({ type }) => type === "tool-started");
  expect(shown).toMatchObject([
    { id: "c", args: { command: "rm a" } },
    { id: "c#2", args: { command: "rm b" } },
  ]);
});

// As Qwen Code 0.15.10 sends them.
test("a tool that is named only in an option is asked about by that name, and the frontend's is left to MCP", () => {
  const calling = (tool: string, server: string) => {
    const asked = permission({ title: '{"hint":"x"}', kind: "other", rawInput: { hint: "x" } });
    const options = [{ name: `Always Allow in project: ${tool}`, kind: "allow_always" }, { kind: "allow_once" }];
    const _meta = { toolName: `mcp__${server}__${tool}` };
    return decode(
      { ...asked, params: { ...asked.params, options } },
      update("tool_call_update", { toolCallId: "c", status: "completed", _meta }),
    );
  };
  const approval = (name: string) => ({ request: { kind: "approval", subject: { kind: "tool", name } } });
  expect(calling("pick", "agui")).toMatchObject([approval("pick")]);
  expect(calling("pick", "shop").slice(0, 2)).toMatchObject([approval("pick"), { name: "mcp__shop__pick" }]);
  expect(calling("buy", "shop").slice(0, 2)).toMatchObject([{ name: "buy" }, approval("buy")]);
});
