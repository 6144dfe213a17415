import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { claudeToAgUi } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { from, lastValueFrom, toArray } from "rxjs";
import { expect, test } from "vitest";
import { answer, ask, bridge, run, toolMessage, userMessage } from "../support/chat.ts";
import { wholeText } from "../support/codex.ts";
import { uniqueSleep } from "../support/processes.ts";
import { digestOf } from "../support/stream.ts";
import { askAndApprove, gate, timesSeen, tool } from "./conversation.ts";
import { real } from "./programs.ts";

const sources = (turn) => turn.ofType("RAW").map(({ event }) => event);

test("one process serves many turns, each block comes once, and its stream is a recording", async () => {
  const { agent, model, processes } = await real("claude", { rawEvents: true, instructions: "Rhyme always." });
  model.enqueue([step.think("Hm."), step.say("One, two.")], step.say("Three."));
  const first = await ask(agent, "Count");
  const pid = Math.min(...processes());
  const second = await ask(agent, "More");

  expect(Math.min(...processes())).toBe(pid);
  const told = sources(first).filter((line) => JSON.stringify(line).includes("two."));
  expect(told.map(({ type }) => type)).toEqual(["stream_event", "assistant", "result"]);
  expect([first.reasoning, first.texts]).toEqual(["Hm.", ["One, two."]]);
  expect(second.terminal.metadata.contextWindow).toMatchObject({ usedTokens: 120 });
  expect(wholeText(model.requests[0])).toContain("Rhyme always.");

  const lines = from([...sources(first), ...sources(second)]);
  const replay = digestOf(await lastValueFrom(lines.pipe(claudeToAgUi({ threadId: "t", runId: "r" }), toArray())));
  expect([replay.texts, replay.ofType("RUN_FINISHED").length]).toEqual([["One, two.", "Three."], 2]);
  expect(
    replay
      .ofType("TEXT_MESSAGE_START")
      .map(({ role }) => role)
      .join(),
  ).toBe("user,assistant,user,assistant");
});

test("an API failure, which it calls a success, is a failure", async () => {
  const { agent, model } = await real("claude", { rawEvents: true });
  for (const [status, message, code] of [
    [429, "Slow down.", "rate_limited"],
    [500, "Broken.", "model_unavailable"],
    [404, "No such model.", "model_not_found"],
  ]) {
    model.script = () => step.fail(status, message);
    const turn = await ask(agent, "Hello");
    expect(sources(turn).findLast(({ type }) => type === "result")).toMatchObject({
      subtype: "success",
      is_error: true,
    });
    expect([turn.outcome, turn.texts]).toEqual([code, []]);
  }
});

test("a check tells its version and login, and it lists its models", async () => {
  const { agent, newAgent, model } = await real("claude");
  expect(await agent.check()).toEqual({ ready: true, version: expect.stringMatching(/^2\.\d+\.\d+$/) });
  expect(await agent.listModels()).toContainEqual(
    expect.objectContaining({ id: "default", isDefault: true, efforts: expect.arrayContaining(["low"]) }),
  );
  const stranger = newAgent({ env: { ANTHROPIC_API_KEY: undefined } });
  expect(await stranger.check()).toMatchObject({ problem: { code: "not_logged_in" } });
  expect((await ask(stranger, "Hello")).outcome).toBe("not_logged_in");
  expect(model.requests).toEqual([]);
});

test("an approval shows what an edit replaces, and a denial's reason reaches the model", async () => {
  const { agent, model, cwd } = await real("claude");
  const file = path.join(cwd, "list.txt");
  writeFileSync(file, "a\nb\n");
  model.enqueue(
    step.call("Read", { file_path: file }),
    step.call("Write", { file_path: file, content: "a\nc\n" }),
    step.shell("cat list.txt; touch x; exit 3"),
    step.say("Left alone."),
  );
  const [{ metadata }] = (await ask(agent, "Edit")).interrupts;
  const diff = "--- a/list.txt\n+++ b/list.txt\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n";
  expect(metadata).toMatchObject({ kind: "file_change", changes: [{ path: "list.txt", kind: "update", diff }] });

  await answer(agent, { approved: false, reason: "Keep b." });
  expect(model.requests.at(-1).results.at(-1)).toContain("Keep b.");
  const { results } = await answer(agent, { approved: true });
  expect(results).toMatchObject([{ status: "failed", exitCode: 3, output: "a\nb" }]);
  expect(readFileSync(file, "utf8")).toBe("a\nb\n");
});

test("its questions are interrupts, and its tasks a plan", async () => {
  const { agent, model } = await real("claude", { env: { CLAUDE_CODE_ENABLE_TODO_TOOLS: "1" } });
  const options = ["Tea", "Coffee"].map((label) => ({ label, description: `A cup of ${label}` }));
  model.enqueue(
    step.call("AskUserQuestion", { questions: [{ question: "What?", header: "Drink", multiSelect: false, options }] }),
    step.call("TaskCreate", { subject: "Brew", description: "Brew it" }),
    step.call("TaskUpdate", { taskId: "1", status: "completed" }),
    step.say("Here."),
  );
  const { interrupts } = await ask(agent, "A drink");
  const properties = { answer1: { title: "Drink", examples: ["Tea", "Coffee"] } };
  expect(interrupts).toMatchObject([{ reason: "input_required", message: "What?", responseSchema: { properties } }]);

  const rest = await answer(agent, { answer1: "Cocoa" });
  expect(model.requests.at(-1).results[0]).toContain('"What?"="Cocoa"');
  expect([rest.calls, rest.activities("plan").at(-1)]).toEqual([
    [],
    { steps: [{ text: "Brew", status: "completed" }] },
  ]);
});

