import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Connection } from "../../packages/adapter/src/backends/codex/app-server/connection.ts";
import { environmentOf, useCodex } from "../recordings/codex-sessions.ts";
import { ask, bridge, run, userMessage } from "../support/chat.ts";
import {
  CODEX,
  codexIsAtLeast,
  dialogue,
  lateSteering,
  newThread,
  realCodex,
  TOOL_STYLES,
  TRANSPORTS,
  wholeText,
} from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { crashCodex, uniqueSleep } from "../support/processes.ts";
import { heldReply } from "../support/served-codex.ts";

/** Gives the home a hook for each event, and trusts them as Codex's own apps do. */
async function addHooks(codex, commands) {
  const root = path.dirname(codex.home);
  const hooks = Object.entries(commands).map(([event, command]) => [
    event,
    [{ hooks: [{ type: "command", command }] }],
  ]);
  writeFiles(root, { "home/hooks.json": { hooks: Object.fromEntries(hooks) } });
  const app = await useCodex(codex);
  const { data } = await app.request("hooks/list", { cwds: [codex.cwd] });
  await app.close();
  const state = data[0].hooks.map(({ key, currentHash }) => [key, { trusted_hash: currentHash }]);
  writeFiles(root, { "home/config.toml": { hooks: { state: Object.fromEntries(state) } } });
}

