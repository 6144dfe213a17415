import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, run } from "../support/chat.ts";
import { wholeText } from "../support/codex.ts";
import { processesOf } from "../support/processes.ts";
import { askAndApprove, gate, timesSeen } from "./conversation.ts";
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

test("Claude Code: a hook's block is told, and a compaction keeps the context", async () => {
  const { agent, model, home } = await real("claude");
  const hook = { type: "command", command: "if grep -q hunter2; then echo No passwords >&2; exit 2; fi" };
  claudeSettings(home, { hooks: { UserPromptSubmit: [{ hooks: [hook] }] } });
  const context = [{ description: "Page", value: "the basket" }];
  expect((await ask(agent, "It is hunter2", { context })).terminal).toMatchObject({
    code: "prompt_blocked",
    message: expect.stringContaining("No passwords"),
  });

  model.enqueue(
    step.say("Hi there."),
    [step.usage(990_000), step.shell("echo hi")],
    step.say("Done."),
    step.say("Yes."),
    step.say("Yes."),
  );
  model.script = (request) =>
    JSON.stringify(request.body.messages.at(-1)).includes("<summary>") ? step.say("A summary.") : undefined;
  await ask(agent, "Hello", { context });
  expect([timesSeen(model.requests[0], "hunter2"), timesSeen(model.requests[0], "the basket")]).toEqual([0, 1]);
  expect(await askAndApprove(agent, "Go", { context })).toMatchObject({
    texts: ["Done."],
    notices: [{ kind: "compaction" }],
  });
  expect(JSON.stringify(model.requests.at(-1).body)).toMatch(/A summary.*the basket/s);

  // A regenerate seeds a new thread, from that summary.
  await ask(agent, "Sure?", { context });
  agent.setMessages(agent.messages.slice(0, -1));
  await run(agent, { context });
  expect(["A summary.", "Hello", "Done."].map((text) => timesSeen(model.requests.at(-1), text))).toEqual([1, 0, 1]);
});

test.each([
  ["codex-acp", step.call("create_goal", { objective: "Ship it" }, "goals")],
  ["claude-acp", step.call("Bash", { command: "until [ -f go ]; do sleep 0.05; done", run_in_background: true })],
])("%s is stopped when it takes a turn by itself, and the next run says so", async (name, first) => {
  const { newAgent, model, cwd, home } = await real(name);
  const trace = path.join(home, "trace.jsonl");
  const agent = newAgent({ trace });
  const stopped = gate();
  model.enqueue(first, step.say("Started."), [
    step.say("On my own."),
    step.wait(stopped.opened),
    step.shell("echo > unseen"),
  ]);
  expect((await askAndApprove(agent, "Go")).texts).toEqual(["Started."]);
  writeFileSync(path.join(cwd, "go"), "");
  const isStopped = () =>
    name === "codex-acp"
      ? processesOf(home).length === 0
      : /session\/cancel.*usage_update/s.test(readFileSync(trace, "utf8"));
  await expect.poll(isStopped, STARTING).toBe(true);
  stopped.open();

  model.script = () => step.say("Here.");
  expect(await ask(agent, "Still there?")).toMatchObject({
    texts: ["Here."],
    calls: [],
    notices: [{ message: expect.stringContaining("with no run to show it") }],
  });
  expect(existsSync(path.join(cwd, "unseen"))).toBe(false);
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
