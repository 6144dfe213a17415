import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, userMessage } from "../support/chat.ts";
import { dialogue, faulty, realCodex } from "../support/codex.ts";
import { codexProcess } from "../support/processes.ts";

// Codex records a prompt a moment after it has started the turn. A compaction in between holds that moment open.
test.each([
  ["stopped", "cancelled", ({ agent }) => agent.abortRun()],
  ["killed", "backend_crashed", ({ home }) => process.kill(codexProcess(home).pid, "SIGKILL")],
])("a prompt is not lost when Codex is %s before it has recorded it", async (_, outcome, end) => {
  const codex = await realCodex({ toolStyle: "direct", config: { model_auto_compact_token_limit: 50 } });
  const { agent, model } = codex;
  model.enqueue(step.say("Noted."), step.wait(), step.say("Here."), step.say("Here."));
  await ask(agent, "Remember");
  const running = ask(agent, "Deploy");
  await expect.poll(() => model.requests).toHaveLength(2);
  expect(dialogue(model.requests[1])).not.toContain("Deploy");
  end(codex);
  expect((await running).outcome).toBe(outcome);

  expect((await ask(agent, "Still there?")).text).toBe("Here.");
  expect(dialogue(model.requests[2]).slice(0, -1)).toEqual(["Remember", "Noted.", "Deploy"]);
});

test("a prompt is not told twice when Codex is stopped before it has said that it has it", async () => {
  const { agent, model } = await realCodex(faulty("unannounced"));
  model.enqueue(step.wait(), step.say("Here."));
  const running = ask(agent, "Deploy");
  await expect.poll(() => model.requests).toHaveLength(1);
  agent.abortRun();
  await running;
  await ask(agent, "Still there?");
  expect(dialogue(model.requests[1])).toEqual(["Deploy", "Still there?"]);
});

test("nor is the history that came with a prompt which Codex refuses", async () => {
  const { agent, model } = await realCodex({ script: () => step.say("Noted.") });
  await ask(agent, "First");
  agent.addMessage(userMessage("Second"));
  expect((await ask(agent, "x".repeat(2 ** 20 + 1))).outcome).toBe("input_too_large");
  agent.setMessages(agent.messages.slice(0, -1));
  await ask(agent, "Third");
  expect(dialogue(model.requests.at(-1))).toEqual(["First", "Noted.", "Second", "Third"]);
});
