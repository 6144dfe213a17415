import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { ask, bridge, resolved, run } from "../support/chat.ts";
import { runInput } from "../support/http.ts";
import { imagePart } from "../support/images.ts";
import { uniqueSleep } from "../support/processes.ts";
import { Puppet } from "../support/puppet.ts";
import { startServe } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { timesSeen } from "./conversation.ts";
import { booked, counted, outOfCredit, outOfQuota, sharedPair } from "./pair.ts";
import { STARTING } from "./programs.ts";

// Codex's policy must not answer for its delegates.
const pair = sharedPair({ onApproval: () => true });
const TO_CLAUDE = { codex: { delegates: ["claude"] } };
const delegate = (name, prompt) => step.tool("delegate_task", { name, prompt });
const isOffered = ({ body }) => JSON.stringify(body).includes("Hands a task to another agent");

test("Codex has Claude Code review its work, with an approval, and goes on talking after a restart", async () => {
  const { codex, claude } = pair;
  const first = await pair.serve({ ...TO_CLAUDE, claude: { description: "Reviews code." } });
  const { client } = first;
  codex.model.enqueue(counted("written"), delegate("claude", "Review the xyzzy"), step.say("It has been reviewed."));
  claude.model.enqueue([step.think("Hm."), step.say("Checking."), counted("reviewed")], step.say("One fault."));

  const asking = await ask(client, "Write it, secretly");
  const [, task, command] = asking.calls;
  expect(JSON.stringify(codex.model.requests[0].body)).toContain("claude: Reviews code.");
  expect(asking.ofType("SUBAGENT_STARTED")).toMatchObject([
    { name: "Claude Code", description: "Review the xyzzy", subagentRunId: task.id, parentToolCallId: task.id },
  ]);
  expect(asking.interrupts).toMatchObject([
    { subagentRunId: task.id, toolCallId: command.id, metadata: { kind: "command" } },
  ]);
  expect([command.subagentRunId, asking.reasoning, pair.ran()]).toEqual([task.id, "Hm.", ["written"]]);
  expect(timesSeen(claude.model.requests[0], "secretly")).toBe(0);

  const resume = resolved(asking.interrupts, { approved: true });
  const done = await run(client, { resume });
  expect(done.results).toMatchObject([
    { toolCallId: command.id, status: "completed", output: expect.stringContaining("reviewed-printed") },
    { toolCallId: task.id, status: "completed", output: "One fault." },
  ]);
  expect(done.texts).toEqual(["One fault.", "It has been reviewed."]);
  expect(codex.model.requests.at(-1).results.at(-1)).toBe("One fault.");
  const ends = [asking, done].flatMap(({ ofType }) => ofType("SUBAGENT_FINISHED"));
  expect(ends.flatMap(({ metadata }) => metadata?.usage ?? []).reduce((sum, one) => sum + one.totalTokens, 0)).toBe(
    240,
  );
  await expect.poll(() => booked(first.http)).toEqual({ codex: 360, claude: 240 });
  expect((await first.http.run(runInput(client.threadId, undefined, { resume }))).calls).toEqual([]);
  expect(pair.ran()).toEqual(["written", "reviewed"]);

  await first.close();
  const { http } = await pair.serve(TO_CLAUDE, { dataDir: first.dataDir });
  codex.model.enqueue(delegate("claude", "Is it mended?"), delegate("claude", "Sure?"), step.say("Yes."));
  claude.model.enqueue(step.say("Mended."), step.say("Sure."));
  expect((await http.run(runInput(client.threadId, "Ask again"))).texts).toEqual(["Mended.", "Sure.", "Yes."]);
  const last = claude.model.requests.at(-1);
  const seen = ["Review the xyzzy", "One fault.", "Is it mended?", "Mended.", "conversation_history"];
  expect(seen.map((text) => timesSeen(last, text))).toEqual([1, 1, 1, 1, 0]);

  await http.json("DELETE", `/threads/${client.threadId}?backend=erase`);
  expect(filesWith("xyzzy", claude.home)).toEqual([]);
  await expect.poll(claude.processes).toEqual([]);
});

test("Stop ends the delegate, at work or waiting, and the thread goes on", async () => {
  const { codex, claude } = pair;
  const { client, http } = await pair.serve(TO_CLAUDE);
  const sleep = uniqueSleep();
  codex.model.enqueue(delegate("claude", "Take your time"));
  claude.model.enqueue(step.shell(`touch slept; ${sleep.command}`));
  const resume = resolved((await ask(client, "Have it reviewed")).interrupts, { approved: true });
  const input = runInput(client.threadId, undefined, { resume });
  const stream = await http.start(input);
  await expect.poll(sleep.isRunning, STARTING).toBe(true);
  await http.cancel(input);
  const stopped = await stream.whole();
  expect([stopped.outcome, ...stopped.results.map(({ status }) => status)]).toEqual(Array(3).fill("cancelled"));
  expect(stopped.ofType("SUBAGENT_ERROR")).toMatchObject([{ code: "cancelled" }]);
  await expect.poll(sleep.isRunning).toBe(false);

  codex.model.enqueue(delegate("claude", "Ask first"), delegate("claude", "Only talk"), step.say("Done."));
  claude.model.enqueue(counted("never"), step.say("Talked."));
  await http.cancel((await http.run(runInput(client.threadId, "Again"))).terminal);
  expect((await http.run(runInput(client.threadId, "Once more"))).texts).toEqual(["Talked.", "Done."]);
  expect(() => pair.ran()).toThrow("ENOENT");
  await http.replay(client.threadId);
});

