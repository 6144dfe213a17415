import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, resolved, userMessage } from "../support/chat.ts";
import { dialogue } from "../support/codex.ts";
import { CONTINUE, httpClient, runInput, said } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { processesOf, uniqueSleep } from "../support/processes.ts";
import { commandFor, heldReply, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { startServe } from "../support/server.ts";

// Three servers, each with a Codex home and a workspace of its own, as on three machines. The tests share them.
const defer = untilFileEnds();
const postgres = await startPostgres(defer);
const databaseUrl = await postgres.newDatabase();
const replies = [];
const requests = [];
const script = (request) => requests.push(request) && replies.shift();

async function startNode(codex) {
  const { args, options } = commandFor(codex, { PGPASSWORD: postgres.password });
  const url = databaseUrl.replace(`:${postgres.password}`, "");
  const server = await startServe([...args, "--database-url", url, "--drain", "30"], { ...options, defer });
  return { codex, ...server, ...httpClient(server.url) };
}

let [a, b, c] = await Promise.all(
  [1, 2, 3].map(async () => {
    const codex = await startScriptedCodex({ script });
    defer(codex.close);
    return startNode(codex);
  }),
);

const ENDLESS = step.say("word ".repeat(20_000), { delayMs: 10 });
const sql = (text) => postgres.query(databaseUrl, text);

/** Every node gives the same valid log, numbered without a gap, and it begins with all that clients saw. */
async function expectLog(threadId, seen, nodes = [a, b, c]) {
  const [log, ...others] = await Promise.all(nodes.map((node) => node.replay(threadId)));
  for (const other of others) expect(other.frames).toEqual(log.frames);
  expect(log.frames.map(({ id }) => id)).toEqual(log.frames.map((_, index) => index + 1));
  expect(log.frames.slice(0, seen.length)).toEqual(seen);
  return log;
}

test("any node forks, searches and hands over a thread on its own machine, and a logout reaches them all", async () => {
  replies.push(step.say("One."), step.say("Two."));
  await a.run(runInput("controls", "First"));
  writeFileSync(path.join(a.codex.cwd, "only-on-a.txt"), "");
  const { id } = (await b.json("POST", "/threads/controls/fork", {})).body;
  await c.run(runInput(id, "Second"));
  expect(dialogue(requests.at(-1))).toEqual(["First", "One.", "Second"]);
  await expectLog(id, []);
  expect((await c.json("GET", `/agents/codex/files?threadId=${id}&q=only`)).body.files).toEqual(["only-on-a.txt"]);
  expect((await b.json("POST", `/threads/${id}/terminal`)).body.env).toEqual({ CODEX_HOME: a.codex.home });

  const logins = [a, b, c].map(({ codex }) => path.join(codex.home, "auth.json"));
  for (const login of logins) writeFileSync(login, JSON.stringify({ OPENAI_API_KEY: "sk-test" }));
  expect((await b.json("POST", "/agents/codex/logout")).status).toBe(204);
  expect(logins.filter(existsSync)).toEqual([]);
  expect((await c.json("GET", "/agents/codex/login")).body).toEqual({ status: "none" });
});

test("each request of a conversation goes to another node", async () => {
  const sleep = uniqueSleep();
  const { reply, open } = heldReply("Working.", "");
  replies.push(step.shell("env"), touchWithApproval("ran.txt"), step.say("It ran."), reply, step.say("Tabs."));
  const first = await a.run(runInput("t", "Do it"));
  expect(first.calls[0].result.output).toContain("CODEX_HOME");
  expect(first.calls[0].result.output + a.stderr()).not.toContain(postgres.password);
  const { interrupts } = await b.thread("t");
  const resume = runInput("t", undefined, { resume: resolved(interrupts, { approved: true }) });
  const [second, repeated] = await Promise.all([c.run(resume), b.run(resume)]);
  expect(repeated.frames).toEqual(second.frames);
  expect(readFileSync(path.join(a.codex.cwd, "ran.txt"), "utf8")).toBe("ran\n");

  const bytes = randomBytes(2_500_000);
  writeFileSync(path.join(a.codex.cwd, "large.bin"), bytes);
  expect(Buffer.from(await (await c.send("GET", "/threads/t/files/large.bin")).arrayBuffer()).equals(bytes)).toBe(true);

  const dropped = await b.start(runInput("t", "Work", CONTINUE));
  await dropped.until("TEXT_MESSAGE_END");
  await dropped.drop();
  const rest = await c.follow("t", dropped.frames.at(-1).id);
  expect((await c.json("POST", "/agent", runInput("t", "Me too"))).code).toBe("thread_busy");
  expect((await b.json("POST", "/threads/t/steer", { message: userMessage("Use tabs") })).status).toBe(200);
  open();
  await rest.end();

  for (const stop of [(input) => b.cancel(input), (_, stream) => stream.drop()]) {
    replies.push(step.shell(sleep.command));
    const input = runInput("t", "Sleep");
    const stream = await c.start(input);
    await expect.poll(sleep.isRunning).toBe(true);
    await stop(input, stream);
    await expect.poll(sleep.isRunning).toBe(false);
  }
  const log = await expectLog("t", [...first.frames, ...second.frames, ...dropped.frames, ...rest.frames]);
  const outcomes = log.ofType("RUN_FINISHED").map(({ outcome }) => outcome.type);
  expect(outcomes).toEqual(["interrupt", "success", "success", "cancelled", "cancelled"]);
  expect(log.notices).toEqual([]);
  expect((await c.json("GET", "/threads?q=tabs")).body.threads).toMatchObject([{ id: "t" }]);
  expect((await b.json("DELETE", "/threads/t")).status).toBe(204);
  expect(await sql("select * from events")).toEqual([]);
  await expect.poll(() => sql("select * from mail")).toEqual([]);
});

test("of three nodes that start one new thread at once, one does", async () => {
  const { reply, open } = heldReply();
  replies.push(reply);
  const responses = await Promise.all(
    [a, b, c].map((node) => node.send("POST", "/agent", runInput("race", "Hi", CONTINUE))),
  );
  expect(responses.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
  open();
  expect((await expectLog("race", [])).texts).toEqual(["Working.", "Done."]);
});

test("when one owner is killed and another frozen, the third ends their runs and goes on", async () => {
  replies.push(step.say("Noted."), touchWithApproval("granted.txt"), ENDLESS, ENDLESS);
  const first = await a.run(runInput("killed", "Remember 7"));
  const { interrupts } = await a.run(runInput("approval", "Do it"));
  const killed = await c.start(runInput("killed", "Talk"));
  await killed.until("TEXT_MESSAGE_CONTENT");
  const frozen = await b.start(runInput("frozen", "Talk"));
  await frozen.until("TEXT_MESSAGE_CONTENT");
  a.child.kill("SIGKILL");
  b.child.kill("SIGSTOP");

  // This waits for the dead node's lease, and the node that takes the thread asks again, since its folder is another.
  replies.push(touchWithApproval("granted.txt"));
  const late = c.run(runInput("approval", undefined, { resume: resolved(interrupts, { approved: true }) }));
  const [{ left }] = await sql("select max(expires_at) - extract(epoch from now()) * 1000 as left from nodes");
  expect(Number(left)).toBeLessThan(11_000);
  expect((await killed.whole()).outcome).toBe("server_lost");
  expect((await c.replay("frozen")).outcome).toBe("server_lost");
  expect((await late).interrupts).toMatchObject([{ metadata: { cwd: c.codex.cwd } }]);
  expect([a, c].some(({ codex }) => existsSync(path.join(codex.cwd, "granted.txt")))).toBe(false);

  const { reply, open } = heldReply("Taken over.");
  replies.push(step.say("It was 7."), reply);
  await c.run(runInput("killed", "What was it?"));
  expect(dialogue(requests.at(-1))).toEqual([
    "Remember 7",
    "Noted.",
    "Talk",
    expect.stringMatching(/^word/),
    "What was it?",
  ]);
  const takenOver = await c.start(runInput("frozen", "Go on"));
  await takenOver.until("TEXT_MESSAGE_END");
  // It wakes with a backlog of its Codex's words, in the middle of the new owner's run.
  b.child.kill("SIGCONT");
  expect((await frozen.whole()).outcome).toBe("server_lost");
  await expect.poll(() => sql("select id from nodes")).toHaveLength(2);
  open();
  await takenOver.end();

  expect(processesOf(a.codex.home)).toEqual([]);
  a = await startNode(a.codex);
  await expectLog("killed", [...first.frames, ...killed.frames]);
  const seen = [...frozen.frames, ...takenOver.frames];
  expect((await expectLog("frozen", seen)).frames).toHaveLength(seen.length);
  replies.push(step.say("Thawed."));
  expect((await b.run(runInput("thawed", "Hi"))).text).toBe("Thawed.");
}, 180_000);

test("a restart of the database delays a run, and loses nothing", async () => {
  const { reply, open } = heldReply("Before.", "After the restart.");
  replies.push(reply);
  const streams = [await a.start(runInput("restart", "Talk")), await b.follow("restart")];
  for (const stream of streams) await stream.until("TEXT_MESSAGE_END");
  const reading = Promise.all(streams.map((stream) => stream.whole()));
  await postgres.stop();
  open();
  for (const node of [a, b, c]) {
    expect(await node.json("POST", "/agent", runInput("new", "Hi"))).toMatchObject({
      status: 503,
      code: "store_unavailable",
    });
    expect((await node.json("GET", "/healthz")).status).toBe(503);
  }
  expect(JSON.stringify(streams.map(({ frames }) => frames))).not.toContain("After");
  await postgres.start();

  const [own, watched] = await reading;
  expect(own).toMatchObject({ outcome: "success", texts: ["Before.", "After the restart."] });
  expect(watched.frames).toEqual(own.frames);
  await expectLog("restart", own.frames);
});

test("an outage that outlasts the lease stops the turn, and the nodes recover by themselves", async () => {
  const sleep = uniqueSleep();
  replies.push(step.shell(sleep.command));
  const stream = await a.start(runInput("outage", "Sleep"));
  await stream.until("TOOL_CALL_END");
  await expect.poll(sleep.isRunning).toBe(true);
  await postgres.stop();
  await expect.poll(sleep.isRunning).toBe(false);
  await postgres.start();

  expect((await stream.whole()).outcome).toBe("server_lost");
  await expect
    .poll(() => sql("select id from nodes where expires_at > extract(epoch from now()) * 1000 + 5000"))
    .toHaveLength(3);
  await expectLog("outage", stream.frames);
  // Only now, since Codex may have asked the model once more as its command ended.
  replies.push(step.say("Back."));
  const again = await b.run(runInput("outage", "Again"));
  expect(again.text, JSON.stringify(again.terminal)).toBe("Back.");
});

test("a node that shuts down finishes its live turn, takes answers meanwhile, and hands its threads on", async () => {
  const { reply, open } = heldReply();
  replies.push(
    step.say("Idle."),
    touchWithApproval("drained.txt"),
    touchWithApproval("left.txt"),
    reply,
    step.say("Moved."),
    step.say("It ran."),
    step.say("Moved too."),
    touchWithApproval("left.txt"),
  );
  await a.run(runInput("idle", "One"));
  const { interrupts } = await a.run(runInput("parked", "Do it"));
  const left = await a.run(runInput("left", "Do it"));
  const live = await a.start(runInput("live", "Work"));
  await live.until("TEXT_MESSAGE_CONTENT");
  a.child.kill("SIGTERM");
  await expect.poll(async () => (await a.json("GET", "/healthz")).code).toBe("shutting_down");
  expect((await b.run(runInput("idle", "Two"))).text).toBe("Moved.");
  expect((await c.run(runInput("parked", undefined, { resume: resolved(interrupts, { approved: true }) }))).text).toBe(
    "It ran.",
  );
  open();
  expect((await live.whole()).outcome).toBe("success");
  expect((await a.child).exitCode).toBe(0);
  expect(existsSync(path.join(a.codex.cwd, "drained.txt"))).toBe(true);

  const client = new BridgeAgent({ url: b.url, threadId: "parked" });
  await client.connectAgent();
  await ask(client, "Next");
  expect(said(client.messages)).toEqual(["Do it", "It ran.", "Next", "Moved too."]);

  // It was approved for a folder that this node does not work in.
  const elsewhere = await b.run(runInput("left", undefined, { resume: resolved(left.interrupts, { approved: true }) }));
  expect(elsewhere.interrupts).toMatchObject([{ metadata: { cwd: b.codex.cwd } }]);
  expect(existsSync(path.join(b.codex.cwd, "left.txt"))).toBe(false);
});
