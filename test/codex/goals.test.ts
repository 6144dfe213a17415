import { existsSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { useCodex } from "../recordings/codex-sessions.ts";
import { answer, ask, bridge, run, userMessage } from "../support/chat.ts";
import { goalCall, realCodex } from "../support/codex.ts";
import { crashCodex, uniqueSleep } from "../support/processes.ts";

const createGoal = goalCall("create_goal", { objective: "Ship it" });
const completeGoal = goalCall("update_goal", { status: "complete" });
const statuses = (reply) => [...new Set(reply.activities("goal").map(({ status }) => status))];

test("a goal's turns are in the run, with their approvals, edits, steering and usage", async () => {
  const { agent, model, cwd } = await realCodex({ toolStyle: "direct" });
  model.enqueue(
    ...[createGoal, step.patch("*** Add File: a.txt\n+a"), step.say("One.")],
    ...[step.shell("touch ../out", { escalate: "Outside" }), step.patch("*** Add File: b.txt\n+b"), step.say("Two.")],
    ...[completeGoal, step.say("Shipped.")],
  );
  const first = await ask(agent, "Set a goal");
  expect(first).toMatchObject({ outcome: "interrupt", texts: ["One."] });
  expect(first.activities("goal")[0]).toEqual({ objective: "Ship it", status: "active", tokensUsed: 0 });

  model.script = async () => {
    if (model.requests.length !== 5) return undefined;
    await agent.steer(userMessage("Quickly"));
    return step.think("Hm.");
  };
  const second = await answer(agent, { approved: true });
  expect(second).toMatchObject({ outcome: "success", texts: ["Two.", "Shipped."] });
  expect(statuses(second)).toEqual(["active", "complete"]);
  expect(second.activities("diff").at(-1).diff).toMatch(/a\.txt.*b\.txt/s);
  expect([existsSync(path.join(cwd, "../out")), model.requests[5].prompt]).toEqual([true, "Quickly"]);
  expect(first.terminal.usage[0].inputTokens + second.terminal.usage[0].inputTokens).toBeGreaterThanOrEqual(800);
});

test("Stop pauses the goal and ends its commands, and a regenerate forgets it", async () => {
  const { agent, model } = await realCodex({ toolStyle: "direct" });
  const sleep = uniqueSleep();
  model.enqueue(createGoal, step.shell(sleep.command, { yieldMs: 250 }), step.say("One."), step.wait());
  const running = ask(agent, "Set a goal");
  await expect.poll(() => model.requests.length === 4 && sleep.isRunning()).toBe(true);
  agent.abortRun();
  const stopped = await running;
  expect(stopped).toMatchObject({ outcome: "cancelled", results: [{ status: "cancelled" }] });
  expect(statuses(stopped)).toEqual(["active", "paused"]);
  await expect.poll(sleep.isRunning).toBe(false);

  model.enqueue(step.say("Here."));
  expect(await ask(agent, "Still there?")).toMatchObject({
    outcome: "success",
    texts: ["Here."],
    calls: [],
    notices: [],
  });

  agent.setMessages(agent.messages.slice(0, 1));
  model.enqueue(createGoal, completeGoal, step.say("Done."));
  expect(statuses(await run(agent))).toEqual(["active", "complete"]);
});

test("a Stop between two of a goal's turns is not lost", async () => {
  const script = ({ prompt, results }) => (prompt === "Go" && results.length === 0 ? createGoal : step.say("More."));
  const { agent, model } = await realCodex({ toolStyle: "direct", script });
  for (const delay of [0, 15, 40]) {
    agent.setMessages([]);
    agent.threadId = `after-${delay}`;
    let ends = 0;
    const onEvent = ({ type }) =>
      type === "TEXT_MESSAGE_END" && ++ends === 2 && setTimeout(() => agent.abortRun(), delay);
    const stopped = await ask(agent, "Go", { onEvent });
    expect([stopped.outcome, statuses(stopped).at(-1)]).toEqual(["cancelled", "paused"]);
    expect((await ask(agent, "Next")).texts).toEqual(["More."]);
    expect(model.requests.at(-1).prompt).toBe("Next");
  }
});

test("a goal that a crash has left active waits for the next run, and goes on inside it", async () => {
  const codex = await realCodex({ toolStyle: "direct" });
  const { agent, model } = codex;
  model.enqueue(createGoal, step.say("One."), step.wait());
  const running = ask(agent, "Set a goal");
  await expect.poll(() => model.requests.length).toBe(3);
  await crashCodex(codex);
  expect((await running).outcome).toBe("backend_crashed");

  model.enqueue(step.say("Back."), completeGoal, step.say("Shipped."));
  const next = await ask(agent, "Go on");
  expect(next).toMatchObject({ outcome: "success", texts: ["Back.", "Shipped."], notices: [] });
  expect([model.requests[3].prompt, statuses(next)]).toEqual(["Go on", ["active", "complete"]]);
  expect(next.activities("outside_turns")).toEqual([]);
});

test("a goal that Codex does not go on with, as in plan mode, is paused and ends the run", async () => {
  const { agent, model } = await realCodex({ toolStyle: "direct" });
  model.enqueue(createGoal, step.say("A plan."));
  const reply = await ask(agent, "Plan a goal", bridge({ mode: "plan" }));
  expect([reply.outcome, statuses(reply), model.requests.length]).toEqual(["success", ["active", "paused"], 2]);
});

test("on exec, which would show none of its turns, a goal starts none", async () => {
  const codex = await realCodex({ transport: "exec", script: () => step.say("OK.") });
  const { backendThreadId: threadId } = (await ask(codex.agent, "One")).terminal.metadata;
  const app = await useCodex(codex);
  await app.request("thread/goal/set", { threadId, objective: "Ship it" });
  await ask(codex.agent, "Two");
  const { data } = await app.request("thread/turns/list", { threadId });
  await app.close();
  expect([data.length, codex.model.requests.map(({ prompt }) => prompt)]).toEqual([2, ["One", "Two"]]);
  expect(codex.model.requests[0].tools).not.toContain("clock.sleep");
});