test("a remote delegate's question and denial reach it, and its plain results are shown", async () => {
  const responseSchema = { type: "object", properties: { size: { type: "number" } } };
  const interrupts = [
    { id: "size", reason: "input_required", message: "Which size?", responseSchema },
    { id: "may", reason: "confirmation", metadata: { kind: "tool", name: "look", args: {} } },
  ];
  const call = { toolCallId: "1" };
  const remote = new Puppet(({ input, emit, finish }) => {
    if (input.resume) emit({ type: "TOOL_CALL_RESULT", ...call, messageId: "r", content: "No." }).say("Well.");
    else emit({ type: "TOOL_CALL_START", ...call, toolCallName: "look" }, { type: "TOOL_CALL_END", ...call });
    finish(input.resume ? undefined : { type: "interrupt", interrupts });
  });
  const { client } = await pair.serve({ codex: { delegates: ["remote"] }, remote });
  pair.codex.model.enqueue(delegate("remote", "Look"), step.say("Done."));
  const asking = await ask(client, "Go");
  expect(asking.interrupts).toMatchObject([{ message: "Which size?", responseSchema }, { reason: "confirmation" }]);
  const done = await run(client, { resume: resolved(asking.interrupts, { size: 7 }, { approved: false }) });
  expect(remote.runs[1].input.resume).toEqual(resolved(interrupts, { size: 7 }, { approved: false }));
  expect(done.results.map(({ output }) => output)).toEqual(["No.", "Well."]);
});

test("an image that a delegate views is shown under it", async () => {
  const { client } = await pair.serve(TO_CLAUDE);
  const file = path.join(pair.codex.cwd, "a.png");
  writeFileSync(file, imagePart.source.value, "base64");
  pair.codex.model.enqueue(delegate("claude", "Look"), step.say("Done."));
  pair.claude.model.enqueue(step.call("Read", { file_path: file }), step.say("A dot."));
  const { calls, ofType } = await ask(client, "Go");
  expect(ofType("ACTIVITY_SNAPSHOT")).toMatchObject([
    { activityType: "viewed_image", subagentRunId: calls[0].id, content: { source: { mimeType: "image/png" } } },
  ]);
});

test("an edit makes the delegate forget the tasks that it sets aside", async () => {
  const { client } = await pair.serve(TO_CLAUDE);
  pair.codex.model.enqueue(
    delegate("claude", "Old task"),
    step.say("A"),
    delegate("claude", "New task"),
    step.say("B"),
  );
  pair.claude.model.script = () => step.say("Yes.");
  await ask(client, "One");
  client.setMessages([{ ...client.messages[0], content: "Edited" }]);
  await run(client);
  const last = pair.claude.model.requests.at(-1);
  expect([timesSeen(last, "Old task"), timesSeen(last, "New task")]).toEqual([0, 1]);
});

test("a task outlasts the asker's time limits, and a second one is not begun meanwhile", async () => {
  const idleTimeoutMs = 123_456;
  const timers = vi.spyOn(globalThis, "setTimeout");
  onTestFinished(() => timers.mockRestore());
  const slow = new Puppet(() => {});
  const agent = pair.codex.newAgent({ toolTimeoutMs: 1, idleTimeoutMs });
  const { http } = await pair.serve({ codex: { agent, delegates: ["slow"] }, slow });
  pair.codex.model.enqueue([delegate("slow", "Think"), delegate("slow", "Think")], step.say("At last."));
  const stream = await http.start(runInput("t", "Go"));
  await stream.until("TOOL_CALL_RESULT");
  // The idle time is up.
  timers.mock.calls.findLast(([, ms]) => ms === idleTimeoutMs)[0]();
  await expect.poll(() => slow.runs.length).toBe(1);
  slow.runs[0].say("Thought.").finish();
  const { results, texts } = await stream.whole();
  expect(results.map(({ status }) => status)).toEqual(["declined", "completed"]);
  expect([texts, slow.runs.length]).toEqual([["Thought.", "At last."], 1]);
});

