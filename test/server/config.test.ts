import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { CLI } from "../support/build.ts";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { startReceiver } from "../support/receiver.ts";
import { commandFor, touchWithApproval } from "../support/served-codex.ts";
import { command, JWT_SECRET, scratchFolder, startServe, startServer, TOKEN } from "../support/server.ts";

// The command is slow to start from source.
vi.setConfig({ testTimeout: 180_000 });

test("a config file names several agents, and no secret reaches an agent or the log", async () => {
  const codex = await realCodex();
  const remoteToken = "token-of-the-remote-endpoint";
  const remote = await startServer({ puppet: new Puppet() }, { token: remoteToken });
  const file = path.join(codex.cwd, "..", "config.json");
  const agents = {
    remote: { type: "remote", url: `${remote.url}/agent`, tokenEnv: "UPSTREAM", description: "Elsewhere" },
    coder: { cwd: "workspace", approvalReason: "confirmation", suggestions: ["Fix it"] },
    missing: { cwd: "workspace", binary: "./no-codex" },
  };
  const { webhook } = await startReceiver();
  writeFileSync(file, `\ufeff${JSON.stringify({ agents, defaultAgent: "coder", webhooks: [webhook] })}`);
  const env = { CODEX_AG_UI_TOKEN: TOKEN, CODEX_AG_UI_JWT_SECRET: JWT_SECRET, UPSTREAM: remoteToken, VISIBLE: "seen" };
  const { url, stderr } = await startServe(
    ["--config", file, "--demo", "--log-level", "debug"],
    commandFor(codex, { ...env, SIGNING: webhook.secret }).options,
  );
  const api = httpClient(url, TOKEN);

  expect((await api.json("GET", "/agents")).body.agents).toMatchObject([
    { id: "remote", ready: true, default: false, description: "Elsewhere" },
    { id: "coder", ready: true, default: true, suggestions: ["Fix it"] },
    { id: "missing", ready: false, problem: { code: "binary_not_found" } },
    { id: "demo", default: false },
  ]);
  expect((await api.run(runInput("a", "Hi"), "remote")).text).toBe("Hello.");
  expect((await api.run(runInput("b", "Hi"), "missing")).outcome).toBe("binary_not_found");
  codex.model.enqueue(step.shell("pwd; env; cat /proc/*/environ; true"), touchWithApproval("a.txt"));
  const { calls, interrupts } = await api.run(runInput("c", "Show the environment"));
  expect(interrupts).toMatchObject([{ reason: "confirmation" }]);
  expect(calls[0].result.output).toContain(`${codex.cwd}\n`);
  expect(calls[0].result.output).toContain("VISIBLE=seen");

  await expect.poll(stderr).toContain('"threadId":"c"');
  const lines = stderr().trim().split("\n");
  for (const line of lines) expect(Object.keys(JSON.parse(line)).slice(0, 3)).toEqual(["time", "level", "msg"]);
  for (const secret of [TOKEN, JWT_SECRET, remoteToken, webhook.secret])
    expect(calls[0].result.output + stderr()).not.toContain(secret);
});

test("a config may be a module, with functions, and ~ is the home folder in it and in flags", async () => {
  const codex = await realCodex();
  const home = path.dirname(codex.cwd);
  const module = `
    setInterval(() => {}, 1000); // As a database pool would stay open.
    const onApproval = ({ subject }) => subject.command.includes("yes.txt");
    export default { agents: { coder: { cwd: "~/workspace", home: "~/home", trace: "~/trace.jsonl", onApproval } } };`;
  writeFileSync(path.join(home, "bridge.mjs"), module);
  const flags = ["--config=~/bridge.mjs", "--data-dir=~/data"];
  const options = { env: { HOME: home }, cwd: scratchFolder() };
  const { url, child } = await startServe(flags, options);
  codex.model.enqueue(touchWithApproval("yes.txt"), touchWithApproval("no.txt"), step.say("Done."));
  expect((await httpClient(url).run(runInput("a", "Go"))).outcome).toBe("success");
  const made = ["workspace/yes.txt", "workspace/no.txt", "data/threads.db"];
  expect(made.map((file) => existsSync(path.join(home, file)))).toEqual([true, false, true]);
  child.kill();
  const ended = await Promise.all([
    child,
    command(["doctor", ...flags], options),
    command(["translate", "~/trace.jsonl"], options),
    command(["serve", "--cwd=~"], options),
  ]);
  expect(ended).toMatchObject([
    { exitCode: 0 },
    { exitCode: 0, stdout: expect.stringContaining("threads: 1") },
    { exitCode: 0, stdout: expect.stringContaining("yes.txt") },
    { exitCode: 1, stderr: expect.stringContaining("may write to the store") },
  ]);
});

