import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { dialogue, realCodex } from "../support/codex.ts";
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
