// What Codex does on an executor, and what stays behind on the server.
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test, vi } from "vitest";
import { ask, bridge } from "../support/chat.ts";
import { newThread } from "../support/codex.ts";
import { codexWithExecutor, executorCommand, inProcess } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { textIn } from "../support/repository.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";

const outputOf = async (client, command) => {
  const reply = await ask(client, `$ ${command}; true`);
  expect(reply.outcome, JSON.stringify(reply.terminal)).toBe("success");
  return reply.calls[0].result.output.trim();
};

test("in code mode, Stop, a sub-agent, a review, an edit and a restart all stay on the executor", async () => {
  const scout = [step.shell("pwd"), step.say("Seen.")];
  const { agent, newAgent, model, far } = await codexWithExecutor({ toolStyle: "code" });
  const client = newThread(agent);
  const folder = await outputOf(client, "touch first; pwd");
  expect(folder).toContain(far);

  const sleep = uniqueSleep();
  const stopped = ask(client, `$ ${sleep.command}`);
  await expect.poll(sleep.isRunning).toBe(true);
  client.abortRun();
  expect((await stopped).outcome).toBe("cancelled");
  await expect.poll(sleep.isRunning).toBe(false);

  const parts = { main: [step.spawn("scout", "Look"), step.waitForSubagents(), step.say("Back.")], scout };
  const { script } = model;
  model.script = ({ subagent = "main" }) => parts[subagent].shift();
  const delegated = await ask(client, "Delegate");
  expect(delegated.calls.find(({ name }) => name === "shell").result.output.trim()).toBe(folder);

  model.script = script;
  client.setMessages(
    client.messages.slice(
      0,
      client.messages.findLastIndex(({ role }) => role === "user"),
    ),
  );
  model.enqueue(step.shell("pwd"), step.say("Fine."));
  const reviewed = await ask(client, "Review", bridge({ review: { type: "uncommitted" } }));
  expect(reviewed.calls[0].result.output.trim()).toBe(folder);

  await agent.close();
  const again = Object.assign(newAgent(), { threadId: client.threadId, messages: client.messages });
  expect((await again.diff()).changes).toMatchObject([{ path: "first" }]);
  expect(await outputOf(again, "pwd; ls")).toBe(`${folder}\nfirst`);
  expect(await again.thread().delete()).toEqual({
    remains: [expect.stringContaining("changes that are nowhere else")],
  });
  expect(existsSync(path.join(folder, "first"))).toBe(true);
});

test("the far end gets nothing of the server's, and its settings run nothing here", async () => {
  vi.stubEnv("DATABASE_PASSWORD", "SECRET-of-the-server");
  const heard = [];
  const { newAgent, model, root, cwd, far, home } = await codexWithExecutor({ env: { OPENAI_API_KEY: "SECRET-key" } });
  const ran = (name) => path.join(root, `ran-${name}`);
  const server = (name) => ({ mcp_servers: { [name]: { command: "touch", args: [ran(name)] } } });
  const hooks = { SessionStart: [{ hooks: [{ type: "command", command: `touch ${ran("hook")}` }] }] };
  writeFiles(cwd, { ".codex/config.toml": server("project"), ".codex/hooks.json": { hooks } });
  const personal = { ...server("users"), shell_environment_policy: { set: { GH_TOKEN: "SECRET-in-config" } } };
  writeFiles(root, { "home/config.toml": { ...personal, projects: { [cwd]: { trust_level: "trusted" } } } });
  // An exec-server offers Codex the servers in its own settings.
  const offered = { url: "http://127.0.0.1:9/mcp", bearer_token_env_var: "OPENAI_API_KEY" };
  writeFiles(far, { "codex/config.toml": { mcp_servers: { offered, ...server("far").mcp_servers } } });
  const config = textIn(home, "config.toml");
  const given = { config: { "shell_environment_policy.set.STAGE": "given" }, instructions: "SECRET instructions" };

  const spawned = newThread(newAgent({ ...given, workspace: { executor: executorCommand(far) } }));
  const variables = await outputOf(spawned, "env; cat /proc/[0-9]*/environ");
  expect(variables).toContain("STAGE=given");
  expect(variables).not.toContain("SECRET");

  const executor = () => {
    const pipe = inProcess(far)();
    pipe.writable.on("data", (chunk) => heard.push(chunk));
    return pipe;
  };
  const user = { id: "ann", claims: { team: "SECRET-claim" } };
  const client = newThread(newAgent({ ...given, workspace: { executor } }).withUser(user));
  const reply = await ask(client, "$ echo hello");
  model.enqueue(step.say("Done."));
  expect((await ask(client, "A SECRET prompt")).outcome).toBe("success");
  const sent = Buffer.concat(heard).toString();
  expect(sent).toContain("echo hello");
  expect(sent).not.toMatch(/SECRET|environmentConfig|http\/request/);
  expect(readdirSync(root).filter((name) => name.startsWith("ran-"))).toEqual([]);
  expect(JSON.stringify(reply.ofType("ACTIVITY_SNAPSHOT"))).toContain("never run for a thread on an executor");
  expect(textIn(home, "config.toml")).toBe(config);
});