describe.each(TRANSPORTS)("on %s", (transport) => {
  const onAppServer = transport === "app-server";

  test.each(TOOL_STYLES)("a command that the sandbox cuts short is shown once, with %s tools", async (toolStyle) => {
    const { agent, model, home } = await realCodex({ transport, toolStyle });
    // Codex reports the slow one by itself, and the quick one only on a slow machine.
    const [quick, slow] = [`touch made ${home}/no`, `sleep 1; touch ${home}/no`];
    const turnOf = async (start, ...commands) => {
      model.enqueue(...commands.map((command) => step.shell(command)), step.say("Refused."));
      const { calls } = await start();
      expect(calls.map(({ args }) => args.command).sort()).toEqual(commands.toSorted());
      for (const { result } of calls)
        expect(result).toMatchObject({ status: "failed", exitCode: 1, output: expect.stringContaining("Read-only") });
    };
    await turnOf(() => ask(agent, "Go"), quick, slow);
    await turnOf(() => ask(agent, "Again"), quick);
    // A regenerated turn is in another file.
    agent.setMessages(agent.messages.slice(0, agent.messages.findLastIndex(({ role }) => role === "user") + 1));
    await turnOf(() => run(agent), quick);
  });

  test("a prompt that a hook blocks fails its run, and reaches the model by no other way", async () => {
    const script = ({ prompt, results }) => (prompt === "List" && !results[0] ? step.shell("ls") : step.say("OK."));
    const codex = await realCodex({ transport, toolStyle: "direct", script });
    const { agent, model } = codex;
    await addHooks(codex, {
      UserPromptSubmit: "if grep -q hunter2; then echo No passwords >&2; exit 2; fi",
      PreToolUse: "echo No commands >&2; exit 2",
    });
    const on = (value) => ({ context: [{ description: "Page", value }] });
    const blocked = { code: "prompt_blocked", message: expect.stringContaining(onAppServer ? "No passwords" : "hook") };
    expect((await ask(agent, "It is hunter2", on("home"))).terminal).toMatchObject(blocked);
    expect(await ask(agent, "Hello", on("home"))).toMatchObject({ text: "OK.", notices: [] });
    expect((await ask(agent, "Really, hunter2", on("basket"))).terminal).toMatchObject(blocked);

    const { notices } = await ask(agent, "List", on("basket"));
    if (onAppServer)
      expect(notices).toEqual([{ kind: "warning", message: expect.stringMatching(/preToolUse.*No commands/) }]);
    expect(wholeText(model.requests.at(-1))).toMatch(/Page\nhome.*Hello.*Page\nbasket.*List/s);
    expect(JSON.stringify(model.requests.map(({ body }) => body))).not.toContain("hunter2");
  });

  test.runIf(onAppServer)(
    "nor does a steering message that it blocks, even if the turn is then stopped or seeded anew",
    async () => {
      const codex = await realCodex({ toolStyle: "direct" });
      const { agent, model, home } = codex;
      await addHooks(codex, { UserPromptSubmit: "if grep -q hunter2; then echo No passwords >&2; exit 2; fi" });
      const held = heldReply();
      model.enqueue(held.reply, step.wait(), step.say("OK."), step.say("OK."));
      const turn = ask(agent, "Work");
      await expect.poll(() => model.requests.length).toBe(1);
      await agent.steer(userMessage("It is hunter2"));
      await agent.steer(userMessage("Use the vault"));
      held.open();
      await expect.poll(() => model.requests.length).toBe(2);
      await agent.stop();
      await turn;
      await ask(agent, "Go on");
      await crashCodex(codex);
      rmSync(path.join(home, "sessions"), { recursive: true });
      expect((await ask(agent, "Again")).notices).toMatchObject([
        { message: expect.stringContaining("no longer in Codex's home") },
      ]);
      expect(dialogue(model.requests.at(-1))).toContain("Use the vault");
      expect(JSON.stringify(model.requests.map(({ body }) => body))).not.toContain("hunter2");
    },
  );

  test.runIf(onAppServer)("one that it blocks after Codex's turn has ended does not fail the run", async () => {
    const codex = await realCodex({ script: () => step.say("OK.") });
    await addHooks(codex, { UserPromptSubmit: "if grep -q hunter2; then echo No passwords >&2; exit 2; fi" });
    const agent = codex.newAgent(lateSteering("refused after the end"));
    const turn = ask(agent, "Work");
    await expect.poll(() => codex.model.requests.length).toBe(1);
    await agent.steer(userMessage("It is hunter2"));
    const warning = { kind: "warning", message: expect.stringContaining("No passwords") };
    expect(await turn).toMatchObject({ outcome: "success", notices: [warning] });
    await ask(agent, "Go on");
    expect(dialogue(codex.model.requests.at(-1))).toEqual(["Work", "OK.", "Go on"]);
  });

  test.runIf(onAppServer)("a steering message that comes after the model's last word is answered", async () => {
    const codex = await realCodex({ script: ({ prompt }) => step.say(`Heard ${prompt}`) });
    const { agent, model, cwd } = codex;
    await addHooks(codex, { Stop: "touch ending; until test -e steered; do sleep 0.05; done" });
    const turn = ask(agent, "One");
    await expect.poll(() => existsSync(path.join(cwd, "ending"))).toBe(true);
    await agent.steer(userMessage("Two"));
    writeFiles(cwd, { steered: "" });
    expect(await turn).toMatchObject({ outcome: "success", texts: ["Heard One", "Heard Two"] });
    expect(dialogue(model.requests.at(-1))).toEqual(["One", "Heard One", "Two"]);
  });

  test("a typo in a rules file is told, until it is mended", async () => {
    const { agent, home } = await realCodex({ transport, script: () => step.say("OK.") });
    const rule = (key) => writeFiles(home, { "rules/my.rules": `prefix_rule(pattern=["rm"], ${key}="forbidden")` });
    const told = async () => {
      const { notices, terminal } = await ask(newThread(agent), "Hello");
      return [...notices, terminal].flatMap(({ code = "", message }) => (message ? [`${code} ${message}`] : []));
    };
    const typo = (key) => [
      expect.stringMatching(new RegExp(`${onAppServer ? "not applied" : "invalid_config"}.*my.rules.*${key}`, "s")),
    ];
    rule("decison");
    expect(await told()).toEqual(typo("decison"));
    if (onAppServer) expect(await told()).toEqual(typo("decison"));
    rule("decision");
    expect(await told()).toEqual([]);
    rule("desicion");
    expect(await told()).toEqual(typo("desicion"));
  });

  test("turns made in the Codex CLI are told once, and a regenerate does not erase them", async () => {
    const codex = await realCodex({ transport, script: ({ prompt }) => step.say(`${prompt.slice(-5)}!`) });
    const { agent, model } = codex;
    const { backendThreadId: threadId } = (await ask(agent, "One")).terminal.metadata;
    const restart = () => (onAppServer ? crashCodex(codex) : undefined);
    const cli = (prompt) =>
      execa(CODEX, ["exec", "--skip-git-repo-check", "resume", threadId, prompt], {
        ...{ cwd: codex.cwd, env: environmentOf(codex), extendEnv: false, stdin: "ignore" },
      });
    await restart();
    await cli("Aside");
    await cli("Again");
    const turns = ["Aside", "Again"].map((prompt) => ({ prompt, answer: `${prompt}!` }));
    expect((await ask(agent, "Two")).activities("outside_turns")).toEqual([{ turns, earlier: 0 }]);
    expect(dialogue(model.requests.at(-1))).toEqual(["One", "One!", "Aside", "Aside!", "Again", "Again!", "Two"]);

    await restart();
    expect((await ask(agent, "Three")).activities("outside_turns")).toEqual([]);
    if (onAppServer) {
      agent.setMessages(agent.messages.slice(0, -1));
      expect((await run(agent)).terminal.metadata.backendThreadId).toBe(threadId);
    }
    agent.setMessages(agent.messages.slice(0, 1));
    const redone = await run(agent);
    expect([redone.text, redone.terminal.metadata.backendThreadId === threadId]).toEqual(["One!", false]);
    await restart();
    await cli("Still");
    expect(dialogue(model.requests.at(-1))).toEqual(expect.arrayContaining(["Aside", "Again!", "Still"]));
  });
});

test("on exec, settings that a folder gets later are told of in a resumed thread, once", async () => {
  const { agent, cwd } = await realCodex({ transport: "exec", script: () => step.say("Hello.") });
  await ask(agent, "One");
  writeFiles(cwd, { ".codex/config.toml": { model: "theirs" } });
  const toldIn = async (prompt) =>
    (await ask(agent, prompt)).notices.filter(({ message }) => /not trusted/.test(message));
  expect([(await toldIn("Two")).length, (await toldIn("Three")).length]).toEqual([1, 0]);
});

