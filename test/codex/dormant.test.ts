// Turns that go on after their process has let go of them. The same on other programs is in test/backends.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { lastValueFrom, toArray } from "rxjs";
import { expect, test } from "vitest";
import { bridge, cancelled, resolved, toolMessage } from "../support/chat.ts";
import { codexIsAtLeast, dialogue, SHOP, wholeText } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { crashCodex } from "../support/processes.ts";
import { ASYNC } from "../support/receiver.ts";
import { answersIn, restartable } from "../support/restarts.ts";
import { sharedCodex, touchWithApproval as touch } from "../support/served-codex.ts";
import { scratchFolder } from "../support/server.ts";
import { digestOf } from "../support/stream.ts";

const refunds = [];
const refund = {
  description: "Refunds an order.",
  inputSchema: { type: "object", properties: { order: { type: "string" } } },
  needsApproval: true,
  hidden: true,
  execute({ order }, { toolCallId }) {
    refunds.push({ order, toolCallId });
    return `Refunded ${order}.`;
  },
};

const codex = await sharedCodex({ tools: { refund } });
const { agent, model, cwd, newAgent } = codex;
const [YES, NO] = [{ approved: true }, { approved: false }];
const CODE_MODE = { model: codexIsAtLeast("0.177") ? "gpt-6.3-astra" : "gpt-6.1-sol" };
const at = (file) => path.join(cwd, file);
const timesRun = (file) => (existsSync(at(file)) ? readFileSync(at(file), "utf8").split("\n").length - 1 : 0);
const lastRequest = () => model.requests.at(-1);
const statuses = ({ calls }) => calls.map(({ result }) => result.status);

test("an approval outlasts restarts and a crash, and its command runs once, as the call that was shown", async () => {
  const site = await restartable({ agent });
  model.enqueue(touch("once"), touch("once"), touch("once"), step.say("Done."));
  const asked = await site.begin("Write");
  const days = (Date.parse(asked.interrupts[0].expiresAt) - Date.now()) / 86_400_000;
  expect(Math.round(days)).toBe(7);
  await crashCodex(codex);
  await site.restart();
  await site.restart();
  expect(await site.thread()).toMatchObject({ status: "waiting", interrupts: asked.interrupts });

  expect((await site.run("Never mind")).outcome).toBe("interrupt_pending");
  expect((await site.answer(asked, { approved: "yes" })).outcome).toBe("invalid_answer");
  expect((await site.http.json("POST", `/threads/${site.threadId}/terminal`)).code).toBe("thread_busy");
  // As CopilotKit does.
  const messages = [toolMessage(asked.calls[0], '{"approved":true}')];
  const resume = resolved(asked.interrupts, { approved: true, reason: "Gladly" });
  const woken = await site.run(undefined, { messages, resume });
  expect(woken.results).toMatchObject([{ toolCallId: asked.calls[0].id, status: "completed" }]);
  expect(answersIn(model.requests[1])).toMatchObject([
    { status: "approved", userSaid: "Gladly", details: { command: "echo ran >> once", cwd } },
  ]);
  expect(dialogue(model.requests[1])).toEqual(["Write"]);
  // The same command a second time is a new request.
  expect(woken.interrupts).toMatchObject([{ toolCallId: woken.calls[0].id }]);

  await site.restart();
  expect((await site.run(undefined, { resume })).interrupts).toMatchObject([{ id: woken.interrupts[0].id }]);
  expect((await site.answer(asked, NO)).outcome).toBe("interrupt_unknown");
  expect((await site.answer(woken, NO)).text).toBe("Done.");
  expect(answersIn(lastRequest())).toMatchObject([{ status: "denied" }]);
  expect([statuses(await site.log()), timesRun("once")]).toEqual([["completed", "declined"], 1]);
  expect((await site.thread()).turns).toMatchObject([
    { status: "completed", answers: [{ payload: { approved: true } }, { payload: NO }] },
  ]);
});

