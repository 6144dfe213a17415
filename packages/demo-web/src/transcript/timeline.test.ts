import { expect, test } from "vitest";
import { exchangesOf, itemsOf } from "./timeline.ts";

const user = (id) => ({ id, role: "user", content: id });
const call = (id, more) => ({
  id: `${id}-holder`,
  role: "assistant",
  toolCalls: [{ id, function: { name: "shell", arguments: "{}" } }],
  ...more,
});
const activity = (id, activityType, content) => ({ id, role: "activity", activityType, content });
const shown = (messages) => exchangesOf(messages).map((exchange) => itemsOf(exchange.messages));

test("a call keeps its output, result and sub-agents when the user steers in between", () => {
  expect(
    shown([
      user("go"),
      call("outer"),
      activity("o1", "command_output", { toolCallId: "outer", chunks: ["a", "b"] }),
      user("steer"),
      activity("o2", "command_output", { toolCallId: "outer", chunks: ["c"] }),
      call("inner", { subagentRunId: "outer" }),
      { id: "deep", role: "assistant", content: "Found.", subagentRunId: "inner" },
      { id: "r", role: "tool", toolCallId: "outer", content: "done" },
    ]),
  ).toMatchObject([[{ output: "abc", result: "done", items: [{ id: "inner", items: [{ text: "Found." }] }] }], []]);
});

test("a turn of several runs shows its latest plan in the first one's place, and its latest diff last", () => {
  const [items] = shown([
    activity("plan1", "plan", {}),
    activity("diff1", "diff", {}),
    { id: "cut", role: "assistant", content: "Half", metadata: { discarded: true } },
    activity("diff2", "diff", {}),
    { id: "text", role: "assistant", content: "Whole" },
    activity("plan2", "plan", {}),
  ]);
  expect(items.map(({ id }) => id)).toEqual(["plan2", "text", "diff2"]);
});