test("a review is not taken for a turn made elsewhere", async () => {
  const codex = await realCodex({ script: () => step.say("{}") });
  await ask(codex.agent, "Review", bridge({ review: { type: "uncommitted" } }));
  await crashCodex(codex);
  expect((await ask(codex.agent, "Next")).activities("outside_turns")).toEqual([]);
});

describe("a command that outlives its turn", () => {
  test("shows what the model types into it, the wait, and the end", async () => {
    const { agent, model } = await realCodex({ toolStyle: "direct" });
    const cmd = "read a; read b; echo built $a; exit 3";
    model.enqueue(step.call("exec_command", { cmd, tty: true, yield_time_ms: 250 }), step.say("It asks."));
    const [build] = (await ask(agent, "Build")).calls;
    expect(build.result.status).toBe("running");

    const session_id = Number(/session ID (\d+)/.exec(model.requests[1].results[0])[1]);
    const type = (chars, yield_time_ms) => step.call("write_stdin", { session_id, chars, yield_time_ms });
    model.enqueue(type("yes\n", 250), step.say("Typed."), type("\n", 30_000), step.say("It failed."));
    expect((await ask(agent, "Say yes")).calls).toMatchObject([
      { name: "terminal_input", args: { input: "yes\n", command: cmd } },
      { name: "background_command", args: build.args, result: { status: "running" } },
    ]);
    const last = await ask(agent, "Finish");
    expect(last.calls.map(({ name }) => name).sort()).toEqual(["background_command", "terminal_input"]);
    expect(last.calls.find(({ name }) => name === "background_command").result).toMatchObject({
      ...{ status: "failed", exitCode: 3, output: expect.stringContaining("built yes") },
    });
    expect(last.activities("command_end")).toEqual([{ toolCallId: build.id, status: "failed", exitCode: 3 }]);
  });

  test("has its end told by the turn that was being prepared as it ended", async () => {
    const { newAgent, model, cwd } = await realCodex({ toolStyle: "direct" });
    const trace = path.join(cwd, "trace.jsonl");
    const agent = newAgent({ trace });
    model.enqueue(step.shell("until [ -f go ]; do sleep 0.05; done; echo built", { yieldMs: 250 }), step.say("Begun."));
    const [build] = (await ask(agent, "Build")).calls;

    const { request } = Connection.prototype;
    const spy = vi.spyOn(Connection.prototype, "request").mockImplementation(async function (method, ...rest) {
      if (method === "thread/inject_items") {
        writeFileSync(path.join(cwd, "go"), "");
        await expect.poll(() => readFileSync(trace, "utf8")).toContain('"aggregatedOutput":"built\\n"');
      }
      return request.call(this, method, ...rest);
    });
    onTestFinished(() => spy.mockRestore());
    // Codex has to be given these before the turn starts.
    agent.addMessages([userMessage("Aside"), { id: "noted", role: "assistant", content: "Noted." }]);
    model.enqueue(step.say("It is built."));
    const ends = (await ask(agent, "Well?")).activities("command_end");
    expect(existsSync(path.join(cwd, "go"))).toBe(true);
    expect(ends).toEqual([{ toolCallId: build.id, status: "completed", exitCode: 0 }]);
  });

  // An older Codex cannot be asked for the end.
  test.runIf(codexIsAtLeast("0.177"))(
    "has its end told in the next run, also if the thread was unloaded meanwhile",
    async () => {
      const codex = await realCodex({ toolStyle: "direct" });
      const { newAgent, model, cwd } = codex;
      const trace = path.join(cwd, "trace.jsonl");
      const agent = newAgent({ trace });
      const build = (name) => `until [ -f ${name} ]; do sleep 0.05; done; echo ${name}`;
      const finish = async (name) => {
        writeFileSync(path.join(cwd, name), "");
        await expect.poll(() => readFileSync(trace, "utf8")).toContain(`"aggregatedOutput":"${name}\\n"`);
      };
      const commands = [build("first"), build("second"), uniqueSleep().command];
      model.enqueue(...commands.map((command) => step.shell(command, { yieldMs: 250 })));
      model.script = ({ prompt, results }) =>
        prompt !== "Build" || results.length === 3 ? step.say("OK.") : undefined;
      const { calls } = await ask(agent, "Build");
      const ends = (reply) => reply.activities("command_end").map(({ toolCallId, status }) => [toolCallId, status]);

      await finish("first");
      expect(ends(await ask(agent, "Well?"))).toEqual([[calls[0].id, "completed"]]);
      await finish("second");
      await ask(newThread(agent), "Meanwhile");
      await crashCodex({ ...codex, agent });
      const later = await ask(agent, "And now?");
      expect(ends(later)).toEqual([
        [calls[1].id, "completed"],
        [calls[2].id, "cancelled"],
      ]);
      expect(later.results[0].output).toBe("second\n");
      expect((await ask(agent, "Anything else?")).calls).toEqual([]);
    },
  );
});
