// What the conformance suite does not ask of codex-acp, claude-agent-acp and OpenCode.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { afterEach, expect, test, vi } from "vitest";
import { answer, ask, bridge, resolved, run, userMessage } from "../support/chat.ts";
import { dialogue, SHOP } from "../support/codex.ts";
import { uniqueSleep } from "../support/processes.ts";
import { askAndApprove, gate } from "./conversation.ts";
import { real, STARTING } from "./programs.ts";

afterEach(() => vi.unstubAllEnvs());

/** The network interfaces and the environment of each process that an agent has. */
function processesOf({ options }) {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const environment = readFileSync(`/proc/${pid}/environ`, "utf8");
      if (!environment.includes(options.env.MODEL_SOCKET)) return [];
      return { environment, interfaces: readFileSync(`/proc/${pid}/net/dev`, "utf8").match(/\w+(?=:)/g) };
    } catch {
      return [];
    }
  });
}

test.each([
  ["codex-acp", "gpt-6.2-sol", "high"],
  ["claude-acp", "sonnet", "low"],
  ["opencode", "anthropic/claude-opus-4-5", "low"],
])("%s offers its models, and a run's choice lasts for that run", async (name, other, effort) => {
  for (const variable of ["OPENAI_API_KEY", "ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"])
    vi.stubEnv(variable, "the-users-own");
  const program = await real(name);
  const { agent, model } = program;
  model.script = () => step.say("Yes.");
  for (const options of [{}, { model: other, effort }, {}])
    expect((await ask(agent, "Hi", bridge(options))).text).toBe("Yes.");

  const [usual, chosen, again] = model.requests.map(({ model, body }) => ({
    model,
    effort: (body.reasoning ?? body.output_config)?.effort,
  }));
  expect(chosen).toEqual({ model: expect.stringContaining(path.basename(other)), effort });
  expect(usual.model).not.toBe(chosen.model);
  expect(again).toEqual(usual);
  const models = await agent.listModels();
  expect(models.filter(({ isDefault }) => isDefault)).toMatchObject([{ efforts: expect.arrayContaining(["high"]) }]);
  expect(models.find(({ id }) => id === other)).toMatchObject({ efforts: expect.arrayContaining([effort]) });

  const processes = processesOf(program);
  expect(processes.length).toBeGreaterThan(1);
  for (const { environment, interfaces } of processes) {
    expect(interfaces).toEqual(["lo"]);
    expect(environment).not.toContain("the-users-own");
  }

  expect((await ask(agent, "Hi", bridge({ model: "nonesuch" }))).terminal).toMatchObject({
    code: "model_not_found",
    message: expect.stringContaining("Choose one of: "),
  });
});

test("codex-acp: live output, an MCP call's approval, and a failure that it calls a success", async () => {
  const { agent, model, home, cwd } = await real("codex-acp");
  const { command, args } = SHOP.mcp_servers.shop;
  const server = `\n[mcp_servers.shop]\ncommand = "${command}"\nargs = ${JSON.stringify(args)}\nrequired = true\n`;
  writeFileSync(path.join(home, "config.toml"), server, { flag: "a" });

  model.enqueue(step.shell("sleep 0.3; echo early; until [ -e go ]; do sleep 0.05; done; echo late"), step.say("Ran."));
  const onEvent = ({ activityType }) => activityType === "command_output" && writeFileSync(path.join(cwd, "go"), "");
  expect((await askAndApprove(agent, "Run", { onEvent })).results).toMatchObject([{ output: "early\nlate\n" }]);

  writeFileSync(path.join(cwd, "a.txt"), "read me\n");
  model.enqueue(step.shell("cat a.txt"), step.say("Read."));
  expect((await ask(agent, "Read")).results).toMatchObject([{ status: "completed", output: "read me\n" }]);

  model.enqueue(step.mcp("shop", "buy", { item: "tea" }), step.mcp("shop", "buy", { item: "gold" }));
  const subject = (item) => [{ metadata: { kind: "tool", name: "mcp__shop__buy", args: { item } } }];
  expect((await ask(agent, "Buy")).interrupts).toMatchObject(subject("tea"));
  const remembered = await answer(agent, { approved: true, remember: true });
  expect(remembered.results).toMatchObject([{ status: "completed", output: expect.stringContaining("bought tea") }]);
  expect(remembered.interrupts).toMatchObject(subject("gold"));

  model.script = () => step.fail(400, "Your input exceeds the context window.");
  const failed = await answer(agent, { approved: false });
  expect([failed.outcome, failed.texts]).toEqual(["context_window_exceeded", []]);
});

