import { AbstractAgent } from "@ag-ui/client";
import { appServerToAgUi, execToAgUi, jsonLines } from "@codex-ag-ui/adapter";
import { Transcript } from "@codex-ag-ui/core";
import fc from "fast-check";
import { from, lastValueFrom, toArray } from "rxjs";
import { describe, expect, test } from "vitest";
import { digestOf } from "../support/stream.ts";

const settings = { seed: Number(process.env.SEED ?? 20261220), numRuns: Number(process.env.PROPERTY_RUNS ?? 400) };

// Few ids, so that events meet: in any order, twice, under the wrong type, in the wrong turn or thread.
const id = fc.constantFrom("a", "b", "c");
const text = fc.oneof(fc.constantFrom("", "x", "xy", "é😀\u2028\n"), fc.string({ unit: "binary", maxLength: 6 }));
const status = fc.constantFrom("inProgress", "completed", "failed", "declined", "interrupted", "other");
const tokens = fc.oneof(fc.nat(500), fc.constantFrom(-1, 0.5, 1e300, null));
const threadId = fc.constantFrom("main", "main", "main", "child", "grandchild");
const turnId = fc.constantFrom("t1", "t1", "t2", "t3");
const shape = (fixed, fields = {}) => fc.record(fields).map((values) => ({ ...fixed, ...values }));
const list = (entry) => fc.array(entry, { maxLength: 2 });
const junk = fc.jsonValue({ maxDepth: 2 });

const execItem = fc.oneof(
  shape({ type: "agent_message" }, { id, text }),
  shape({ type: "reasoning" }, { id, text }),
  shape(
    { type: "command_execution" },
    { id, command: text, aggregated_output: text, exit_code: fc.option(fc.nat(2)), status },
  ),
  shape({ type: "file_change" }, { id, changes: list(fc.record({ path: text, kind: text })), status }),
  shape({ type: "mcp_tool_call" }, { id, server: text, tool: text, arguments: junk, status }),
  shape({ type: "web_search" }, { id, query: text }),
  shape({ type: "todo_list" }, { id, items: list(fc.record({ text, completed: fc.boolean() })) }),
  shape({ type: "error" }, { id, message: text }),
  junk,
);
const execEvent = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.record({ type: fc.constantFrom("item.started", "item.updated", "item.completed"), item: execItem }),
  },
  shape({ type: "thread.started" }, { thread_id: id }),
  shape({ type: "turn.started" }),
  shape({ type: "turn.completed" }, { usage: fc.record({ input_tokens: tokens, output_tokens: tokens }) }),
  shape({ type: "turn.failed" }, { error: fc.oneof(fc.record({ message: text }), junk) }),
  shape({ type: "error" }, { message: fc.oneof(text, fc.constant("Reconnecting... 1/2")) }),
  junk,
);

const change = fc.record({
  path: text,
  kind: fc.record({ type: fc.constantFrom("add", "update", "delete") }),
  diff: text,
});
const item = fc.oneof(
  shape({ type: "agentMessage" }, { id, text }),
  shape({ type: "userMessage" }, { id, content: list(shape({ type: "text" }, { text })) }),
  shape({ type: "plan" }, { id, text }),
  shape({ type: "reasoning" }, { id, summary: list(text) }),
  shape({ type: "commandExecution" }, { id, command: text, status, aggregatedOutput: fc.option(text) }),
  shape({ type: "fileChange" }, { id, changes: list(change), status }),
  shape({ type: "mcpToolCall" }, { id, server: text, tool: text, arguments: junk, status }),
  {
    weight: 3,
    arbitrary: shape(
      { type: "subAgentActivity" },
      { id, kind: fc.constantFrom("started", "completed"), agentThreadId: threadId, agentPath: text },
    ),
  },
  shape(
    { review: "it" },
    { id, type: fc.constantFrom("enteredReviewMode", "exitedReviewMode", "contextCompaction", "hologram") },
  ),
  junk,
);
const counts = fc.record({ inputTokens: tokens, outputTokens: tokens, totalTokens: tokens });
const notify = (methods, fields) =>
  fc.record({ method: fc.constantFrom(...[methods].flat()), params: fc.record({ threadId, turnId, ...fields }) });
