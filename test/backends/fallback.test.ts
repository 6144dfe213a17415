import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ask, bridge, cancelled, resolved, run, toolMessage, userMessage } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { runInput, said } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { Puppet } from "../support/puppet.ts";
import { listen, startServer } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { gate, timesSeen, tool } from "./conversation.ts";
import { booked, counted, outOfCredit, outOfQuota, sharedPair } from "./pair.ts";
import { real, STARTING } from "./programs.ts";

const refunds = [];
const refund = { inputSchema: { type: "object" }, execute: () => `refund-number-${refunds.push(1)}` };
const pair = sharedPair({ tools: { refund } });
const TO_CLAUDE = { codex: { fallback: ["claude"] } };
const handOvers = ({ notices }) => notices.flatMap(({ kind, message }) => (kind === "fallback" ? message : []));
const failing = (code) => new Puppet(({ emit }) => emit({ type: "RUN_ERROR", code, message: `It is ${code}.` }));

test("Claude Code finishes a turn in which Codex runs out of quota, and Codex has the next", async () => {
  const { codex, claude } = pair;
  const { client, http, logs } = await pair.serve(TO_CLAUDE);
  codex.model.enqueue([step.say("First the command."), counted("once")], step.tool("refund"), outOfQuota);
  claude.model.enqueue(step.shell("cat runs.txt"), step.say("Finished."));

  const turn = await ask(client, "Do the xyzzy work");
  expect([turn.outcome, turn.texts]).toEqual(["success", ["First the command.", "Finished."]]);
  expect(handOvers(turn)).toEqual([expect.stringMatching(/^Codex is out of quota, so Claude Code takes over.\nQuota/)]);
  expect(turn.calls.map(({ name, result }) => [name, result.output.trim()])).toEqual([
    ["shell", "once-printed"],
    ["refund", "refund-number-1"],
    ["shell", "once"],
  ]);
  expect([pair.ran(), refunds.length]).toEqual([["once"], 1]);
  for (const text of ["xyzzy work", "First the command.", "once-printed\\\\n", "refund-number-1", "do not repeat"])
    expect(timesSeen(claude.model.requests[0], text), text).toBe(1);
  expect(turn.terminal.metadata.fallback).toBe("claude");
  expect(turn.terminal.usage.map(({ totalTokens }) => totalTokens)).toEqual([240, 240]);
  await expect.poll(() => booked(http)).toEqual({ codex: 240, claude: 240 });
  expect(logs).toContainEqual(expect.objectContaining({ agent: "codex", fallback: "claude", code: "usage_limit" }));

  codex.model.enqueue(step.say("Back."));
  const next = await ask(client, "And now?");
  expect([next.texts, next.notices, next.terminal.metadata.fallback]).toEqual([["Back."], [], undefined]);
  for (const text of ["xyzzy work", "Finished."]) expect(timesSeen(codex.model.requests.at(-1), text), text).toBe(1);
  const stored = await http.thread(client.threadId);
  expect([stored.agentId, said(stored.messages)]).toEqual(["codex", said(client.messages)]);

  // Also after a move, which keeps no session.
  claude.model.enqueue(step.say("Moved."));
  await http.run(runInput(client.threadId, "Move"), "claude");
  await http.json("DELETE", `/threads/${client.threadId}?backend=erase`);
  const sessions = [codex.home, claude.home].flatMap((home) => filesWith("xyzzy", home));
  expect(sessions.filter((file) => file.endsWith(".jsonl"))).toEqual([]);
});

test("Codex finishes a turn in which Claude Code crashes", async () => {
  const { codex, claude } = pair;
  const { http } = await pair.serve({ claude: { fallback: ["codex"] } });
  claude.model.enqueue(step.shell("echo 6765"), [step.say("Almost"), step.wait()]);
  codex.model.enqueue(step.say("It is 6765."));
  const stream = await http.start(runInput("t", "Add"), "claude");
  await stream.until(({ delta }) => delta === "Almost");
  await execa("kill", ["-KILL", ...claude.processes().map(String)], { reject: false });
  expect(handOvers(await stream.whole())).toEqual([expect.stringMatching(/^Claude Code is down, so Codex/)]);
  expect(said((await http.thread("t")).messages)).toEqual(["Add", "It is 6765."]);
  expect(codex.model.requests[0].results).toEqual([
    expect.stringContaining("6765"),
    expect.stringMatching(/take over/),
  ]);
});

