import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { wholeText } from "../support/codex.ts";
import { askAndApprove, timesSeen } from "./conversation.ts";
import { real, STARTING } from "./programs.ts";

function claudeSettings(home, settings) {
  mkdirSync(path.join(home, ".claude"), { recursive: true });
  writeFileSync(path.join(home, ".claude/settings.json"), JSON.stringify(settings));
}

test.each([{}, { disableAllHooks: true }])(
  "Claude Code, with %j, starts no turn when a background command ends, and the next tells of that end",
  async (settings) => {
    const { newAgent, model, cwd, home } = await real("claude");
    claudeSettings(home, settings);
    const trace = path.join(home, "trace.jsonl");
    const agent = newAgent({ trace });
    const command = "until [ -f go ]; do sleep 0.05; done; echo built; exit 3";
    model.enqueue(
      step.call("Bash", { command, run_in_background: true }),
      step.say("Building."),
      step.say("It failed."),
    );
    const [build] = (await askAndApprove(agent, "Build")).calls;
    writeFileSync(path.join(cwd, "go"), "");
    await expect.poll(() => readFileSync(trace, "utf8"), STARTING).toMatch(/task_notification.*"state":"idle"/s);
    expect(model.requests).toHaveLength(2);

    const next = await ask(agent, "Well?");
    expect(next).toMatchObject({
      texts: ["It failed."],
      notices: [],
      calls: [{ name: "background_command", args: { command }, result: { status: "failed", exitCode: 3 } }],
    });
    expect(next.results[0].output).toContain("built");
    expect(next.activities("command_end")).toEqual([{ toolCallId: build.id, status: "failed", exitCode: 3 }]);
    expect(JSON.stringify(model.requests[2].body)).toContain("failed with exit code 3");
  },
);

test("Claude Code: a hook's block is told, and that prompt is never seeded", async () => {
  const { agent, model, home } = await real("claude");
  const hook = { type: "command", command: "if grep -q hunter2; then echo No passwords >&2; exit 2; fi" };
  claudeSettings(home, { hooks: { UserPromptSubmit: [{ hooks: [hook] }] } });
  const context = [{ description: "Page", value: "the basket" }];
  expect((await ask(agent, "It is hunter2", { context })).terminal).toMatchObject({
    code: "prompt_blocked",
    message: expect.stringContaining("No passwords"),
  });

  model.enqueue(step.say("Hi."));
  await ask(agent, "Hello", { context });
  expect([timesSeen(model.requests[0], "hunter2"), timesSeen(model.requests[0], "the basket")]).toEqual([0, 1]);
});

test.each(["claude", "gemini", "acp"])("%s is seeded within its window, and with no half of an emoji", async (name) => {
  const { agent, model } = await real(name);
  for (let at = 0; at < 100; at++) {
    agent.addMessage({ id: `u${at}`, role: "user", content: `Question ${at}.` });
    agent.addMessage({ id: `a${at}`, role: "assistant", content: "word ".repeat(3400) });
  }
  model.script = () => step.say("OK.");
  expect(await ask(agent, "price 😀".slice(0, -1))).toMatchObject({
    text: "OK.",
    notices: [{ message: expect.stringContaining("too long for the model's context window") }],
  });
  const seen = wholeText(model.requests.at(-1));
  expect(["Question 0.", "Question 99.", "price \ufffd"].map((text) => seen.includes(text))).toEqual([
    false,
    true,
    true,
  ]);
  expect(seen.length).toBeLessThan(128_000 * 3);
});
