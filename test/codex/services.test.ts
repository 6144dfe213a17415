// Services, through the server and Codex's real sandbox: what they may do, how long they live, and what is told of them.

import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { ClaudeAgent, CodexAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { codexIsAtLeast, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import {
  clientOf,
  fetchPreview,
  PROBING_SERVER,
  previewSocket,
  probe,
  withoutNamespaces,
} from "../support/previews.ts";
import { processesOf, uniqueSleep } from "../support/processes.ts";
import { commandFor, sharedCodex } from "../support/served-codex.ts";
import { JWT_SECRET, scratchFolder, startServe, startServer, TOKEN, visitorToken } from "../support/server.ts";

const dev = { command: ["node", "server.cjs"] };
const dataDir = (codex) => path.join(codex.home, "../data");
const codex = await sharedCodex();
const { model, cwd, home } = codex;
writeFiles(cwd, { "server.cjs": PROBING_SERVER, "dist/index.html": "Built" });
const newAgent = (options) => codex.newAgent({ dataDir: dataDir(codex), services: { dev }, ...options });

async function site(agents, options) {
  const entries = Object.entries(agents).map(([id, agent]) => [id, { agent, visitors: true }]);
  const server = await startServer(Object.fromEntries(entries), { token: TOKEN, jwtSecret: JWT_SECRET, ...options });
  /** A user's new thread, with a way to have its agent take some steps. */
  async function threadOf(user, threadId, agentId) {
    const token = user === "operator" ? TOKEN : await visitorToken(user, Object.keys(agents));
    const api = httpClient(server.url, token);
    const turn = (...steps) => {
      model.enqueue(...steps, step.say("Done."));
      return api.run(runInput(threadId, "Go"), agentId);
    };
    return Object.assign(await clientOf(server.url, threadId, { agentId, token }), { api, turn });
  }
  return { ...server, threadOf };
}

const refusalOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
const statusOf = async (url) => (await fetchPreview(url)).status;
const serviceProcesses = (folder = dataDir(codex)) => processesOf(path.join(folder, "sandbox"));

test("two visitors' services use one port, and reach neither each other nor the server", async () => {
  const workspace = { per: "thread", maxBytes: 5e6 };
  const services = {
    dev,
    site: { folder: "dist" },
    mute: { command: ["sh", "-c", "echo Thinking; sleep 600"], startTimeoutMs: 3000 },
  };
  const agent = newAgent({
    sandbox: "isolated",
    workspace,
    services,
    env: { ...codex.options.env, HOSTS_OWN: "kept" },
  });
  const server = await site({ builder: agent }, { limits: { servicesPerUser: 1 } });
  const ann = await server.threadOf("ann", "t");
  const bob = await server.threadOf("bob", "t");
  const folderOf = async (user, name) =>
    (await user.turn(step.shell(`printf ${name} > name; pwd`))).calls[0].result.output.trim();
  const annsFolder = await folderOf(ann, "Ann");
  const bobsFolder = await folderOf(bob, "Bob");
  expect((await ann.getCapabilities()).custom.bridge.services.slice(0, 2)).toEqual([
    { name: "dev", kind: "command" },
    { name: "site", kind: "folder" },
  ]);
  expect(await ann.readService("dev")).toEqual({ status: "stopped", output: "" });

  const [{ url }, again, bobs] = await Promise.all([ann, ann, bob].map((user) => user.startService("dev")));
  expect(url).toMatch(/^http:\/\/[\da-f]{32}-[\da-f]{8}\.localhost:\d+\/$/);
  expect(again.url).toBe(url);
  const port = await probe(url, "variable", "PORT");
  expect(await probe(bobs.url, "variable", "PORT")).toBe(port);
  expect(await probe(url, "reach", port)).toMatch(/Ann$/);
  expect(await probe(bobs.url, "reach", port)).toMatch(/Bob$/);
  expect(await probe(url, "reach", new URL(server.url).port)).toBe("ECONNREFUSED");
  expect(await probe(url, "read", path.join(bobsFolder, "name"))).toBe("ENOENT");
  expect(await probe(url, "read", path.join(home, "config.toml"))).toBe("ENOENT");
  expect(await probe(url, "read", "/etc/hosts")).toBe("127.0.0.1 localhost\n::1 localhost\n");
  expect(await probe(url, "variable", "HOSTS_OWN")).toBe("undefined");
  expect(await ann.readService("dev")).toEqual({ status: "running", url, output: `Listening on ${port}\n` });

  // One that is in use keeps its place. One that is idle makes way.
  const { socket, closed } = await previewSocket(url);
  expect(await refusalOf(ann.startService("site"))).toMatchObject({ status: 429, code: "too_many_services" });
  socket.terminate();
  await closed;
  await expect
    .poll(() => ann.startService("site").then(({ url }) => statusOf(url), String), { interval: 500 })
    .toBe(200);
  expect(await ann.readService("dev")).toMatchObject({
    status: "stopped",
    reason: expect.stringContaining("made way"),
  });
  expect(await statusOf(url)).toBe(404);

  // The agent reads why its build has failed, and mends it.
  await ann.stopService("site");
  await ann.turn(step.shell("echo Unexpected token > broken"));
  const failed = await refusalOf(ann.startService("dev"));
  expect(failed).toMatchObject({ status: 422, code: "service_failed" });
  expect(failed.message).toMatch(/exited with code 1.*Error: Unexpected token/s);
  await ann.turn(step.tool("read_service", { name: "dev" }), step.shell("rm broken"));
  expect(JSON.stringify(model.requests.at(-1))).toMatch(/Status: failed.*Error: Unexpected token/s);
  const mended = await ann.startService("dev");
  expect(mended.url).not.toBe(url);

  await probe(mended.url, "print", "many words ", { times: 100_000 });
  await probe(mended.url, "print", "The end");
  await expect.poll(async () => (await ann.readService("dev")).output).toMatch(/words The end$/);
  expect((await ann.readService("dev")).output).toHaveLength(16_000);
  await probe(mended.url, "write", "large", { bytes: 6e6 }).catch(() => {});
  await expect
    .poll(() => ann.readService("dev"), { interval: 500 })
    .toMatchObject({ status: "failed", reason: expect.stringContaining("the limit is 5 MB") });
  rmSync(path.join(annsFolder, "large"));
  expect((await refusalOf(ann.startService("mute"))).message).toMatch(
    /did not listen on the port in PORT within 3 s\.\nThinking/,
  );
  expect((await refusalOf(ann.startService("constructor"))).code).toBe("not_found");
  // An older Codex leaves an empty one behind.
  if (codexIsAtLeast("0.177")) expect(readdirSync(annsFolder)).not.toContain(".git");

  // Bob's has lived through all this, and ends with him.
  expect(await statusOf(bobs.url)).toBe(200);
  await httpClient(server.url, TOKEN).json("DELETE", "/users/bob");
  expect(await statusOf(bobs.url)).toBe(404);
  expect(existsSync(bobsFolder)).toBe(false);
  expect(serviceProcesses()).toEqual([]);
});

test.each(["app-server", "exec"])(
  "on %s, the operator's service gets what the agent's commands get",
  async (transport) => {
    const outside = path.join(cwd, "../outside");
    const extra = path.join(cwd, "../extra");
    for (const folder of [outside, extra]) mkdirSync(folder, { recursive: true });
    writeFiles(cwd, { "secret.txt": "denied" });
    const listener = createServer((socket) => socket.end("reached")).listen(path.join(scratchFolder(), "socket"));
    onTestFinished(() => void listener.close());
    await once(listener, "listening");
    const profile = { extends: ":workspace", filesystem: { ":workspace_roots": { "secret.txt": "deny" } } };
    const config = {
      shell_environment_policy: { exclude: ["HOSTS_OWN"] },
      ...(transport === "app-server" && { default_permissions: "mine", permissions: { mine: profile } }),
    };
    const env = { ...codex.options.env, HOSTS_OWN: "kept", SHARED: "given" };
    const server = await site({ coder: newAgent({ transport, config, env, additionalDirectories: [extra] }) });
    const operator = await server.threadOf("operator", "t");
    const { url } = await operator.startService("dev");

    expect(await probe(url, "variable", "SHARED")).toBe("given");
    expect(await probe(url, "variable", "HOSTS_OWN")).toBe("undefined");
    expect(await probe(url, "write", path.join(extra, "file"))).toBe("undefined");
    expect(await probe(url, "write", path.join(outside, "file"))).toBe("EROFS");
    expect(await probe(url, "read", "secret.txt")).toBe(transport === "exec" ? "denied" : "EACCES");
    expect(await probe(url, "reach", new URL(server.url).port)).toBe("ECONNREFUSED");
    expect(await probe(url, "reach", listener.address())).toBe("EPERM");
    const visitor = await server.threadOf("ann", "t");
    expect((await refusalOf(visitor.startService("dev"))).code).toBe("forbidden");
    expect(await visitor.readService("dev")).toEqual({ status: "stopped", output: "" });

    expect((await fetchPreview(url, "/exit")).status).toBe(502);
    await expect
      .poll(() => operator.readService("dev"))
      .toMatchObject({ status: "failed", reason: "It exited with code 3." });
    if (transport === "app-server") return;
    // It has no tool to ask with.
    await operator.turn();
    expect(wholeText(model.requests.at(-1))).toMatch(/The service dev.*exited with code 3.*Listening on/s);
  },
);

/** It listens until a connection is waiting, takes none, and serves once there is a file "ready". */
const TRIES_ITS_PORT = `const { existsSync, readFileSync } = require("node:fs");
const listen = (server, then) => server.listen(process.env.PORT, "127.0.0.1", then);
const trial = listen(require("node:net").createServer(), () => {
  const connected = / 0100007F:\\w+ 0100007F:/;
  while (!connected.test(readFileSync("/proc/net/tcp", "utf8")));
  trial.close(() => console.log("The port is free."));
});
const timer = setInterval(() => {
  if (!existsSync("ready")) return;
  clearInterval(timer);
  listen(require("node:http").createServer((_, response) => response.end()));
}, 20);`;

async function serving(script) {
  const coder = newAgent({ services: { dev: { command: ["node", "-e", script] } } });
  return (await site({ coder })).threadOf("operator", "t");
}

test("a service that only tries whether its port is free, as Vite does, is still starting", async () => {
  const thread = await serving(TRIES_ITS_PORT);
  const starting = thread.startService("dev");
  await expect.poll(async () => (await thread.readService("dev")).output).toContain("The port is free.");
  expect((await thread.readService("dev")).status).toBe("starting");
  writeFiles(cwd, { ready: "" });
  expect(await statusOf((await starting).url)).toBe(200);
});

test.each([
  ["resets", "socket.resetAndDestroy()"],
  ["never closes", "undefined"],
])("a service that %s a connection with no request in it starts all the same", async (_, reaction) => {
  const thread = await serving(`require("node:net")
    .createServer({ allowHalfOpen: true }, (socket) => socket.on("error", () => {}).on("end", () => ${reaction}).resume())
    .listen(process.env.PORT, "127.0.0.1");`);
  expect((await thread.startService("dev")).status).toBe("running");
});

test("threads that share a folder share its service, which outlives sessions and ends when nobody wants it", async () => {
  const services = { dev, brief: { folder: "dist", stopAfterMs: 200 } };
  const gate = scratchFolder();
  const setup = [
    "sh",
    "-c",
    `printf %s "$PWD" > folder; touch ${gate}/begun; until [ -e ${gate}/go ]; do sleep 0.05; done`,
  ];
  const agent = newAgent({ workspace: { per: "user", setup }, services, checkpoints: true });
  const server = await site({ coder: agent });
  const first = await server.threadOf("ann", "first");

  // A start waits for the setup that the first turn is running.
  const sleep = uniqueSleep();
  const turn = first.turn(step.shell("printf One > name"), step.shell(sleep.command, { yieldMs: 250 }));
  await expect.poll(() => readdirSync(gate)).toEqual(["begun"]);
  const starting = first.startService("dev");
  for (let asked = 0; asked < 10; asked++) expect((await first.readService("dev")).status).toBe("stopped");
  writeFiles(gate, { go: "" });
  const [{ url }] = await Promise.all([starting, turn]);

  // What the agent has left running is another matter.
  const [left, ...more] = await first.listProcesses();
  expect([left.command, more]).toEqual([sleep.command, []]);
  const bob = await server.threadOf("bob", "first");
  expect(await bob.listProcesses()).toEqual([]);
  expect((await refusalOf(bob.endProcess(left.id))).status).toBe(404);
  expect(sleep.isRunning()).toBe(true);
  await first.endProcess(left.id);
  await expect.poll(sleep.isRunning).toBe(false);
  expect(await first.listProcesses()).toEqual([]);

  const sessions = processesOf(home).filter(({ args }) => args[1] === "app-server");
  expect(sessions).not.toEqual([]);
  for (const { pid } of sessions) process.kill(pid, "SIGKILL");
  await expect.poll(() => sessions.filter(({ pid }) => existsSync(`/proc/${pid}`))).toEqual([]);
  expect(await probe(url, "read", "name")).toBe("One");

  const [{ messageId }] = await first.readTurns();
  expect(await first.revert({ messageId })).toEqual({ reverted: ["name"] });
  expect(await probe(url, "read", "name")).toBe("ENOENT");
  const fork = Object.assign(first.clone(), { threadId: (await first.forkThread("first")).id });
  expect((await fork.startService("dev")).url).toBe(url);
  await first.api.json("DELETE", "/threads/first");
  expect(await statusOf(url)).toBe(200);

  await fork.startService("brief");
  await expect
    .poll(() => fork.readService("brief"))
    .toMatchObject({ status: "stopped", reason: expect.stringContaining("Nobody") });

  // As while another thread makes the folder anew, or after a server was killed during the setup.
  const record = path.join(await probe(url, "read", "folder"), "../.workspace.json");
  writeFileSync(record, readFileSync(record, "utf8").replace('"ready"', '"making"'));
  expect((await refusalOf(fork.startService("brief"))).code).toBe("no_folder");
  await first.api.json("DELETE", `/threads/${fork.threadId}`);
  expect(await statusOf(url)).toBe(404);
  expect(serviceProcesses()).toEqual([]);
});

test("where a loopback of its own cannot be had, only an operator whose commands have the network gets a service", async () => {
  const outside = path.dirname(cwd);
  const options = {
    workspace: { per: "user" },
    env: { ...codex.options.env, PATH: withoutNamespaces(outside) },
  };
  const online = newAgent({ ...options, config: { "sandbox_workspace_write.network_access": true } });
  const server = await site({ online, offline: newAgent(options) });
  const start = async (user, agentId) => {
    const thread = await server.threadOf(user, agentId, agentId);
    await thread.turn();
    return thread.startService("dev");
  };
  const visitors = await refusalOf(start("ann", "online"));
  expect(visitors.code).toBe("unsupported");
  expect(visitors.message).toMatch(/loopback of its own.*No namespaces.*only the operator/s);
  expect((await refusalOf(start("operator", "offline"))).message).toContain("which the agent's commands may not");
  const { url } = await start("operator", "online");
  expect(await probe(url, "write", path.join(outside, "file"))).toBe("EROFS");
  await server.close();
  expect(serviceProcesses()).toEqual([]);
});

test("under serve, a preview has WebSockets, and nothing of it outlives a server that is killed", async () => {
  const sleep = uniqueSleep();
  const folder = path.join(cwd, "../killed");
  const command = ["sh", "-c", `setsid ${sleep.command} & exec node server.cjs`];
  const config = path.join(scratchFolder(), "config.json");
  writeFileSync(config, JSON.stringify({ agents: { coder: { cwd, services: { dev: { command } } } } }));
  const { url, child } = await startServe(["--config", config, "--data-dir", folder], commandFor(codex).options);
  const started = await (await clientOf(url, "t")).startService("dev");
  expect(await (await previewSocket(started.url)).echo("Hello")).toBe("Hello");
  expect(sleep.isRunning()).toBe(true);
  expect(serviceProcesses(folder)).not.toEqual([]);
  child.kill("SIGKILL");
  await expect.poll(() => [sleep.isRunning(), serviceProcesses(folder)]).toEqual([false, []]);
});

test("a service that cannot work is refused with the agent's options", () => {
  const refusal = (services, options, Agent = CodexAgent) => expect(() => new Agent({ services, ...options }));
  refusal({ dev: { command: "npm run dev" } }).toThrow("options.services.dev.command: expected a program and its");
  refusal({ site: { folder: "../dist" } }).toThrow("options.services.site.folder: expected a path inside");
  refusal({ "a/b": dev }).toThrow("expected a name");
  refusal({ dev }, { workspace: false }).toThrow("no folder");
  refusal({ dev }, {}, ClaudeAgent).toThrow("can only serve a folder");
});