const deltas = [
  "item/agentMessage/delta",
  "item/plan/delta",
  "item/reasoning/summaryTextDelta",
  "item/commandExecution/outputDelta",
];
const appServerEvent = fc.oneof(
  { weight: 10, arbitrary: notify(["item/started", "item/completed"], { item }) },
  { weight: 8, arbitrary: notify(deltas, { itemId: id, delta: text, summaryIndex: fc.nat(1) }) },
  {
    weight: 3,
    arbitrary: notify(["turn/started", "turn/completed"], { turn: fc.record({ id: turnId, status, error: junk }) }),
  },
  notify("turn/plan/updated", { plan: list(fc.record({ step: text, status })) }),
  notify("turn/diff/updated", { diff: text }),
  notify("thread/tokenUsage/updated", {
    tokenUsage: fc.record({ total: counts, last: counts, modelContextWindow: tokens }),
  }),
  notify("account/rateLimits/updated", {
    rateLimits: fc.record({ primary: fc.record({ usedPercent: tokens, resetsAt: tokens }) }),
  }),
  { weight: 2, arbitrary: notify("error", { error: fc.record({ message: text }), willRetry: fc.boolean() }) },
  notify(
    ["item/commandExecution/requestApproval", "item/fileChange/requestApproval", "item/permissions/requestApproval"],
    { itemId: id, permissions: fc.constant({}) },
  ).map((request) => ({ id: 0, ...request })),
  junk,
);

/** Replays events into the stock client. */
class Replay extends AbstractAgent {
  run() {
    return from(this.events);
  }
}

describe.each([
  ["exec", execToAgUi, execEvent, ["TEXT_MESSAGE_END", "TOOL_CALL_RESULT", "RUN_FINISHED", "RUN_ERROR"]],
  [
    "app-server",
    appServerToAgUi,
    appServerEvent,
    ["SUBAGENT_STARTED", "MESSAGES_SNAPSHOT", "TOOL_CALL_RESULT", "RUN_FINISHED", "RUN_ERROR"],
  ],
])("any %s events", (_, operator, event, mustOccur) => {
  const lines = fc
    .array(event, { maxLength: 60, size: "max" })
    .map((events) => events.map((one) => `${JSON.stringify(one)}\n`).join(""));
  const translate = (chunks, rawEvents) =>
    lastValueFrom(
      from(chunks).pipe(jsonLines(), operator({ threadId: "t", runId: "r", messages: [], rawEvents }), toArray()),
    );

  test("cut anywhere and split anywhere give the same valid stream, with a result for every call", async () => {
    const occurred = new Set();
    const property = fc.asyncProperty(
      lines,
      fc.nat(),
      fc.array(fc.nat(), { maxLength: 30 }),
      fc.boolean(),
      async (all, cut, splits, rawEvents) => {
        const bytes = Buffer.from(all).subarray(0, cut % (Buffer.byteLength(all) + 1));
        const edges = [0, ...splits.map((at) => at % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
        const events = await translate(
          edges.slice(1).map((end, index) => bytes.subarray(edges[index], end)),
          rawEvents,
        );

        expect(digestOf(events).calls.filter(({ result }) => !result)).toEqual([]);
        expect(events).toEqual(await translate([bytes], rawEvents));
        for (const { type } of events) occurred.add(type);
      },
    );
    await fc.assert(property, settings);
    expect([...occurred]).toEqual(expect.arrayContaining(mustOccur));
  });

  test("fold into the same messages in our transcript as in the stock client", async () => {
    const property = fc.asyncProperty(lines, async (all) => {
      const events = await translate([all]);
      const client = Object.assign(new Replay(), { events });
      await client.runAgent();
      const transcript = new Transcript();
      for (const one of digestOf(events).events) transcript.apply(one);
      // The client puts a result after a call's live output, where we put it before.
      for (const isActivity of [true, false]) {
        const some = (messages) => messages.filter(({ role }) => (role === "activity") === isActivity);
        expect(some(transcript.messages)).toEqual(some(client.messages));
      }
    });
    await fc.assert(property, { ...settings, numRuns: settings.numRuns / 4 });
  });
});