test("through an outage of several turns, the stand-in keeps its session", async () => {
  const { client } = await pair.serve(TO_CLAUDE);
  pair.codex.model.script = () => outOfQuota;
  pair.claude.model.enqueue(step.say("Answer one."), step.say("Answer two."));
  const turns = [await ask(client, "Question one"), await ask(client, "Question two")];
  expect(turns.map(({ text }) => text)).toEqual(["Answer one.", "Answer two."]);
  expect(new Set(turns.map(({ terminal }) => terminal.metadata.backendThreadId)).size).toBe(1);
  const last = pair.claude.model.requests.at(-1);
  expect(["Question one", "Answer one.", "Question two"].map((text) => timesSeen(last, text))).toEqual([1, 1, 1]);
});

test("a half-streamed answer is taken back", async () => {
  const { client, http } = await pair.serve(TO_CLAUDE);
  pair.codex.model.script = () => step.cut("Half an");
  pair.claude.model.enqueue(step.say("A whole answer."));
  expect((await ask(client, "Tell me")).texts).toEqual([...Array(3).fill("Half an"), "A whole answer."]);
  expect(said(client.messages)).toEqual(["Tell me", "A whole answer."]);
  expect(said((await http.thread(client.threadId)).messages)).toEqual(["Tell me", "A whole answer."]);
  expect(timesSeen(pair.claude.model.requests[0], "Half an")).toBe(0);
});

test("after an approval and a frontend tool, the stand-in goes on, and takes answers, steering and Stop", async () => {
  const { codex, claude } = pair;
  const { client, http } = await pair.serve(TO_CLAUDE);
  const [tools, sleep, { opened, open }] = [[tool("pick")], uniqueSleep(), gate()];
  const patch = [{ op: "add", path: "/colour", value: "teal" }];
  codex.model.enqueue(counted("first", { escalate: "Why not" }), step.tool("pick"));
  codex.model.enqueue(step.tool("update_shared_state", { patch }), outOfQuota);
  claude.model.enqueue(counted("second"), [step.say("Listening."), step.wait(opened), step.shell("true")]);
  claude.model.enqueue(step.shell(`tail -f runs.txt & ${sleep.command}`));

  const approve = () => ({ tools, resume: resolved(client.pendingInterrupts, { approved: true }) });
  await ask(client, "Work", { tools });
  const picking = await run(client, approve());
  client.addMessage(toolMessage(picking.calls.at(-1), "picked-plum"));
  const asking = await run(client, { tools });
  expect([handOvers(asking).length, asking.interrupts.length]).toEqual([1, 1]);
  for (const text of ["first-printed\\\\n", "picked-plum", '{"colour":"teal"}'])
    expect(timesSeen(claude.model.requests[0], text), text).toBe(1);

  const steer = () => http.json("POST", `/threads/${client.threadId}/steer`, { message: userMessage("Use tabs") });
  const onEvent = ({ delta }) => delta === "Listening." && steer().then(open);
  await run(client, { ...approve(), onEvent });
  expect(timesSeen(claude.model.requests.at(-1), "Use tabs")).toBe(1);

  const input = runInput(client.threadId, undefined, approve());
  const stream = await http.start(input);
  await expect.poll(sleep.isRunning, STARTING).toBe(true);
  await http.cancel(input);
  expect((await stream.end()).at(-1).event.outcome.type).toBe("cancelled");
  await expect.poll(sleep.isRunning).toBe(false);
  expect(pair.ran()).toEqual(["first", "second"]);
  await http.replay(client.threadId);
});

