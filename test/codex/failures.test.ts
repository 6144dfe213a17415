import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { dialogue, faulty, newThread, realCodex, TRANSPORTS } from "../support/codex.ts";
import { codexProcess, processesOf, uniqueSleep } from "../support/processes.ts";

const script = () => step.say("Here.");
const failure = (code, words) => ({ type: "RUN_ERROR", code, message: expect.stringContaining(words) });

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("a missing binary is named", async () => {
    const { agent } = await realCodex({ transport, binary: "/nowhere/codex" });
    expect((await ask(agent, "Hi")).terminal).toMatchObject(failure("binary_not_found", "/nowhere/codex"));
    expect(await agent.check()).toMatchObject({ ready: false, problem: { code: "binary_not_found" } });
  });

  test("a missing CODEX_HOME is named", async () => {
    const { agent } = await realCodex({ transport, home: undefined, env: { CODEX_HOME: "/nowhere" } });
    expect((await ask(agent, "Hi")).terminal).toMatchObject(failure("invalid_folder", "CODEX_HOME"));
  });

  test("with no login a run fails at once, and works once that is mended", async () => {
    const { agent, home, model } = await realCodex({ transport, script });
    const file = path.join(home, "config.toml");
    const config = readFileSync(file, "utf8");
    writeFileSync(file, config.replace('name = "scripted"', 'name = "scripted"\nrequires_openai_auth = true'));
    expect((await ask(agent, "Hi")).terminal).toMatchObject(failure("not_logged_in", "codex login"));
    expect(model.requests).toEqual([]);
    const overlapping = Array.from({ length: 100 }, (_, index) => pause(index * 5).then(() => agent.check()));
    const problems = (await Promise.all(overlapping)).map(({ problem }) => problem.code);
    expect(new Set(problems)).toEqual(new Set(["not_logged_in"]));
    writeFileSync(file, config);
    expect((await ask(agent, "Hi again")).text).toBe("Here.");
  });

  test("a bad folder is named, and the next run works once it exists", async () => {
    const { newAgent, cwd } = await realCodex({ transport, script });
    const agent = newAgent({ cwd: path.join(cwd, "later") });
    expect((await ask(agent, "Hi")).terminal).toMatchObject(failure("invalid_folder", "later"));
    mkdirSync(path.join(cwd, "later"));
    expect((await ask(agent, "Hi again")).text).toBe("Here.");
  });

  test("a broken config.toml is named", async () => {
    const { agent, home } = await realCodex({ transport, script });
    writeFileSync(path.join(home, "config.toml"), `= broken\n${readFileSync(path.join(home, "config.toml"))}`);
    expect((await ask(agent, "Hi")).terminal).toMatchObject(failure("invalid_config", "config.toml"));
  });

  test("a crash fails the run, ends even an unsandboxed command, and the thread goes on", async () => {
    const { agent, model, home } = await realCodex({ transport, toolStyle: "direct", sandbox: "danger-full-access" });
    const sleep = uniqueSleep();
    model.enqueue(step.say("Noted."), step.shell(`${sleep.command}; true`), step.say("Here."));
    await ask(agent, "Remember");
    const running = ask(agent, "Wait");
    await expect.poll(() => sleep.isRunning() && agent.messages.at(-1).toolCalls).toBeTruthy();
    process.kill(codexProcess(home).pid, "SIGKILL");
    expect(await running).toMatchObject({
      terminal: failure("backend_crashed", "SIGKILL"),
      results: [{ status: "failed" }],
    });
    await expect.poll(sleep.isRunning).toBe(false);
    expect((await ask(agent, "Still there?")).text).toBe("Here.");
    expect(dialogue(model.requests.at(-1))).toEqual(["Remember", "Noted.", "Wait", "Still there?"]);
  });

  test("a frozen Codex times out, and the next run gets a new one", async () => {
    const { agent, model, home } = await realCodex({ transport, idleTimeoutMs: 8000 });
    model.script = () => {
      model.script = script;
      process.kill(codexProcess(home).pid, "SIGSTOP");
      return step.wait();
    };
    expect((await ask(agent, "Hi")).terminal).toMatchObject(failure("backend_timeout", "8000 ms"));
    expect((await ask(agent, "Hi again")).text).toBe("Here.");
  });

  test("a stream that ends early is no success", async () => {
    const { agent } = await realCodex({ transport, script, ...faulty("ends-early") });
    expect(await ask(agent, "Hi")).toMatchObject({
      text: "Here.",
      outcome: transport === "exec" ? "stream_ended" : "backend_crashed",
    });
  });

  test("a line that is not JSON is a warning, and what is unknown is passed over or refused", async () => {
    const { newAgent, cwd } = await realCodex({ transport, script, ...faulty("noise") });
    const trace = path.join(cwd, "trace.jsonl");
    const reply = await ask(newAgent({ trace }), "Hi");
    expect(reply).toMatchObject({
      outcome: "success",
      text: "Here.",
      notices: [{ kind: "warning", message: expect.stringContaining("not JSON") }],
    });
    if (transport === "app-server")
      expect(readFileSync(trace, "utf8")).toContain('"sent","message":{"id":0,"error":{"code":-32601');
  });

  test("each failure of the model has its code, shows no key, and leaves the thread usable", async () => {
    const { agent, model } = await realCodex({
      transport,
      env: { PROVIDER_KEY: "plain-secret-value" },
      config: { "model_providers.scripted.stream_max_retries": 0 },
    });
    const failures = [
      [step.fail(401, "Wrong key sk-proj-abcdefgh12345678, or plain-secret-value"), "unauthorized"],
      [step.fail(429), "rate_limited"],
      [step.fail(429, "Out of credit", "usage_limit_reached"), "usage_limit"],
      [step.fail(500), "model_unavailable"],
      [step.fail(404, "The model `x` does not exist", "model_not_found"), "model_not_found"],
      [step.fail(400, "Bad request"), "backend_error"],
      [step.cut("Half"), "model_unavailable"],
      [[step.wait(0), step.fail(400, "Too long", "context_length_exceeded")], "context_window_exceeded"],
    ];
    for (const [reply, code] of failures) {
      model.script = () => reply;
      const { outcome, events } = await ask(agent, "Hi");
      expect([outcome, events.at(-1).message]).toEqual([code, expect.any(String)]);
      expect(JSON.stringify(events)).not.toMatch(/abcdefgh|plain-secret/);
    }
    model.script = script;
    expect((await ask(agent, "Hi")).text).toBe("Here.");
  });

  test("closing fails the live run and leaves no process", async () => {
    const { agent, model, home } = await realCodex({ transport });
    const sleep = uniqueSleep();
    model.enqueue(step.shell(sleep.command));
    const running = ask(agent.clone(), "Wait");
    await expect.poll(sleep.isRunning).toBe(true);
    await agent.close();
    expect((await running).outcome).toBe("agent_closed");
    expect((await agent.check()).problem.code).toBe("agent_closed");
    await expect.poll(() => processesOf(home)).toEqual([]);
    expect((await ask(agent, "Hi")).outcome).toBe("agent_closed");
  });
});

test("another thread's work is no sign of a stalled one's progress", async () => {
  const script = ({ prompt }) => (prompt === "Hang" ? step.wait() : step.say("Here."));
  const { agent } = await realCodex({ script, idleTimeoutMs: 5000 });
  let stalled;
  void ask(agent, "Hang").then((reply) => (stalled = reply));
  for (const neighbour = newThread(agent); !stalled; await pause(500)) await ask(neighbour, "Hi");
  expect(stalled.outcome).toBe("backend_timeout");
});

test("a model that cannot be reached is retried only until the idle timeout", async () => {
  const { agent, model } = await realCodex({ idleTimeoutMs: 8000 });
  await model.close();
  const reply = await ask(agent, "Hi");
  expect(reply.notices[0].kind).toBe("retry");
  expect(reply.terminal).toMatchObject(failure("backend_timeout", "Reconnecting"));
});
