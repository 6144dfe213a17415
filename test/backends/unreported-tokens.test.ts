import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, bridge, run } from "../support/chat.ts";
import { real } from "./programs.ts";

const REQUEST = 50_020;
const reply = (last) => [step.usage(50_000), last];

/** Gives what budgets have been told so far. */
function metered(agent) {
  let total = 0;
  agent.run = (input) => agent.runThread(input, { onUsage: ({ totalTokens }) => (total += totalTokens) });
  return () => total;
}

test("Claude Code's compaction is counted, and a resumed session's earlier turns not again", async () => {
  const { agent, model } = await real("claude");
  const total = metered(agent);
  model.script = () => reply(step.say("Hi."));
  for (const text of ["One", "Two"]) await ask(agent, text);
  await run(agent, bridge({ compact: true }));
  await ask(agent, "Three", bridge({ model: "claude-sonnet-5" }));
  expect(model.requests.length).toBeGreaterThan(3);
  expect(total()).toBe(model.requests.length * REQUEST);
});

test.each(["opencode", "codex-acp", "claude-acp"])("each of a turn's requests is counted on %s", async (name) => {
  const { agent, model } = await real(name);
  const total = metered(agent);
  model.enqueue(reply(step.shell("echo 1")), reply(step.shell("echo 2")), reply(step.say("Done.")));
  await ask(agent, "Go");
  expect(total()).toBe(3 * REQUEST);
});