test("after a Stop while the stand-in waits, its call is closed and the first agent has the thread", async () => {
  const { client, http } = await pair.serve(TO_CLAUDE);
  pair.codex.model.enqueue(outOfQuota, step.say("Back."));
  pair.claude.model.enqueue(counted("never"));
  const { terminal, calls } = await ask(client, "Work");
  await http.cancel(terminal);
  await (await http.start(runInput(client.threadId, "Go on"))).end();
  const { results, texts } = await http.replay(client.threadId);
  expect([results, texts]).toMatchObject([[{ toolCallId: calls[0].id, status: "declined" }], ["Back."]]);
});

test("a plan stays a plan, in a resumed run too, and the stand-in keeps to its own lists", async () => {
  const plain = new Puppet();
  const claude = { models: ["claude-sonnet-5"], efforts: ["low"] };
  const { client } = await pair.serve({ codex: { fallback: ["plain", "claude"] }, claude, plain });
  pair.codex.model.enqueue(step.tool("pick"), outOfQuota);
  pair.claude.model.enqueue(step.say("The plan."));
  const tools = [tool("pick")];
  const { calls } = await ask(client, "Plan it", {
    tools,
    ...bridge({ mode: "plan", model: "gpt-5.5", effort: "high" }),
  });
  client.addMessage(toolMessage(calls[0], "plum"));
  expect((await run(client, { tools })).text).toBe("The plan.");
  const [request] = pair.claude.model.requests;
  expect([plain.runs, request.model, request.body.output_config.effort]).toEqual([[], "claude-sonnet-5", "low"]);
  expect(timesSeen(request, "Plan mode is active")).toBe(1);
});

test("a remote agent's plan stays a plan, too", async () => {
  const [remote, plain] = [new Puppet(({ finish }) => finish({ type: "interrupt", interrupts })), new Puppet()];
  const interrupts = [{ id: "i", reason: "confirmation" }];
  const { url } = await startServer({ remote: { agent: remote, fallback: ["plain"] }, plain });
  const client = new HttpAgent({ url: `${url}/agent` });
  await ask(client, "Plan it", bridge({ mode: "plan" }));
  remote.play = failing("usage_limit").play;
  expect((await run(client, { resume: resolved(interrupts, {}) })).outcome).toBe("usage_limit");
  expect((await ask(client, "Now do it", { resume: cancelled(interrupts) })).text).toBe("Hello.");
});