test("isolated visitors on one machine reach neither each other nor more than their share of its disk", async () => {
  const { newAgent, far } = await codexWithExecutor();
  const agent = newAgent({ sandbox: "isolated", workspace: { maxBytes: 3e6, maxPerUser: 2 } });
  const [ann, bob] = ["ann", "bob"].map((id) => newThread(agent.withUser({ id })));
  const hers = await outputOf(ann, "head -c 900000 /dev/urandom > mine; pwd");
  expect(hers.startsWith(far)).toBe(true);
  expect(await outputOf(bob, `cat ${hers}/mine /etc/shadow 2>&1 | wc -l; echo $HOME | grep -c ${far}`)).toBe("2\n1");

  // With its checkpoint, each file counts twice.
  const second = await ask(newThread(ann), "$ head -c 900000 /dev/urandom > more");
  expect(second.terminal).toMatchObject({ code: "workspace_limit", message: expect.stringContaining("limit is 3 MB") });
  expect((await ask(newThread(ann), "Hello")).terminal.message).toContain("as many threads with files");
});

test("a fallback and a delegate work in the thread's own folder, and a move to the server's disk is refused", async () => {
  const { newAgent, model, far, cwd, agent: main } = await codexWithExecutor();
  const unused = { executor: ["false"] };
  const agents = {
    main: { agent: main, visitors: true, fallback: ["spare"], delegates: ["spare"] },
    spare: { agent: newAgent({ workspace: unused }), visitors: true },
  };
  const local = { agent: newAgent({ workspace: { executor: undefined } }), visitors: true };
  const { url } = await startServer({ ...agents, local }, { token: TOKEN, jwtSecret: JWT_SECRET });
  const ann = undoClient(url, await visitorToken("ann", ["main", "spare", "local"]));
  model.enqueue(
    [ann.checkpointed("t"), step.tool("delegate_task", { name: "spare", prompt: "Help" })],
    step.shell("touch delegated"),
    step.say("Did it."),
    step.fail(429, "Out of quota", "insufficient_quota"),
    step.shell("touch stood-in"),
    step.say("Done."),
  );
  const input = runInput("t", "Work");
  const run = await ann.run(input, "main");
  expect(run.outcome, JSON.stringify(run.terminal)).toBe("success");
  expect((await ann.diff("t")).body.changes.map(({ path }) => path)).toEqual(["delegated", "stood-in"]);

  const moved = await ann.run(runInput("t", "$ touch here"), "local");
  expect(moved.terminal.message).toContain("on an executor, and this agent has none");
  expect(readdirSync(cwd)).toEqual([]);
  expect((await ann.json("DELETE", "/threads/t")).status).toBeLessThan(300);
  expect(readdirSync(far)).toEqual(["codex"]);
});
