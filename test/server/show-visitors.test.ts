import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { resolved, toolMessage } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { heldReply } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";
import { startShop } from "./budget-suite.ts";

const tool = (name) => ({ name, description: "A tool of the page.", parameters: { type: "object" } });
const NOTHING = { reasoning: false, toolDetails: false };

/** A turn with `THOUGHT` in all its reasoning, and `DETAIL` in all that its tools are given or return. */
function busyTurn(last) {
  const main = [
    [step.think("THOUGHT: no more than 10% off."), step.shell("echo DETAIL; sleep 0.3; echo DETAIL")],
    [step.plan([{ text: "DETAIL", status: "pending" }]), step.patch("*** Add File: a.txt\n+DETAIL")],
    step.spawn("helper", "Find the DETAIL"),
    step.waitForSubagents(),
    // The retry makes a snapshot of all the messages.
    step.cut("Half"),
    last,
  ];
  const sub = [[step.think("THOUGHT"), step.shell("echo DETAIL")], step.say("The DETAIL is found.")];
  return ({ subagent }) => (subagent ? sub : main).shift();
}

test.each([
  ["nothing", NOTHING, []],
  ["no reasoning", { reasoning: false }, ["DETAIL"]],
  ["no tool details", { toolDetails: false }, ["THOUGHT"]],
])("a visitor who is shown %s finds none on any route, and the operator all", async (_, showVisitors, shown) => {
  const { agent, model } = await realCodex({ toolStyle: "code", rawEvents: true });
  const { ann, operator } = await startShop({ agent, showVisitors });
  const secretsIn = (value) => ["DETAIL", "THOUGHT"].filter((word) => JSON.stringify(value).includes(word));
  const held = heldReply();
  model.script = busyTurn(held.reply);
  // Naming a tool of the page after one of the agent's does not reveal that one.
  const input = runInput("a", "Hi", { tools: ["shell", "apply_patch", "spawn_agent"].map(tool) });
  const stream = await ann.start(input);
  await stream.until(({ delta }) => delta === "Working.");
  expect(secretsIn(await ann.thread("a"))).toEqual(shown);
  held.open();
  const { events, calls } = await stream.whole();
  expect(events.map(({ type }) => type)).toEqual(expect.arrayContaining(["MESSAGES_SNAPSHOT", "SUBAGENT_FINISHED"]));
  expect(calls[0]).toMatchObject({ name: "shell", result: { status: "completed" } });
  for (const read of [events, (await ann.replay("a")).events, await ann.thread("a")])
    expect(secretsIn(read)).toEqual(shown);
  const found = async (q) => (await ann.json("GET", `/threads?q=${q}`)).body.threads.length;
  expect([await found("Working"), await found("THOUGHT")]).toEqual([1, 0]);
  if (shown.length > 0) return;
  expect(await found("DETAIL")).toBe(0);

  // The model has lost nothing, and asking again gives a snapshot from the store.
  model.script = () => step.say("Again.");
  const next = runInput("a", "And?");
  await ann.run(next);
  expect(JSON.stringify(model.requests.at(-1).body.input)).toContain("echo DETAIL");
  await ann.run({ ...next, runId: "again" });
  expect(secretsIn((await ann.replay("a")).events)).toEqual([]);

  model.script = busyTurn(step.say("Done."));
  expect(secretsIn((await operator.run(runInput("a", "Hi"))).events)).toEqual(["DETAIL", "THOUGHT"]);
});

test("a sub-agent's failure reaches a visitor in general words", async () => {
  const { agent, model } = await realCodex({ toolStyle: "code" });
  const { ann } = await startShop({ agent });
  const main = [step.spawn("helper", "Try"), step.waitForSubagents(), step.say("It failed.")];
  model.script = ({ subagent }) => (subagent ? step.fail(400, "No such account: DETAIL") : main.shift());
  const { ofType } = await ann.run(runInput("a", "Hi"));
  expect(ofType("SUBAGENT_ERROR")).toMatchObject([
    { message: "The agent is not available right now. Try again later." },
  ]);
});

test("a host's tool runs and is approved with its details withheld", async () => {
  const tools = {
    refund: { description: "Refunds.", inputSchema: { type: "object" }, needsApproval: true, execute: () => "DETAIL" },
  };
  const { agent, model } = await realCodex({ workspace: false, tools });
  const { ann } = await startShop({ agent, showVisitors: NOTHING });
  model.enqueue(step.tool("refund", { order: 7 }), step.say("Refunded."));
  const { interrupts } = await ann.run(runInput("a", "Refund it"));
  expect(interrupts).toMatchObject([{ metadata: { name: "refund", args: { order: 7 } } }]);
  const { results } = await ann.run(runInput("a", undefined, { resume: resolved(interrupts, { approved: true }) }));
  expect(model.requests.at(-1).results).toEqual([expect.stringContaining("DETAIL")]);
  expect(results).toEqual([{ toolCallId: expect.any(String), status: "completed" }]);
  expect(JSON.stringify(await ann.thread("a"))).not.toContain("DETAIL");
});

test.each(["own", "remote"])("frontend tools and approvals go on working, with an %s agent", async (kind) => {
  const codex = await realCodex({ toolStyle: "direct" });
  const remote =
    kind === "remote" && new HttpAgent({ url: `${(await startServer({ codex: codex.agent })).url}/agent` });
  const { ann } = await startShop({ agent: remote || codex.agent, showVisitors: NOTHING });
  codex.model.enqueue(
    [step.think("THOUGHT"), step.tool("pick", { among: ["red", "blue"] })],
    step.shell("echo DET''AIL", { escalate: "It needs to." }),
    step.cut("Half"),
    step.say("Red it is."),
  );
  const tools = [tool("pick")];
  const first = await ann.run(runInput("a", "Pick", { tools }));
  expect(first.calls).toMatchObject([{ name: "pick", args: { among: ["red", "blue"] } }]);
  const second = await ann.run(runInput("a", undefined, { tools, messages: [toolMessage(first.calls[0], "red")] }));
  const { interrupts } = second;
  // Nobody is asked to approve what they cannot see.
  expect(interrupts).toMatchObject([{ metadata: { kind: "command", command: expect.stringContaining("echo DET") } }]);
  const third = await ann.run(runInput("a", undefined, { tools, resume: resolved(interrupts, { approved: true }) }));
  expect(third.outcome).toBe("success");
  expect(JSON.stringify(codex.model.requests.at(-1).body.input)).toContain("DETAIL");

  const { messages } = await ann.thread("a");
  expect(JSON.stringify([first.events, second.events, third.events, messages])).not.toMatch(/THOUGHT|DETAIL/);
  expect(messages.flatMap(({ toolCalls = [] }) => toolCalls.map((call) => call.function.arguments))).toEqual([
    '{"among":["red","blue"]}',
    "{}",
  ]);
  expect(messages.find(({ role }) => role === "tool").content).toBe("red");
});
