import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { realCodex, servedCodex } from "../support/codex.ts";
import { uniqueSleep } from "../support/processes.ts";

/** Each agent's replies in order, by its name. */
const cast = (parts) => ({ script: ({ subagent = "main" }) => parts[subagent].shift() });

test("a sub-agent has its own messages, tools, approval and usage", async () => {
  const { client } = await servedCodex(
    cast({
      main: [step.spawn("scout", "Look around"), step.waitForSubagents(), step.say("The scout is back.")],
      scout: [
        [step.say("Looking."), step.shell("echo found", { escalate: "To look outside" })],
        step.say("I found it."),
      ],
    }),
  );
  const asked = await ask(client, "Delegate");
  const [started] = asked.ofType("SUBAGENT_STARTED");
  const { subagentRunId } = started;
  expect(started).toMatchObject({
    name: "scout",
    parentToolCallId: asked.calls[0].id,
    subagentRunId: asked.calls[0].id,
  });
  expect(asked.interrupts).toMatchObject([
    { subagentRunId, toolCallId: asked.calls.find(({ name }) => name === "shell").id },
  ]);
  expect(asked.ofType("SUBAGENT_FINISHED")).toMatchObject([
    { outcome: { type: "suspended", interruptIds: [asked.interrupts[0].id] } },
  ]);

  const done = await answer(client, { approved: true });
  expect(done.ofType("SUBAGENT_FINISHED")).toMatchObject([
    { subagentRunId, result: "I found it.", outcome: { type: "success" } },
  ]);
  const said = (owner) =>
    client.messages
      .filter((one) => one.role === "assistant" && one.content && one.subagentRunId === owner)
      .map(({ content }) => content);
  expect([said(subagentRunId), said(undefined)]).toEqual([["Looking.", "I found it."], ["The scout is back."]]);
  expect(client.messages.find(({ role, subagentRunId }) => role === "tool" && subagentRunId).content).toContain(
    "found",
  );

  const tokens = (usages) =>
    usages.flatMap((usage) => usage ?? []).reduce((sum, { inputTokens }) => sum + inputTokens, 0);
  expect(
    tokens([asked, done].flatMap((reply) => reply.ofType("SUBAGENT_FINISHED")).map(({ metadata }) => metadata?.usage)),
  ).toBe(200);
  expect(tokens([asked.terminal.usage, done.terminal.usage])).toBe(500);
});

test("the run lasts until its sub-agents are done, and one that fails does not fail it", async () => {
  const { client } = await servedCodex(
    cast({
      main: [[step.spawn("slow", "Take your time"), step.spawn("weak", "Try")], step.say("They are on it.")],
      slow: [[step.wait(1000), step.say("At last.")]],
      weak: [step.fail(400, "Too weak")],
    }),
  );
  const reply = await ask(client, "Delegate");
  expect(reply.outcome).toBe("success");
  expect(reply.ofType("SUBAGENT_FINISHED")).toMatchObject([{ result: "At last." }]);
  expect(reply.ofType("SUBAGENT_ERROR")).toMatchObject([{ message: expect.stringContaining("Too weak") }]);
  expect(reply.results.map(({ status }) => status).sort()).toEqual(["completed", "failed"]);
});

test("a sub-agent's own sub-agent is nested, and a second task is a second invocation", async () => {
  const again = step.call("followup_task", { target: "lead", message: "Once more" }, "collaboration");
  const { client } = await servedCodex(
    cast({
      main: [
        step.spawn("lead", "Delegate"),
        step.waitForSubagents(),
        again,
        step.waitForSubagents(),
        step.say("Done."),
      ],
      lead: [step.spawn("hand", "Work"), step.waitForSubagents(), step.say("Led."), step.say("Led again.")],
      hand: [step.say("Worked.")],
    }),
  );
  const [lead, hand, second] = (await ask(client, "Delegate")).ofType("SUBAGENT_STARTED");
  expect([lead.name, hand.name, second.name]).toEqual(["lead", "hand", "lead"]);
  expect(hand.parentSubagentRunId).toBe(lead.subagentRunId);
  expect(client.messages.find(({ content }) => content === "Led again.").subagentRunId).toBe(second.subagentRunId);
});

test("Stop ends a sub-agent's command too", async () => {
  const sleep = uniqueSleep();
  const { agent } = await realCodex(
    cast({ main: [step.spawn("scout", "Wait"), step.waitForSubagents()], scout: [step.shell(sleep.command)] }),
  );
  const running = ask(agent, "Delegate");
  await expect.poll(sleep.isRunning).toBe(true);
  agent.abortRun();
  const reply = await running;
  expect([reply.outcome, reply.ofType("SUBAGENT_ERROR")[0].code]).toEqual(["cancelled", "cancelled"]);
  await expect.poll(sleep.isRunning).toBe(false);
});