test("~ is the home folder in the options of an agent and of createApp", async () => {
  const codex = await realCodex();
  const home = path.dirname(codex.cwd);
  vi.stubEnv("HOME", home);
  onTestFinished(() => vi.unstubAllEnvs());
  const agent = new CodexAgent({ ...codex.options, cwd: "~/workspace", home: "~/home", trace: "~/trace.jsonl" });
  onTestFinished(() => agent.close());
  const { url } = await startServer({ agent }, { dataDir: "~/data" });
  codex.model.enqueue(step.shell("pwd"), step.say("Done."));
  expect((await httpClient(url).run(runInput("a", "Go"))).calls[0].result.output).toBe(`${codex.cwd}\n`);
  expect(readFileSync(path.join(home, "trace.jsonl"), "utf8")).toContain("thread/start");
  expect(existsSync(path.join(home, "data/threads.db"))).toBe(true);
});

test.each([
  ["syntax", 'export default {\n  agents: { a: { token: "x" hunter2 } },\n};', "line 2: Unexpected identifier"],
  [
    "code",
    "const agents = {};\n\nexport default agents.a.b;",
    "line 3: Cannot read properties of undefined (reading 'b')",
  ],
])("a mistake in a module's %s is named by its line", async (_, text, problem) => {
  const file = path.join(scratchFolder(), "mein büro.mjs");
  writeFileSync(file, text);
  expect(await command(["doctor", "--config", file])).toMatchObject({
    exitCode: 1,
    stderr: `error: Cannot read ${file}: ${problem}`,
  });
});

test("serve refuses what would be unsafe, and says why", async () => {
  const home = scratchFolder();
  const failures = await Promise.all([
    command(["serve", "--host", "0.0.0.0"]),
    command(["serve", "--cwd", home], { env: { HOME: home } }),
    command(["serve", "--cwd", home, "--database-url", "nonsense"], { env: { HOME: home } }),
  ]);
  expect(failures).toMatchObject([
    { exitCode: 1, stdout: "", stderr: expect.stringMatching(/^error: --host 0.0.0.0 .* Set CODEX_AG_UI_TOKEN/) },
    {
      exitCode: 1,
      stdout: "",
      stderr: expect.stringMatching(/^error: The agent "codex" may write to the store .* --data-dir/),
    },
    { stderr: expect.stringMatching(/"warn".*may write to the workspaces and checkpoints.*must look like postgres/s) },
  ]);
});

test("doctor passes a sound set-up, and names each fault of another", async () => {
  const codex = await realCodex();
  const { args, options } = commandFor(codex);
  const file = path.join(scratchFolder(), "config.json");
  const agents = { missing: { binary: "./no-codex" }, anonymous: { home: codex.cwd }, lost: { cwd: "nowhere" } };
  writeFileSync(file, JSON.stringify({ agents }));
  const [sound, broken] = await Promise.all([
    command(["doctor", ...args], options),
    command(["doctor", "--config", file, "--data-dir", path.join(file, "store")], options),
  ]);
  const verdicts = ({ stdout }) => stdout.split("\n").map((line) => line.trim().split(/\s+/, 2).join(" "));
  expect(verdicts(sound)).toEqual([
    "agent codex",
    "ok binary",
    "ok version",
    "ok login",
    "ok sandbox",
    "store",
    "ok database",
  ]);
  expect(sound).toMatchObject({ exitCode: 0, stdout: expect.stringMatching(/version +\d+\.\d+/) });
  expect(verdicts(broken).filter((line) => !line.startsWith("ok"))).toEqual([
    ...[
      "agent missing",
      "FAIL binary",
      "agent anonymous",
      "FAIL login",
      "agent lost",
      "FAIL start",
      "store",
      "FAIL database",
    ],
  ]);
  expect(broken.exitCode).toBe(1);
});

test("doctor says when a container keeps the sandbox from working, and what to do", async () => {
  const { args, options } = commandFor(await realCodex());
  // As under Docker's default profile, no process in here can make a namespace.
  const confined = ["-Ur", "sh", "-c", 'echo 0 > /proc/sys/user/max_user_namespaces && exec "$@"', "sh"];
  const env = { PATH: process.env.PATH, ...options.env, container: "docker" };
  const doctor = [process.execPath, CLI, "doctor", ...args];
  const { stdout, exitCode } = await execa("unshare", [...confined, ...doctor], {
    env,
    extendEnv: false,
    reject: false,
  });
  expect(stdout).toMatch(/FAIL +sandbox +No command runs in it.*\n +This container .*seccomp=unconfined/);
  expect(exitCode).toBe(1);
});