test("a delegate has its own fallback and delegates, two deep, and its failure is the call's", async () => {
  const { codex, claude } = pair;
  const entries = { ...TO_CLAUDE, claude: { delegates: ["codex"], fallback: ["spare"] } };
  const spare = new Puppet();
  const { client } = await pair.serve({ ...entries, spare });
  codex.model.enqueue(delegate("claude", "Depth one"), step.say("From depth two."), step.say("Done."));
  claude.model.enqueue(delegate("codex", "Depth two"), outOfCredit);
  const turn = await ask(client, "Go");
  const [outer, inner] = turn.ofType("SUBAGENT_STARTED");
  expect(inner).toMatchObject({ name: "Codex", parentSubagentRunId: outer.subagentRunId });
  expect(turn.calls.map(({ result }) => result.output)).toEqual(["Hello.", "From depth two."]);
  expect(codex.model.requests.map(isOffered)).toEqual([true, false, true]);

  spare.play = ({ emit }) => emit({ type: "RUN_ERROR", code: "broken", message: "It broke." });
  codex.model.enqueue(delegate("claude", "Again"), delegate("nobody", "Hi"), step.say("No luck."));
  claude.model.enqueue(outOfCredit);
  const failed = await ask(client, "Again");
  expect([failed.outcome, ...failed.results.map(({ status }) => status)]).toEqual(["success", "failed", "declined"]);
  expect(failed.ofType("SUBAGENT_ERROR")).toMatchObject([{ code: "broken" }]);
  expect(codex.model.requests.at(-1).results[0]).toContain("It broke.");
});

test("in plan mode a delegate plans too, or takes no task", async () => {
  const plain = new Puppet();
  const { client } = await pair.serve({ codex: { delegates: ["claude", "plain"] }, plain });
  pair.codex.model.enqueue(delegate("plain", "Edit it"), delegate("claude", "Edit it"), step.say("The plan."));
  pair.claude.model.enqueue(step.say("I would."));
  const { results } = await ask(client, "Plan", bridge({ mode: "plan" }));
  expect([plain.runs, ...results.map(({ status }) => status)]).toEqual([[], "failed", "completed"]);
  expect(timesSeen(pair.claude.model.requests[0], "Plan mode is active")).toBe(1);
});

test("a visitor's task goes only where their token reaches, within that agent's lists and the budget", async () => {
  const { codex, claude } = pair;
  const closed = new Puppet();
  const entries = {
    codex: { delegates: ["claude", "closed"], visitors: true },
    claude: { visitors: true, models: ["claude-sonnet-5"], showVisitors: { reasoning: false } },
  };
  const { visitor } = await pair.serve({ ...entries, closed }, { limits: { tokensPerDayPerUser: 50_000 } });
  codex.model.enqueue(step.say("Alone."));
  await ask((await visitor("bob", "codex", "closed")).client, "Go");
  expect(isOffered(codex.model.requests[0])).toBe(false);

  const { client } = await visitor("ann", "codex", "claude", "closed");
  codex.model.enqueue(delegate("closed", "Hi"), delegate("claude", "Hi"), delegate("claude", "Hi"), step.say("Done."));
  claude.model.enqueue([step.think("Private."), step.say("Hello.")], outOfCredit);
  const turn = await ask(client, "Go");
  expect([closed.runs, ...turn.results.map(({ status }) => status)]).toEqual([[], "declined", "completed", "failed"]);
  expect(JSON.stringify([turn.events, codex.model.requests.at(-1).results])).not.toMatch(/Private|credit/i);
  expect(claude.model.requests[0].model).toBe("claude-sonnet-5");

  codex.model.enqueue(delegate("claude", "Spend"));
  claude.model.enqueue([step.usage(90_000), step.shell("true")], step.wait());
  expect((await ask(client, "Spend")).outcome).toBe("budget_exceeded");
});

test("the config in docs/combining.md delegates and falls back", async () => {
  const { codex, claude } = pair;
  const page = readFileSync(new URL("../../docs/combining.md", import.meta.url), "utf8");
  const folder = path.dirname(codex.cwd);
  mkdirSync(path.join(folder, "repo"));
  writeFileSync(path.join(folder, "bridge.json"), /```json\n(.*?)```/s.exec(page)[1]);
  const programs = path.join(
    import.meta.dirname,
    `programs/node_modules/@anthropic-ai/claude-code-linux-${process.arch}`,
  );
  const env = { ...claude.options.env, CODEX_HOME: codex.home, PATH: `${programs}:${process.env.PATH}` };
  const { url } = await startServe(["--config", "bridge.json"], { cwd: folder, env });
  codex.model.enqueue(delegate("claude", "Review it"), outOfQuota);
  claude.model.enqueue(step.say("No faults."), step.say("It is fixed and reviewed."));
  const turn = await ask(new HttpAgent({ url: `${url}/agent` }), "Fix the failing test, then have claude review it.");
  expect([turn.outcome, ...turn.texts]).toEqual(["success", "No faults.", "It is fixed and reviewed."]);
  expect(timesSeen(claude.model.requests[1], "No faults.")).toBe(1);
});
