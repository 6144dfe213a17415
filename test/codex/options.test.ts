import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { AgentCapabilitiesSchema } from "@ag-ui/core/schemas";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ask } from "../support/chat.ts";
import { dialogue, faulty, newThread, realCodex, TRANSPORTS, wholeText } from "../support/codex.ts";
import { processesOf } from "../support/processes.ts";

const script = () => step.say("OK.");
const traced = (file) =>
  readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("instructions, web search, a profile and overrides reach Codex", async () => {
    const { newAgent, home, model } = await realCodex({ transport, script, toolStyle: "direct" });
    writeFileSync(path.join(home, "deep.config.toml"), 'model_reasoning_effort = "high"\nmodel_verbosity = "low"');
    await ask(
      newAgent({
        instructions: 'Say "arr".\nAlways.',
        webSearch: "disabled",
        profile: "deep",
        config: { model_verbosity: "high" },
      }),
      "Hi",
    );
    await ask(newAgent({ webSearch: "live" }), "Hi");
    const [tuned, plain] = model.requests;
    expect(wholeText(tuned)).toContain('Say "arr".\nAlways.');
    expect([tuned.body.reasoning.effort, tuned.body.text.verbosity]).toEqual(["high", "high"]);
    expect([tuned.tools.includes("web_search"), plain.tools.includes("web_search")]).toEqual([false, true]);
    expect((await ask(newAgent({ profile: "missing" }), "Hi")).terminal).toMatchObject({
      code: "invalid_config",
      message: expect.stringContaining("missing.config.toml"),
    });
  });

  test("the sandbox lets commands write to the workspace and the extra folders, and nowhere else", async () => {
    const { newAgent, cwd, model } = await realCodex({ transport });
    const extra = path.join(cwd, "../extra");
    mkdirSync(extra);
    const written = async (name, options) => {
      model.enqueue(step.shell(`touch ${name} ../extra/${name} ../${name}; true`), step.say("Done."));
      await ask(newAgent(options), "Write");
      return [".", "../extra", ".."].filter((folder) => existsSync(path.join(cwd, folder, name)));
    };
    expect(await written("a", {})).toEqual(["."]);
    expect(await written("b", { additionalDirectories: [extra] })).toEqual([".", "../extra"]);
    expect(await written("c", { sandbox: "read-only" })).toEqual([]);
  });

  test("commands get the given environment, and never the bridge's secrets", async () => {
    onTestFinished(() => vi.unstubAllEnvs());
    for (const name of ["CODEX_AG_UI_TOKEN", "CODEX_AG_UI_JWT_SECRET", "INHERITED", "REMOVED"])
      vi.stubEnv(name, `value of ${name}`);
    const kept = /^(PATH|CODEX_AG_UI_\w+|INHERITED)$/;
    const removed = Object.fromEntries(
      Object.keys(process.env).flatMap((name) => (kept.test(name) || name === "HOME" ? [] : [[name, undefined]])),
    );
    const { agent, model } = await realCodex({
      transport,
      inheritEnv: true,
      env: { ...removed, GIVEN: "value of GIVEN" },
    });
    model.enqueue(step.shell("env | grep 'value of' | sort"), step.say("Done."));
    expect((await ask(agent, "Env")).results[0].output).toBe("GIVEN=value of GIVEN\nINHERITED=value of INHERITED\n");
  });

  test("the trace has both directions, for its owner only", async () => {
    const { newAgent, cwd } = await realCodex({ transport, script });
    const trace = path.join(cwd, "trace.jsonl");
    await ask(newAgent({ trace }), "Marco");
    const said = (direction) => JSON.stringify(traced(trace).filter((line) => line.direction === direction));
    expect([said("sent"), said("received")]).toEqual([
      expect.stringContaining("Marco"),
      expect.stringContaining("OK."),
    ]);
    expect(statSync(trace).mode & 0o777).toBe(0o600);
  });

  test("the models and the capabilities are told", async () => {
    const { agent } = await realCodex({ transport, toolStyle: "direct" });
    expect((await agent.listModels()).filter(({ isDefault }) => isDefault)).toMatchObject([
      { id: "gpt-5.5", efforts: expect.arrayContaining(["low", "high"]) },
    ]);
    expect(await agent.check()).toEqual({ ready: true, version: expect.stringMatching(/^0\.\d+\.\d+$/) });
    const capabilities = await agent.getCapabilities();
    const twoWay = transport === "app-server";
    expect(AgentCapabilitiesSchema.parse(capabilities)).toEqual(capabilities);
    expect(capabilities).toMatchObject({
      tools: { clientProvided: twoWay },
      state: { deltas: twoWay },
      multiAgent: { supported: twoWay },
      humanInTheLoop: { approvals: twoWay },
      custom: { bridge: { steer: twoWay, planMode: twoWay, tokenStreaming: twoWay, review: true } },
    });
  });
});