test("plan mode proposes a plan, and only the next run leaves it", async () => {
  const { agent, model, cwd } = await real("claude", { permissionMode: "acceptEdits" });
  model.script = (request) => {
    const file = /\/\S+\/plans\/\S+\.md/.exec(wholeText(request))?.[0];
    return [step.patch(`*** Add File: ${file}\n+# The plan`), step.call("ExitPlanMode"), step.say("Well?")][
      request.results.length
    ];
  };
  const planned = await ask(agent, "Prepare", bridge({ mode: "plan" }));
  expect(planned.outcome).toBe("success");
  expect(agent.messages.filter(({ metadata }) => metadata?.plan)).toMatchObject([{ content: "# The plan\n" }]);

  model.reset();
  model.enqueue(step.patch("*** Add File: done.txt\n+yes"), step.say("Done."));
  await ask(agent, "Do it");
  expect(existsSync(path.join(cwd, "done.txt"))).toBe(true);
});

test("plan mode lifts no approval policy", async () => {
  const { agent, newAgent, model, cwd } = await real("claude");
  model.enqueue(step.shell("touch ran"), step.say("Denied."));
  expect((await ask(agent, "Prepare", bridge({ mode: "plan" }))).outcome).toBe("interrupt");
  await answer(agent, { approved: false });
  expect(existsSync(path.join(cwd, "ran"))).toBe(false);
  const silent = newAgent({ permissionMode: "dontAsk" });
  expect((await ask(silent, "Prepare", bridge({ mode: "plan" }))).outcome).toBe("unsupported");
});

test("a message that steers a turn as it starts is told once", async () => {
  const { agent, model } = await real("claude");
  model.script = () => step.say("Yes.");
  const onEvent = ({ type }) => type === "RUN_STARTED" && agent.steer(userMessage("Use French"));
  await ask(agent, "Begin", { onEvent });
  await ask(agent, "Go on");
  expect(timesSeen(model.requests.at(-1), "Use French")).toBe(1);
});

test("a message is never a command of its own, nor an order to read a file", async () => {
  const { agent, model, home } = await real("claude");
  writeFileSync(path.join(home, "private.txt"), "private-words");
  model.script = () => step.say("Only text.");
  expect((await ask(agent, "/cost")).texts).toEqual(["Only text."]);
  await ask(agent, `See @${home}/private.txt`);
  expect(JSON.stringify(model.requests.at(-1).body)).not.toContain("private-words");
});

test("a sub-agent that outlasts the first answer keeps the turn open, and asks for its own approvals", async () => {
  const { agent, model, cwd } = await real("claude");
  const { opened: answered, open } = gate();
  model.script = ({ subagent, results }) => {
    if (subagent) return results.length === 0 ? [step.wait(answered), step.shell("touch made")] : step.say("Made.");
  };
  model.enqueue(step.spawn("maker", "Make it."), step.say("Started."), step.say("It is made."));
  const first = await ask(agent, "Delegate", { onEvent: ({ type }) => type === "TEXT_MESSAGE_END" && open() });
  expect(first.interrupts).toMatchObject([{ subagentRunId: first.calls[0].id, toolCallId: first.calls[1].id }]);

  expect((await answer(agent, { approved: true })).texts).toEqual(["Made.", "It is made."]);
  expect(existsSync(path.join(cwd, "made"))).toBe(true);
});

test("a background command outlives its turn and another's stop, but not a stop of its own turn", async () => {
  const { agent, model } = await real("claude");
  const [server, other] = [uniqueSleep(), uniqueSleep()];
  const inBackground = ({ command }) => step.call("Bash", { command, run_in_background: true });
  const stopAtText = { onEvent: ({ type }) => type === "TEXT_MESSAGE_CONTENT" && agent.abortRun() };
  model.enqueue(inBackground(server), step.say("It runs."), [step.say("Well"), step.wait()]);
  expect((await askAndApprove(agent, "Serve")).results).toMatchObject([{ status: "running" }]);
  await expect.poll(server.isRunning).toBe(true);
  expect((await ask(agent, "Talk", stopAtText)).outcome).toBe("cancelled");
  expect(server.isRunning()).toBe(true);

  model.enqueue(inBackground(other), [step.say("Well"), step.wait()], step.say("Here."));
  expect((await askAndApprove(agent, "Again", stopAtText)).outcome).toBe("cancelled");
  await expect.poll(other.isRunning).toBe(false);
  expect((await ask(agent, "There?")).texts).toEqual(["Here."]);
  expect(timesSeen(model.requests.at(-1), "Again")).toBe(1);
});

test("a result that comes after it has given up on the tool starts the next turn", async () => {
  const { agent, model } = await real("claude", { env: { MCP_TOOL_TIMEOUT: "1000" } });
  const tools = [tool("slow")];
  model.script = (request) => {
    if (wholeText(request).includes("late-result")) return step.say("Got it.");
    return request.results.length === 0 ? step.tool("slow") : step.wait();
  };
  const { calls } = await ask(agent, "Call", { tools });
  await expect.poll(() => agent.isWaiting(agent.threadId)).toBe(false);
  agent.addMessage(toolMessage(calls[0], "late-result"));
  expect((await run(agent, { tools })).texts).toEqual(["Got it."]);
});

test("context that changes during an approval reaches the next turn", async () => {
  const { agent, model } = await real("claude");
  const context = [{ description: "Page", value: "the basket" }];
  model.enqueue(step.shell("touch x"), step.say("Done."), step.say("The basket."));
  const [{ id: interruptId }] = (await ask(agent, "Touch")).interrupts;
  await run(agent, { context, resume: [{ interruptId, status: "resolved", payload: { approved: true } }] });
  await ask(agent, "Where am I?", { context });
  expect(timesSeen(model.requests.at(-1), "the basket")).toBe(1);
});
