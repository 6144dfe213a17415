import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { newThread } from "../support/codex.ts";
import { httpClient } from "../support/http.ts";
import { command, scratchFolder, startServe } from "../support/server.ts";
import { timesSeen } from "./conversation.ts";
import { real, STARTING } from "./programs.ts";

const threadOf = ({ terminal }) => terminal.metadata.backendThreadId;

describe.each(["claude", "gemini", "acp"])("%s", (name) => {
  test("a missing program or folder is named by a check and by a run", async () => {
    const { newAgent, cwd } = await real(name);
    const missing = path.join(cwd, "missing");
    for (const [option, code] of Object.entries({ binary: "binary_not_found", cwd: "invalid_folder" })) {
      const agent = newAgent({ [option]: missing });
      const problem = { code, message: expect.stringContaining(missing) };
      expect(await agent.check()).toEqual({ ready: false, problem });
      expect((await ask(agent, "Hello")).terminal).toMatchObject(problem);
    }
    writeFileSync(path.join(cwd, "planted"), "#!/bin/sh\necho 1.0", { mode: 0o755 });
    expect((await newAgent({ binary: "./planted" }).check()).problem.code).toBe("binary_not_found");
    expect(() => newAgent({ modle: "x" })).toThrow(/modle/);
  });

  test("a thread outlives its process, and the loss of the program's files", async () => {
    const { agent, model, home, processes } = await real(name, name === "gemini" ? {} : { unloadAfterMs: 1 });
    model.script = ({ prompt }) => step.say(prompt.includes("Second") ? "Reply two" : "Reply one");
    const first = await ask(agent, "First message");
    await expect.poll(processes).toEqual([]);

    // An ACP agent replays the thread as it loads it, and none of that is news.
    const second = await ask(agent, "Second message");
    expect([threadOf(second), second.texts, second.notices]).toEqual([threadOf(first), ["Reply two"], []]);
    expect(second.terminal.usage).toMatchObject([{ inputTokens: 100 }]);
    expect(timesSeen(model.requests.at(-1), "First message")).toBe(1);
    await expect.poll(processes).toEqual([]);

    rmSync(path.join(home, name === "claude" ? ".claude/projects" : ".gemini/tmp"), { recursive: true });
    const third = await ask(agent, "Third message");
    expect([third.outcome, third.notices]).toMatchObject(["success", [{ kind: "history" }]]);
    expect(timesSeen(model.requests.at(-1), "Reply two")).toBe(1);
  });

  test("a crash fails the run, and closing the agent leaves no process", async () => {
    const { agent, model, processes } = await real(name);
    model.script = () => step.wait();
    const crashed = ask(agent, "First message");
    await expect.poll(() => model.requests.length, STARTING).toBe(1);
    process.kill(Math.min(...processes()), "SIGKILL");
    expect((await crashed).outcome).toBe("backend_crashed");

    const closed = ask(agent, "Second message");
    await expect.poll(() => model.requests.length, STARTING).toBe(2);
    expect(timesSeen(model.requests[1], "First message")).toBe(1);
    await agent.close();
    expect((await closed).outcome).toBe("agent_closed");
    await expect.poll(processes).toEqual([]);
  });
});

test("only so many idle threads keep a process, and a forgotten one keeps none", async () => {
  const { agent, model, processes } = await real("claude", { maxIdleThreads: 1 });
  model.script = () => step.say("Yes.");
  await ask(agent, "One");
  const [first] = processes().sort((a, b) => a - b);
  const other = newThread(agent);
  await ask(other, "Two");
  await expect.poll(processes).not.toContain(first);
  expect(processes()).not.toEqual([]);
  await other.forget();
  await expect.poll(processes).toEqual([]);
});

test("/agents and doctor report the programs that a config file names and the machine lacks", async () => {
  const folder = scratchFolder();
  const config = path.join(folder, "agents.json");
  const agents = Object.fromEntries(
    ["claude", "gemini", "acp"].map((type) => [type, { type, binary: `./no-${type}` }]),
  );
  writeFileSync(config, JSON.stringify({ agents }));
  const [{ url }, doctor] = await Promise.all([
    startServe(["--config", config]),
    command(["doctor", "--config", config]),
  ]);

  const { body } = await httpClient(url).json("GET", "/agents");
  const problem = { code: "binary_not_found" };
  expect(body.agents).toMatchObject(Object.keys(agents).map((id) => ({ id, ready: false, problem })));
  expect(doctor.exitCode).toBe(1);
  for (const type of Object.keys(agents))
    expect(doctor.stdout).toContain(`"${path.join(folder, `no-${type}`)}" (ENOENT)`);
});