describe("a visitor", () => {
  const codex = { fallback: ["closed", "claude"], visitors: true, showVisitors: { toolDetails: false } };
  const claude = { visitors: true, showVisitors: { reasoning: false } };

  test("falls back only to an agent that their token reaches, and is shown what both agents allow", async () => {
    const closed = new Puppet();
    const { visitor } = await pair.serve({ codex, claude, closed });
    pair.codex.model.enqueue(outOfQuota);
    const bob = await visitor("bob", "codex", "closed");
    expect((await ask(bob.client, "Work")).outcome).toBe("agent_unavailable");
    expect([closed.runs, pair.claude.model.requests]).toEqual([[], []]);

    pair.codex.model.enqueue(counted("plugh"), step.tool("pick"), outOfQuota);
    pair.claude.model.enqueue([step.think("Private thought."), step.shell("pwd")], step.say("Done."));
    const [{ client, http }, tools] = [await visitor("ann", "codex", "claude"), [tool("pick")]];
    client.addMessage(toolMessage((await ask(client, "Work", { tools })).calls[1], "plum"));
    const turn = await run(client, { tools });
    expect(handOvers(turn)).toEqual(["Codex is not available, so Claude Code takes over."]);
    expect(turn.texts).toEqual(["Done."]);
    expect(JSON.stringify((await http.replay(client.threadId)).events)).not.toMatch(/plugh|Private|quota/i);
    const last = pair.claude.model.requests.at(-1);
    expect(timesSeen(last, "plugh-printed\\\\n")).toBe(1);
    // The folder that all of Codex's threads share is not lent.
    expect(last.results).toEqual([pair.claude.cwd]);
  });

  test("is not shown what a stand-in was told, in its snapshot", async () => {
    const closed = new Puppet((run) => run.emit({ type: "MESSAGES_SNAPSHOT", messages: run.input.messages }).finish());
    const { visitor } = await pair.serve({ codex, closed: { agent: closed, visitors: true } });
    pair.codex.model.enqueue(counted("plugh"), outOfQuota);
    const { client } = await visitor("ann", "codex", "closed");
    const { events } = await ask(client, "Work");
    expect(JSON.stringify(closed.runs[0].input.messages)).toMatch(/plugh.*take_over/);
    expect(JSON.stringify(events)).not.toMatch(/plugh|take_over/);
    expect(client.messages.map(({ role }) => role)).toEqual(["user", "assistant", "tool", "activity"]);
  });

  test("has a stand-in and a delegate work in the thread's own folder", async () => {
    const agent = pair.codex.newAgent({ workspace: { per: "thread" } });
    const { visitor } = await pair.serve({
      codex: { ...codex, agent, fallback: ["claude"], delegates: ["claude"] },
      claude,
    });
    pair.codex.model.enqueue(
      counted("own"),
      step.tool("delegate_task", { name: "claude", prompt: "Read" }),
      outOfQuota,
    );
    pair.claude.model.script = ({ results }) =>
      results[0] ? step.say(`Read ${results[0]}`) : step.shell("cat runs.txt");
    expect((await ask((await visitor("ann", "codex", "claude")).client, "Work")).texts).toEqual(["Read own"]);
    expect(pair.codex.model.requests.at(-1).results.at(-1)).toBe("Read own");
    expect(() => pair.ran()).toThrow("ENOENT");
  });

  test.each([
    ["first agent", 0, [[step.usage(90_000), step.shell("true")], step.wait()]],
    ["stand-in", 1, [outOfQuota]],
  ])("whose budget runs out with the %s is stopped", async (_, count, replies) => {
    const spare = new Puppet();
    const entries = { codex, claude: { ...claude, fallback: ["closed"] }, closed: { agent: spare, visitors: true } };
    entries.codex = { ...codex, fallback: ["claude"] };
    const { visitor } = await pair.serve(entries, { limits: { tokensPerDayPerUser: 50_000 } });
    pair.codex.model.enqueue(...replies);
    pair.claude.model.enqueue([step.usage(90_000), step.shell("true")], step.wait());
    const turn = await ask((await visitor("ann", "codex", "claude", "closed")).client, "Work");
    expect([turn.outcome, handOvers(turn).length, spare.runs]).toEqual(["budget_exceeded", count, []]);
  });
});

test("each agent of a circle is tried once, and an error of another kind is no cause", async () => {
  const [a, b, c] = [failing("usage_limit"), failing("not_logged_in"), failing("model_unavailable")];
  const { url } = await startServer({
    a: { agent: a, fallback: ["b"] },
    b: { agent: b, fallback: ["a", "c"] },
    c: { agent: c, fallback: ["a"] },
    refusing: { agent: failing("policy_violation"), fallback: ["a"] },
  });
  expect((await ask(new HttpAgent({ url: `${url}/agents/refusing` }), "Hi")).outcome).toBe("policy_violation");
  const turn = await ask(new HttpAgent({ url: `${url}/agent` }), "Hi");
  expect([turn.outcome, ...[a, b, c].map(({ runs }) => runs.length)]).toEqual(["model_unavailable", 1, 1, 1]);
  expect(handOvers(turn).map((message) => message.split(",")[0])).toEqual(["a is out of quota", "b is not logged in"]);
});

test.each([
  [{ fallback: ["nobody"] }, 'agents.a.fallback: there is no agent "nobody"'],
  [{ fallback: ["a"] }, "agents.a.fallback: an agent cannot name itself"],
  [{ delegates: ["nobody"] }, 'agents.a.delegates: there is no agent "nobody"'],
  [{ delegates: ["b"] }, "agents.a.delegates: this agent cannot call the server's tools"],
])("the server does not start with %j", async (lists, message) => {
  await expect(startServer({ a: { agent: new Puppet(), ...lists }, b: new Puppet() })).rejects.toThrow(message);
});

