// How executors start, end and are removed, and what a bad set-up is told.
import { readdirSync } from "node:fs";
import { PassThrough, Readable, Writable } from "node:stream";
import { ClaudeAgent, CodexAgent } from "@codex-ag-ui/adapter";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { newThread } from "../support/codex.ts";
import { codexWithExecutor, executorCommand, executorsOf, inProcess } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { heldReply } from "../support/served-codex.ts";
import { command, JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";

test("an executor starts with the first need, ends when idle, and the third waits in line", async () => {
  const { newAgent, model, far } = await codexWithExecutor();
  const live = new Set();
  let most = 0;
  const executor = ({ id }) => {
    const { readable, writable } = inProcess(far)();
    most = Math.max(most, live.add(id).size);
    readable.on("finish", () => live.delete(id));
    return { readable: Readable.toWeb(readable), writable: Writable.toWeb(writable) };
  };
  const agent = newAgent({ workspace: { executor, maxExecutors: 2, executorIdleMs: 1000 } });
  await agent.warm();
  expect(live.size).toBe(0);

  const [first, second, third] = [0, 1, 2].map(() => newThread(agent));
  const held = heldReply();
  model.enqueue(held.reply, held.reply);
  const busy = [ask(first, "Wait"), ask(second, "Wait")];
  await expect.poll(() => model.requests.length).toBe(2);
  const sleep = uniqueSleep();
  const onEvent = ({ content }) => content?.step === "waiting" && held.open();
  const waited = await ask(third, `$ touch kept; ${sleep.command} &`, { onEvent });
  expect([...(await Promise.all(busy)), waited].map(({ outcome }) => outcome)).toEqual(Array(3).fill("success"));
  expect(most).toBe(2);

  await expect.poll(() => live.size).toBe(0);
  await expect.poll(sleep.isRunning).toBe(false);
  expect(await third.workspaceOf()).toMatchObject({ scope: "thread" });
  expect(live.size).toBe(0);
  expect((await ask(third, "$ ls")).calls[0].result.output).toBe("kept\n");
  expect(model.requests.at(-1).messages.filter(({ text }) => text?.includes("touch kept")).length).toBeGreaterThan(0);
});

test("a bad set-up fails the run with its cause, and nothing runs on the server", async () => {
  const { newAgent, far, cwd, model } = await codexWithExecutor();
  const sh = (script) => ["sh", "-c", script, ...executorCommand(far)];
  const greeting = (await command(["executor", "--data-dir", far], { input: "" })).stdout.split("\n")[0];
  const cases = [
    [sh("echo 'Unable to find image' >&2; exit 125"), /did not start. sh exited with code 125.\nUnable to find image/],
    [["no-such-program"], /Cannot run its command at "no-such-program"/],
    [sh('echo Welcome to Debian; exec "$0" "$@"'), /printed "Welcome to Debian" where its greeting was due/],
    [sh("echo codex-ag-ui executor 0.0.1; cat"), /has the version 0.0.1, and this server \d/],
    [sh(`printf '${greeting}\\r\\n'; cat`), /runs in a terminal/],
    [() => ({ readable: new PassThrough(), writable: new PassThrough() }), /has said nothing within 500 ms/, 500],
    [sh(`echo ${greeting}; cat >/dev/null`), /has not answered for 500 ms/, 500],
    [() => Promise.reject(new Error("No quota")), /options.workspace.executor failed: No quota/],
    [() => "docker run", /options.workspace.executor: expected a program and its arguments/],
  ];
  let current;
  const executor = (context) => (typeof current === "function" ? current(context) : current);
  const agents = [60_000, 500].map((executorTimeoutMs) => newAgent({ workspace: { executor, executorTimeoutMs } }));
  for (const [given, cause, isSilent] of cases) {
    current = given;
    expect((await ask(newThread(agents[isSilent ? 1 : 0]), "$ touch here")).terminal.message).toMatch(cause);
  }
  const permissions = { mine: { extends: ":workspace", network: { enabled: true } } };
  const config = { features: { network_proxy: true }, default_permissions: "mine", permissions };
  expect((await ask(newThread(newAgent({ config })), "$ ls")).terminal.message).toContain(
    "network proxy does not work",
  );
  expect([readdirSync(cwd), model.requests]).toEqual([[], []]);
});

test("what cannot work on an executor is refused at startup", async () => {
  const workspace = { per: "thread", executor: ["ssh", "host"] };
  expect(() => new ClaudeAgent({ workspace })).toThrow(/executor: only Codex on "app-server"/);
  expect(() => new CodexAgent({ workspace, transport: "exec" })).toThrow(/executor: only Codex on "app-server"/);
  expect(() => new CodexAgent({ workspace, trustWorkspace: true })).toThrow(/cannot be combined with trustWorkspace/);
  expect(() => new CodexAgent({ workspace: { per: "user", onRemove() {} } })).toThrow(/onRemove: needs "executor"/);
  const { agent, newAgent } = await codexWithExecutor();
  const local = newAgent({ workspace: { executor: undefined } });
  await expect(startServer({ a: { agent, fallback: ["b"] }, b: local })).rejects.toThrow(/a.fallback: "b" has no exec/);
  await expect(startServer({ a: { agent, delegates: ["b"] }, b: local })).rejects.toThrow(/"b" has no executor/);
  await expect(startServer({ a: agent, b: { agent: local, fallback: ["a"] } })).rejects.toThrow(/"b" has no executor/);
});

test("onRemove is called until it has succeeded, through a restart, and for a folder whose threads are gone", async () => {
  const { newAgent, far } = await codexWithExecutor();
  const calls = [];
  let works = false;
  const onRemove = ({ id }) => {
    calls.push(id.split("-")[0]);
    if (!works) throw new Error("The volume is in use");
  };
  const per = ({ thread }) => (thread.id === "own" ? undefined : "project");
  const start = async (dataDir) => {
    const agents = { coder: { agent: newAgent({ workspace: { per, onRemove } }), visitors: true } };
    return startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET, dataDir });
  };
  const first = await start();
  const ann = undoClient(first.url, await visitorToken("ann", ["coder"]));
  for (const thread of ["own", "one"]) await ann.run(runInput(thread, `$ touch ${thread}`));
  expect((await ann.run(runInput("two", "$ ls"))).calls[0].result.output).toBe("one\n");
  for (const thread of ["own", "one", "two"]) await ann.json("DELETE", `/threads/${thread}`);
  expect(calls).toEqual(["thread"]);
  await first.close();

  works = true;
  const second = await start(first.dataDir);
  await expect.poll(() => calls).toEqual(["thread", "thread"]);
  expect(readdirSync(far).filter((name) => name !== "codex")).toEqual([expect.stringMatching(/^user-[\da-f]{24}$/)]);
  const { body } = await undoClient(second.url, TOKEN).json("DELETE", "/users/ann");
  expect(body.remains.filter((sentence) => /workspace|executor/.test(sentence))).toEqual([]);
  expect([calls, readdirSync(far)]).toEqual([["thread", "thread", "user"], ["codex"]]);
});

test("doctor tries each executor", async () => {
  const { root, home, far, options } = await codexWithExecutor();
  const entry = (executor) => ({ home, workspace: { per: "thread", executor, executorTimeoutMs: 60_000 } });
  const agents = { good: entry(executorCommand(far)), bad: entry(["sh", "-c", "echo No route to host >&2; exit 255"]) };
  writeFiles(root, { "config.json": { agents } });
  const { stdout, exitCode } = await command(["doctor", "--config", `${root}/config.json`], { env: options.env });
  expect(stdout).toMatch(/agent good.*ok +executor.*agent bad.*FAIL executor.*No route to host/s);
  expect([exitCode, readdirSync(far), executorsOf(far)]).toEqual([1, ["codex"], []]);
});