test("codex-acp: a turn lasts as long as its sub-agents, and no steering message is lost", async () => {
  const { agent, model, cwd } = await real("codex-acp");
  const sleep = uniqueSleep();
  const steered = gate();
  const followUp = (message) => step.call("followup_task", { target: "helper", message }, "collaboration");
  const parent = {
    Delegate: step.spawn("helper", "Touch it."),
    Break: followUp("Fail now."),
    Linger: followUp("Sleep now."),
    Risk: step.shell("touch risky", { escalate: "Why not?" }),
  };
  model.script = ({ subagent, prompt, results }) => {
    if (!subagent) return (results.length === 0 && parent[prompt]) || step.say(`Heard: ${prompt}`);
    if (prompt.includes("Fail now.")) return step.fail(429, "You've hit your usage limit.");
    if (prompt.includes("Sleep now.")) return step.shell(sleep.command);
    if (results.length > 0) return step.say("Touched.");
    return [step.wait(steered.opened), step.shell("touch made", { escalate: "It is needed." })];
  };

  // The prompt is over by now, so the message can only be a further one.
  let said = "";
  const onEvent = ({ type, delta }) => {
    if (type !== "TEXT_MESSAGE_CONTENT") return;
    said += delta;
    if (said.endsWith("Heard: Hurry")) steered.open();
  };
  const asking = ask(agent, "Delegate", { onEvent });
  await expect.poll(() => agent.messages.some(({ content }) => content === "Heard: Delegate"), STARTING).toBe(true);
  await agent.steer(userMessage("Hurry"));
  const asked = await asking;
  const [{ subagentRunId, name }] = asked.ofType("SUBAGENT_STARTED");
  expect(name).toBe("Helper");
  expect(asked.interrupts).toMatchObject([{ subagentRunId, metadata: { command: "touch made" } }]);
  const approved = await answer(agent, { approved: true });
  expect(approved.ofType("SUBAGENT_FINISHED")).toMatchObject([{ subagentRunId, result: "Touched." }]);
  expect([approved.outcome, existsSync(path.join(cwd, "made"))]).toEqual(["success", true]);

  const broken = await ask(agent, "Break");
  expect(broken.ofType("SUBAGENT_STARTED")).toMatchObject([{ name }]);
  expect([broken.outcome, broken.ofType("SUBAGENT_ERROR")]).toMatchObject(["success", [{ code: "rate_limited" }]]);

  // It cancels its prompt at a denial.
  const { interrupts } = await ask(agent, "Risk");
  agent.addMessage(userMessage("Leave it"));
  const denied = await run(agent, { resume: resolved(interrupts, { approved: false }) });
  expect([denied.outcome, denied.text]).toEqual(["success", "Heard: Leave it"]);
  for (const text of ["Hurry", "Leave it"])
    expect(dialogue(model.requests.at(-1)).filter((one) => one === text)).toHaveLength(1);

  const lingering = ask(agent, "Linger");
  await expect.poll(sleep.isRunning).toBe(true);
  agent.abortRun();
  const stopped = await lingering;
  expect([stopped.outcome, stopped.ofType("SUBAGENT_ERROR")]).toMatchObject(["cancelled", [{ code: "cancelled" }]]);
  await expect.poll(sleep.isRunning).toBe(false);
});

test("an agent with no login tells its ways to log in", async () => {
  const codex = await real("codex-acp");
  writeFileSync(path.join(codex.home, "config.toml"), "");
  const claude = await real("claude-acp", { env: { ANTHROPIC_API_KEY: undefined } });
  const [{ problem }, { terminal }] = await Promise.all([codex.agent.check(), ask(claude.agent, "Hello")]);
  expect([problem, terminal]).toMatchObject([
    { code: "not_logged_in", message: expect.stringContaining("\n- ChatGPT: Use ChatGPT to authenticate") },
    {
      code: "not_logged_in",
      message: expect.stringMatching(/\n- Claude Subscription: run .*claude-agent-acp --cli auth login/),
    },
  ]);
});