test("anything but what was approved asks again, and then the approval is gone", async () => {
  const site = await restartable({ agent });
  mkdirSync(at("inner"));
  const escalated = { sandbox_permissions: "require_escalated", justification: "It needs to." };
  const elsewhere = step.call("exec_command", { cmd: "echo ran >> exact", workdir: at("inner"), ...escalated });
  model.enqueue(touch("exact"), elsewhere, touch("exact"), step.say("No."));
  const asked = await site.begin("Write");
  await site.restart();
  const other = await site.answer(asked, YES);
  expect(other).toMatchObject({
    interrupts: [{ metadata: { cwd: at("inner") } }],
    results: [{ toolCallId: asked.calls[0].id, status: "cancelled" }],
    notices: [{ message: expect.stringContaining("did not run") }],
  });
  const again = await site.answer(other, NO);
  await site.restart();
  const last = await site.answer(again, YES);
  expect([last.text, last.notices.length]).toEqual(["No.", 1]);
  expect(statuses(await site.log())).toEqual(["cancelled", "declined", "cancelled"]);
  expect([timesRun("exact"), timesRun("inner/exact")]).toEqual([0, 0]);
});

test("a host's tool runs without the model's help, and a message that comes with the answer is taken", async () => {
  const site = await restartable({ agent });
  model.enqueue(step.tool("refund", { order: "7" }), step.tool("refund", { order: "8" }), step.say("One of two."));
  const asked = await site.begin("Refund");
  await site.restart();
  const second = await site.run("And be brief", { resume: resolved(asked.interrupts, YES) });
  expect(refunds).toEqual([{ order: "7", toolCallId: asked.calls[0].id }]);
  expect(wholeText(lastRequest())).toMatch(/Refunded 7\..*And be brief/s);
  await site.restart();
  expect((await site.answer(second, NO)).text).toBe("One of two.");
  const log = await site.log();
  expect([statuses(log), refunds.length]).toEqual([["completed", "declined"], 1]);
  expect(log.calls.map(({ args }) => args)).toEqual([{}, {}]);
  expect((await site.thread()).turns).toMatchObject([{ status: "completed", steeredIds: [expect.any(String)] }]);
});