test.each(["codex", "claude"])("%s is not down while its model reasons between two retries", async (name) => {
  const { model, newAgent } = pair[name];
  const agent = newAgent({ env: { CLAUDE_CODE_MAX_RETRIES: "5" } });
  const { url } = await startServer({ it: { agent, fallback: ["other"] }, other: new Puppet() });
  const seen = gate();
  const thinks = [step.think("A long thought."), step.wait(seen.opened), step.fail(500)];
  // Claude Code does not tell of its first retry of a broken stream.
  model.enqueue(step.fail(500), thinks, ...(name === "claude" ? [step.fail(500)] : []), step.say("Mine."));
  onTestFinished(() => vi.useRealTimers());
  const onEvent = ({ type }) => {
    if (type !== "REASONING_MESSAGE_CONTENT" || vi.isFakeTimers()) return;
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 11_000, shouldAdvanceTime: true });
    seen.open();
  };
  const turn = await ask(new HttpAgent({ url: `${url}/agent` }), "Hi", { onEvent });
  expect([turn.notices.map(({ kind }) => kind), turn.texts]).toEqual([["retry", "retry"], ["Mine."]]);
});

describe("every kind of agent is replaced", () => {
  async function noticeOf(agent, onEvent) {
    const { url } = await startServer({ it: { agent, fallback: ["other"] }, other: new Puppet() });
    const client = new HttpAgent({ url: `${url}/agent` });
    const turn = await ask(client, "Hi", { onEvent });
    expect(said(client.messages)).toEqual(["Hi", "Hello."]);
    return handOvers(turn)[0].split(",")[0];
  }
  const wrongKey = step.fail(401, "The key is wrong.");

  test.each([
    ["claude", "is out of quota", outOfCredit],
    ["claude", "is out of quota", step.fail(400, "You're out of extra usage. Add more and keep going.")],
    ["claude-acp", "is out of quota", step.fail(400, "You're out of extra usage. Add more and keep going.")],
    ["exec", "is out of quota", outOfQuota],
    ["gemini", "is not logged in", wrongKey],
    ["codex-acp", "is out of quota", outOfQuota],
    ["codex-acp", "is down", step.fail(500)],
    ["claude-acp", "is out of quota", outOfCredit],
    ["opencode", "is not logged in", wrongKey],
  ])("%s, which %s", async (name, cause, reply) => {
    const { agent, model } = await real(name);
    model.script = () => reply;
    expect(await noticeOf(agent)).toBe(`it ${cause}`);
  });

  test("Codex, which would retry a provider that is gone for ever", async () => {
    const { agent, model } = await real("app-server");
    await model.close();
    onTestFinished(() => vi.useRealTimers());
    const later = () => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 10_000, shouldAdvanceTime: true });
    expect(await noticeOf(agent, ({ content }) => content?.kind === "retry" && later())).toBe("it is down");
  });

  test("Claude Code, whose login has expired", async () => {
    const { newAgent, model, home } = await real("claude");
    const login = { accessToken: "old", expiresAt: 1000, scopes: ["user:inference"] };
    writeFiles(home, { ".claude/.credentials.json": { claudeAiOauth: login } });
    model.script = () => step.fail(401, "OAuth token has expired.");
    // Should it try to refresh the login, the scripted model is all that it reaches.
    const env = { ANTHROPIC_API_KEY: "", HTTPS_PROXY: model.url, NO_PROXY: "127.0.0.1" };
    expect(await noticeOf(newAgent({ env }))).toBe("it is not logged in");
  });

  test("a program that is missing, and a remote agent that is gone or turns the request away", async () => {
    expect(await noticeOf(pair.codex.newAgent({ binary: "/nowhere/codex" }))).toBe("it is not installed");
    const { url, close } = await listen(() => new Response("Slow down", { status: 429 }));
    expect(await noticeOf(new HttpAgent({ url }))).toBe("it is down");
    close();
    expect(await noticeOf(new HttpAgent({ url }))).toBe("it is down");
  });
});
