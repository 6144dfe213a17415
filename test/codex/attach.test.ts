import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import WebSocket from "ws";
import { answer, ask } from "../support/chat.ts";
import { CODEX, codexIsAtLeast, dialogue, goalCall, realCodex } from "../support/codex.ts";

const token = "a-token-for-this-test";

/** A real app-server on a WebSocket, behind a relay that can be cut. */
async function runningAppServer() {
  let stop = async () => {};
  const codex = await realCodex();
  onTestFinished(() => stop());
  const tokenFile = path.join(codex.home, "token");
  writeFileSync(tokenFile, token);
  const env = { PATH: process.env.PATH, HOME: codex.options.env.HOME, CODEX_HOME: codex.home };
  const args = [
    "app-server",
    "--listen",
    "ws://127.0.0.1:0",
    "--ws-auth",
    "capability-token",
    "--ws-token-file",
    tokenFile,
  ];
  const server = execa(CODEX, args, { env, extendEnv: false, reject: false });
  let log = "";
  server.stderr.on("data", (text) => (log += text));
  await expect.poll(() => log).toMatch(/ws:\/\/127\.0\.0\.1:\d+/);

  const sockets = new Set();
  const line = { up: true, hears: (_data) => true, cut: () => [...sockets].map((socket) => socket.destroy()) };
  const relay = createServer((near) => {
    if (!line.up) return near.destroy();
    const far = connect(Number(/ws:\/\/127\.0\.0\.1:(\d+)/.exec(log)[1]), "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    near.pipe(far).on("data", (data) => line.hears(data) && near.write(data));
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  stop = async () => {
    line.cut();
    relay.close();
    server.kill("SIGKILL");
    await server;
  };
  const url = `ws://127.0.0.1:${relay.address().port}`;
  return { ...codex, line, url, attach: (options) => codex.newAgent({ url, token, binary: "/nowhere", ...options }) };
}

test("attaches with its token, says when it cannot, and reconnects for the next run", async () => {
  const { attach, model, line } = await runningAppServer();
  model.script = () => step.say("Here.");
  expect((await ask(attach({ token: "wrong" }), "Hi")).outcome).toBe("unauthorized");

  const agent = attach();
  await ask(agent, "One");
  line.up = false;
  line.cut();
  await expect.poll(() => agent.check()).toMatchObject({ ready: false });
  expect((await ask(agent, "Two")).outcome).toBe("backend_unreachable");
  line.up = true;
  expect(await ask(agent, "Three")).toMatchObject({ text: "Here.", notices: [] });
  expect(dialogue(model.requests.at(-1))).toEqual(["One", "Here.", "Two", "Three"]);

  let key;
  const keyed = attach({ apiKey: () => key });
  for (key of ["first-key", "second-key"]) {
    const run = await ask(keyed, "Hi");
    if (codexIsAtLeast("0.177")) {
      expect(run).toMatchObject({ text: "Here.", notices: [] });
      expect(model.requests.at(-1).apiKey).toBe(key);
    } else {
      expect(run.terminal).toMatchObject({ code: "invalid_config", message: expect.stringContaining("Codex 0.177") });
    }
  }
});

test("a turn goes on across a lost connection, with nothing missing or doubled", async () => {
  const { attach, model, line } = await runningAppServer();
  const words = Array.from({ length: 40 }, (_, index) => index).join(" ");
  model.enqueue(
    [step.say("First."), step.shell("echo one")],
    [step.say(words, { delayMs: 30 }), step.shell("echo two")],
    step.say("Done."),
  );
  let cuts = 0;
  const onEvent = ({ delta }) => delta?.startsWith("0 ") && cuts++ === 0 && line.cut();
  const reply = await ask(attach(), "Count", { onEvent });
  expect(reply).toMatchObject({ outcome: "success", texts: ["First.", words, "Done."], notices: [{ kind: "retry" }] });
  expect(reply.results.map(({ output }) => output)).toEqual(["one\n", "two\n"]);
});

test.each([
  ["has started", () => false],
  ["was asked for, but not heard to start", (data) => data.includes('"turn/started"')],
])("a turn that %s, and ends while the connection is down, is caught up with", async (_, isLost) => {
  const { attach, model, line } = await runningAppServer();
  let deaf = false;
  line.hears = (data) => {
    deaf ||= model.requests.length < 2 && isLost(data);
    return !deaf;
  };
  let shown = false;
  model.script = async ({ results }) => {
    if (results.length > 0) {
      [deaf, line.up] = [false, true];
      return step.say("Done.");
    }
    await vi.waitUntil(() => deaf || shown, { timeout: 60_000 });
    line.up = false;
    line.cut();
    return step.shell("echo unseen");
  };
  const agent = attach({ rawEvents: true });
  const onEvent = ({ event }) => (shown ||= event?.method === "turn/started");
  expect(await ask(agent, "Go", { onEvent })).toMatchObject({
    outcome: "success",
    text: "Done.",
    results: [{ output: "unseen\n" }],
  });
});

test("a goal goes on across a lost connection, and all its turns are shown", async () => {
  const { attach, model, line } = await runningAppServer();
  const replies = [goalCall("create_goal", { objective: "Count" }), step.say("One."), step.say("Two.")];
  model.enqueue(...replies, goalCall("update_goal", { status: "complete" }), step.say("Three."));
  model.script = () => {
    if (model.requests.length !== 2) return;
    line.up = false;
    line.cut();
    setTimeout(() => (line.up = true), 500);
  };
  const reply = await ask(attach({ model: "gpt-5.5" }), "Go");
  expect(reply).toMatchObject({ outcome: "success", texts: ["One.", "Two.", "Three."] });
  expect(reply.activities("goal").at(-1).status).toBe("complete");
});

test("another client's turn on the same thread is left to that client, and told afterwards", async () => {
  const { attach, model, url, cwd } = await runningAppServer();
  model.enqueue(
    step.say("Hi."),
    step.shell("echo ran > ../log", { escalate: "Outside" }),
    step.say("Ran."),
    step.say("Yes."),
  );
  const agent = attach();
  const { backendThreadId: threadId } = (await ask(agent, "Hello")).terminal.metadata;

  const other = new WebSocket(url, { headers: { authorization: `Bearer ${token}` } });
  onTestFinished(() => other.terminate());
  const heard = [];
  other.on("message", (data) => heard.push(JSON.parse(data)));
  const next = (matches) => vi.waitUntil(() => heard.find(matches), { timeout: 30_000 });
  const request = (method, params) => {
    other.send(JSON.stringify({ id: method, method, params }));
    return next(({ id }) => id === method);
  };
  await once(other, "open");
  await request("initialize", { clientInfo: { name: "other", version: "1" } });
  await request("thread/resume", { threadId });
  await request("turn/start", { threadId, input: [{ type: "text", text: "Run it" }] });
  const { id } = await next(({ method }) => method?.endsWith("requestApproval"));
  other.send(JSON.stringify({ id, result: { decision: "accept" } }));
  await next(({ method }) => method === "turn/completed");

  expect(readFileSync(path.join(cwd, "../log"), "utf8")).toBe("ran\n");
  expect((await ask(agent, "Done?")).activities("outside_turns")).toEqual([
    { turns: [{ prompt: "Run it", answer: "Ran." }], earlier: 0 },
  ]);
});

test("an approval that is answered across a lost connection acts once", async () => {
  const { attach, model, line, cwd } = await runningAppServer();
  model.enqueue(step.shell("echo ran >> ../log", { escalate: "Outside" }), step.say("Done."));
  const agent = attach();
  await ask(agent, "Write");
  line.cut();
  expect((await answer(agent, { approved: true })).text).toBe("Done.");
  expect(readFileSync(path.join(cwd, "../log"), "utf8")).toBe("ran\n");
});