test("a question and a frontend tool are answered in the mode and with the options of their turn", async () => {
  const site = await restartable({ agent });
  const questions = [
    { id: "colour", header: "Colour", question: "Which?", options: [{ label: "Red", description: "" }] },
  ];
  const tools = [{ name: "pick", description: "Picks.", parameters: { type: "object", properties: {} } }];
  model.enqueue(step.call("request_user_input", { questions }), step.tool("pick"), step.say('{"done":true}'));
  const asked = await site.begin("Plan", { tools, ...bridge({ mode: "plan", outputSchema: { type: "object" } }) });
  await site.restart();
  const { calls } = await site.run(undefined, { tools, resume: resolved(asked.interrupts, { colour: "Green" }) });
  expect(answersIn(lastRequest())).toMatchObject([{ status: "answered", answer: { colour: "Green" } }]);
  await site.restart();
  const done = await site.run(undefined, { tools, messages: [toolMessage(calls[0], "blue")] });
  expect([done.terminal.result, lastRequest().results.at(-1)]).toEqual([{ done: true }, "blue"]);
  expect(wholeText(lastRequest())).not.toMatch(/<collaboration_mode>\s*# Collaboration Mode: Default/);
  expect((await site.thread()).turns).toMatchObject([{ status: "completed" }]);
});

test("what the user has told an MCP server reaches that server, and not the model", async () => {
  const site = await restartable({ agent: newAgent({ config: SHOP, onApproval: () => true }) });
  model.enqueue(step.mcp("shop", "deliver"), step.mcp("shop", "deliver"), step.say("On its way."));
  const asked = await site.begin("Deliver");
  await site.restart();
  const done = await site.answer(asked, { floor: 4711 });
  expect(wholeText(model.requests[1])).not.toContain("4711");
  expect(done.results).toMatchObject([
    { status: "cancelled" },
    { content: [{ text: expect.stringContaining("4711") }] },
  ]);
});

test("a sub-agent's approval holds for whoever makes its call again", async () => {
  const site = await restartable({ agent: newAgent(CODE_MODE) });
  model.script = (request) => {
    if (model.requests.length > 10) return step.fail(400);
    if (request.subagent) return touch("sub");
    if (answersIn(request)) return request.results.length === 0 ? touch("sub") : step.say("Done myself.");
    return request.results.length === 0 ? step.spawn("helper", "Write it") : step.waitForSubagents();
  };
  const asked = await site.begin("Hand it on");
  expect(asked.interrupts).toMatchObject([{ subagentRunId: expect.any(String) }]);
  await site.restart();
  const done = await site.answer(asked, YES);
  expect([done.text, done.calls, timesRun("sub")]).toEqual(["Done myself.", [], 1]);
  expect((await site.log()).calls.find(({ name }) => name === "shell").result.status).toBe("completed");
});

test("Stop, an edit, another message and the deadline each end a dormant turn, and a fork gets none of it", async () => {
  const site = await restartable({ agent });
  model.script = ({ prompt }) => (prompt === "Write" ? touch("never") : step.say(`Heard ${prompt}`));
  const dormant = async (meanwhile) => {
    const asked = await site.begin("Write");
    await site.restart(meanwhile);
    return asked;
  };
  const expectOver = async (asked, code) => {
    expect((await site.answer(asked, YES)).outcome).toBe(code);
    expect((await site.run("Next")).text).toBe("Heard Next");
  };

  const stopped = await dormant();
  expect((await site.http.json("POST", `/threads/${site.threadId}/fork`, {})).code).toBe("thread_busy");
  expect((await site.http.cancel(stopped.terminal)).body).toEqual({ stopped: true });
  // No webhook would tell a caller who does not read the run.
  const unread = { threadId: site.threadId, messages: [], resume: resolved(stopped.interrupts, YES) };
  expect(await site.http.json("POST", "/agent", unread, ASYNC)).toMatchObject({
    status: 409,
    code: "interrupt_unknown",
  });
  await expectOver(stopped, "interrupt_unknown");
  expect(statuses(await site.log())).toEqual(["declined"]);

  const edited = await dormant();
  const [first] = (await site.thread()).messages;
  await site.run(undefined, { messages: [{ ...first, content: "Edited" }], resume: cancelled(edited.interrupts) });
  expect(dialogue(lastRequest())).toEqual(["Edited"]);
  await expectOver(edited, "interrupt_unknown");

  const left = await dormant();
  expect((await site.run("Other", { resume: cancelled(left.interrupts) })).results).toMatchObject([
    { status: "declined" },
  ]);
  await expectOver(left, "interrupt_unknown");

  await site.restart(() => ({ agent: newAgent({ holdTimeoutMs: 1, answerTimeoutMs: 2500 }) }));
  const late = await site.begin("Write");
  await expect.poll(site.thread).toMatchObject({ status: "idle", lastRun: { error: { code: "interrupt_expired" } } });
  expect(Date.now()).toBeGreaterThan(Date.parse(late.interrupts[0].expiresAt) - 2);
  await expectOver(late, "interrupt_expired");
  expect(timesRun("never")).toBe(0);
});

test("a patch is applied only to the files that it was shown for, and undo leaves the person's changes", async () => {
  const options = { sandbox: "read-only", checkpoints: true, dataDir: scratchFolder(), holdTimeoutMs: 1 };
  const site = await restartable({ agent: newAgent(options) });
  const post = (route, body) => site.http.json("POST", `/threads/${site.threadId}/${route}`, body);
  const read = (...files) => files.map((file) => existsSync(at(file)) && readFileSync(at(file), "utf8"));
  const add = (file) => step.patch(`*** Add File: ${file}\n+agent`);
  const update = step.patch("*** Update File: list\n@@\n-one\n+two");
  writeFileSync(at("list"), "one\n");
  model.enqueue(add("a"), add("a"), add("b"), add("b"), update, update, step.say("Done."));

  const first = await site.begin("Edit");
  await site.restart(() => void writeFileSync(at("notes"), "mine\n"));
  const second = await site.answer(first, YES);
  expect(second.results).toMatchObject([{ toolCallId: first.calls[0].id, status: "completed" }]);

  await site.restart(() => void writeFileSync(at("b"), "mine\n"));
  const [{ id: messageId }] = (await site.thread()).messages;
  expect((await post("revert", { messageId })).code).toBe("thread_busy");
  const again = await site.answer(second, YES);
  expect(again).toMatchObject({ outcome: "interrupt", notices: [{ message: expect.stringContaining("changed") }] });
  expect(answersIn(model.requests[3])).toMatchObject([{ status: "outdated" }]);

  await site.restart();
  const third = await site.answer(again, NO);
  await site.restart(() => void writeFileSync(at("list"), "zero\none\n"));
  const shifted = await site.answer(third, YES);
  expect(shifted.interrupts[0].metadata.changes[0].diff).toContain("zero");
  await site.restart();
  await site.answer(shifted, NO);
  expect(read("a", "b", "list")).toEqual(["agent\n", "mine\n", "zero\none\n"]);
  expect((await post("revert", { messageId })).body).toEqual({ reverted: ["a"] });
  expect(read("a", "b", "notes")).toEqual([false, "mine\n", "mine\n"]);
});

test("an approval does not hold for a folder that had to be made again", async () => {
  const own = newAgent({ workspace: { per: "thread" }, cwd: scratchFolder() });
  const site = await restartable({ own });
  model.enqueue(touch("lost"), touch("lost"));
  const asked = await site.begin("Write");
  const folder = asked.interrupts[0].metadata.cwd;
  await site.restart(() => rmSync(folder, { recursive: true }));
  expect((await site.answer(asked, YES)).interrupts).toMatchObject([{ metadata: { cwd: folder } }]);
  expect(existsSync(path.join(folder, "lost"))).toBe(false);
});

test("over the budget, an approval stays open, since no model could act on it", async () => {
  const site = await restartable({ agent }, { limits: { tokensPerDay: 100 } });
  model.enqueue(touch("dear"));
  const asked = await site.begin("Write");
  await site.restart();
  await expect(site.answer(asked, YES)).rejects.toThrow("budget_exceeded");
  expect(await site.thread()).toMatchObject({ status: "waiting", interrupts: asked.interrupts });
});

test("with no server, a host that stores links has the turn go on in another agent, in code mode too", async () => {
  let link = null;
  const runOn = async (one, input) => {
    const hooks = { link, onLink: (changed) => (link = JSON.parse(JSON.stringify(changed))) };
    const whole = { tools: [], context: [], ...input };
    return digestOf(await lastValueFrom(one.runThread(whole, hooks).pipe(toArray())));
  };
  const [first, second] = [newAgent(CODE_MODE), newAgent(CODE_MODE)];
  model.enqueue(touch("hosted"), touch("hosted"), touch("stopped"));
  const input = runInput("hosted", "Write");
  const asked = await runOn(first, input);
  await first.close();
  const woken = await runOn(second, { ...input, resume: resolved(asked.interrupts, YES) });
  expect(woken.results).toMatchObject([{ toolCallId: asked.calls[0].id, status: "completed" }]);
  expect([lastRequest().toolStyle, timesRun("hosted")]).toEqual(["code", 1]);

  await second.close();
  ({ link } = await agent.thread("hosted", { link }).stop());
  const late = await runOn(agent, { ...input, resume: resolved(woken.interrupts, YES) });
  expect([late.outcome, timesRun("stopped")]).toEqual(["interrupt_unknown", 0]);
});