test.each([
  ["never", "success"],
  ["untrusted", "interrupt"],
])("the approval policy %s ends in %s", async (approvalPolicy, outcome) => {
  const { agent, model } = await realCodex({ approvalPolicy });
  model.enqueue(step.shell("touch a", approvalPolicy === "never" && { escalate: "Please" }), step.say("Done."));
  expect((await ask(agent, "Go")).outcome).toBe(outcome);
});

test("given npm's wrapper, the native program is run in its place", async () => {
  const binary = createRequire(import.meta.url).resolve("@openai/codex/bin/codex.js");
  const { agent, home } = await realCodex({ binary });
  await agent.check();
  expect(processesOf(home).map(({ args }) => path.basename(args[0]))).toEqual(["codex"]);
});

test("a Codex that is too old is said to be", async () => {
  const { agent } = await realCodex(faulty("old"));
  expect(await agent.check()).toMatchObject({
    ready: true,
    version: "0.120.0",
    warning: expect.stringContaining("oldest that is supported"),
  });
});

test("agents that start at once in a new home are all ready", async () => {
  const { agent, newAgent } = await realCodex();
  const all = await Promise.all([agent, newAgent(), newAgent({ transport: "exec" })].map((one) => one.check()));
  expect(all).toMatchObject(Array(3).fill({ ready: true }));
});

test("an idle thread is unloaded, and comes back with its history and its tools", async () => {
  const { newAgent, cwd, model } = await realCodex({ script });
  const trace = path.join(cwd, "trace.jsonl");
  const agent = newAgent({ trace, unloadAfterMs: 50 });
  const parameters = { tools: [{ name: "pick", description: "Picks" }] };
  await ask(agent, "One", parameters);
  await expect.poll(() => readFileSync(trace, "utf8")).toContain("thread/closed");
  expect((await ask(agent, "Two", parameters)).notices).toEqual([]);
  expect(dialogue(model.requests[1])).toEqual(["One", "OK.", "Two"]);
  expect(model.requests[1].tools).toContain("app.pick");
});

test("a warm agent starts a thread ahead, leaves no trace of one unused, and drops one that is out of date", async () => {
  const { newAgent, cwd, home, model } = await realCodex({ script });
  const trace = path.join(cwd, "../trace.jsonl");
  const agent = newAgent({ trace });
  const started = () => traced(trace).flatMap(({ message }) => message.result?.thread?.id ?? []);
  await agent.warm();
  const [spare] = started();
  expect((await ask(agent, "One")).terminal.metadata.backendThreadId).toBe(spare);

  await expect.poll(() => started().length).toBe(2);
  await agent.check();
  writeFileSync(path.join(cwd, "AGENTS.md"), "Write in rhyme.");
  await ask(newThread(agent), "Two");
  expect(wholeText(model.requests[1])).toContain("Write in rhyme.");
  await agent.close();
  expect(
    readdirSync(path.join(home, "sessions"), { recursive: true }).filter((file) => file.endsWith(".jsonl")),
  ).toHaveLength(2);
});

test.each([
  [{ sandbx: "read-only" }, '"sandbx"'],
  [{ sandbox: "none" }, "options.sandbox"],
  [{ idleTimeoutMs: 0 }, "options.idleTimeoutMs"],
  [{ transport: "exec", workspace: false }, "options.workspace"],
  [{ url: "http://127.0.0.1" }, "options.url"],
  [{ trace: "/nowhere/trace.jsonl" }, "options.trace"],
])("the options %j are refused at once", (options, mention) => {
  expect(() => new CodexAgent(options)).toThrow(mention);
});
