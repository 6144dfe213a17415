import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { useCodex } from "../recordings/codex-sessions.ts";
import { answer, ask } from "../support/chat.ts";
import { newThread, realCodex } from "../support/codex.ts";
import { codexWithExecutor } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient } from "../support/http.ts";
import { ANNOTATED, APP_URI, askAsApp, callAsApp, MIME_TYPE, startAppServer } from "../support/mcp-apps.ts";
import { heldReply, touchWithApproval } from "../support/served-codex.ts";
import { JWT_SECRET, listen, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";

const NOT_SHOWN = "This thread has shown no app of that server.";

/** Has the model call `show`, and gives the app. */
async function showApp(client, model, server = "counter") {
  model.enqueue(step.mcp(server, "show", { label: "Tea" }), step.say("Here."));
  return (await ask(client, "Show it")).activities("mcp-apps")[0];
}

const clientOf = (url, token, config) =>
  new HttpAgent({ url, headers: { authorization: `Bearer ${token}` }, ...config });

test("an app reaches its own server, beside a turn that runs or waits, and leaves no trace in the thread", async () => {
  const [counter, other] = await Promise.all([startAppServer(), startAppServer()]);
  const mcp_servers = { counter: { url: counter.url, disabled_tools: ["reads"] }, other: { url: other.url } };
  const { agent, newAgent, model, home } = await realCodex({ config: { mcp_servers } });
  const server = await startServer({ codex: agent });
  const client = new HttpAgent({ url: `${server.url}/agent` });
  const api = httpClient(server.url);
  const call = (name, more) => callAsApp(client, app, name, more);

  const app = await showApp(client, model);
  expect(app).toEqual({
    serverId: "counter",
    serverHash: expect.any(String),
    resourceUri: APP_URI,
    toolCallId: client.messages.find(({ role }) => role === "tool").toolCallId,
    toolInput: { label: "Tea" },
    result: {
      content: [{ type: "text", text: "Nobody has 0." }],
      structuredContent: { count: 0 },
      _meta: { forTheApp: "not for the model" },
    },
  });
  expect(counter.clients[0].extensions["io.modelcontextprotocol/ui"]).toEqual({ mimeTypes: [MIME_TYPE] });

  const before = { thread: await api.thread(client.threadId), requests: model.requests.length };
  expect(await askAsApp(client, app, "resources/read", { uri: APP_URI })).toEqual({
    contents: [{ uri: APP_URI, ...counter.page }],
  });
  expect(await call("add")).toBe("Nobody has 1.");
  expect(await askAsApp(client, app, "ping")).toEqual({});
  expect(await askAsApp(client, { serverId: "counter" }, "notifications/message")).toEqual({ success: true });

  counter.calls.length = 0;
  for (const name of ["for_model", "reads", "nothing", "__proto__"])
    expect(await call(name, { approved: true })).toBe(`The server counter has no tool ${name} for its apps.`);
  for (const named of [{ serverId: "other" }, { serverHash: "codex/other" }, { ...app, serverId: "other" }])
    expect(await callAsApp(client, named, "add")).toBe(NOT_SHOWN);
  const refusal = async (...request) => (await askAsApp(client, app, ...request)).error;
  expect(await refusal("sampling/createMessage")).toMatch(/method: expected resources\/read, tools\/call/);
  expect(await refusal("tools/call", { name: "add", arguments: [] })).toMatch(/params\.arguments/);
  expect(await refusal("resources/read", { uri: "ui://counter/nothing" })).toMatch(/not found/);
  expect([counter.calls, other.calls]).toEqual([[], []]);
  const { structuredContent: meta } = await askAsApp(client, app, "tools/call", {
    name: "meta",
    _meta: { as: "root" },
  });
  expect(Object.keys(meta)).not.toContain("as");
  // It has come through the agent's own connection.
  expect(meta.threadId).toBe(before.thread.lastRun.metadata.backendThreadId);
  counter.page.text = "x".repeat(9_500_000);
  expect(await refusal("resources/read", { uri: APP_URI })).toMatch(/The limit is 9437184/);
  expect({ thread: await api.thread(client.threadId), requests: model.requests.length }).toEqual(before);

  const held = heldReply();
  model.enqueue([...held.reply, touchWithApproval("ran")], step.mcp("counter", "show_huge"), step.say("Over."));
  const running = ask(client, "Work");
  await expect.poll(() => model.requests.at(-1).prompt).toBe("Work");
  expect(await call("add")).toBe("Nobody has 2.");
  // The server's question is not the agent's, so it does not interrupt the turn.
  expect(await call("asks")).toBe("decline");
  held.open();
  expect((await running).interrupts).toMatchObject([{ metadata: { kind: "command" } }]);
  expect(await call("add")).toBe("Nobody has 3.");
  const rest = await answer(client, { approved: true });
  expect([rest.text, rest.activities("mcp-apps").length]).toEqual(["Over.", 0]);
  expect(rest.notices).toEqual([{ kind: "unsupported", message: expect.stringContaining("too large") }]);
  expect(JSON.stringify(model.requests)).not.toMatch(/not for the model|Nobody has [123]/);

  // A fork has no session yet, and after a restart none is loaded.
  const fork = (await api.json("POST", `/threads/${client.threadId}/fork`, {})).body;
  await Promise.all([server.close(), agent.close()]);
  const { url } = await startServer({ codex: newAgent() }, { dataDir: server.dataDir });
  const sessions = filesWith("session_meta", `${home}/sessions`);
  const asked = model.requests.length;
  expect(await callAsApp(new BridgeAgent({ url, threadId: client.threadId }), app, "add")).toBe("Nobody has 4.");
  expect(await callAsApp(new BridgeAgent({ url, threadId: fork.id }), app, "add")).toBe("Nobody has 5.");
  expect([model.requests.length, filesWith("session_meta", `${home}/sessions`)]).toEqual([asked, sessions]);
  await httpClient(url).json("DELETE", `/threads/${fork.id}`);
  expect(await callAsApp(new BridgeAgent({ url, threadId: fork.id }), app, "add")).toMatch(/no (such )?thread/i);
  expect((await httpClient(url).json("GET", "/threads")).body.threads).toHaveLength(1);
});

test("an app needs an approval wherever Codex asks for one for its model, and for a tool that may destroy", async () => {
  const counter = await startAppServer();
  const modes = ["auto", "prompt", "writes", "approve"];
  const tools = { contrary: { approval_mode: "approve" } };
  const servers = modes.map((mode) => [
    mode,
    { url: counter.url, required: true, default_tools_approval_mode: mode, ...(mode === "prompt" && { tools }) },
  ]);
  const asked = [];
  const onApproval = ({ subject }) => asked.push(subject.name) > 0;
  const { agent, model } = await realCodex({ config: { mcp_servers: Object.fromEntries(servers) }, onApproval });
  const calls = modes.flatMap((mode) => ["show", ...Object.keys(ANNOTATED)].map((tool) => [mode, tool]));
  const script = calls.map(([mode, tool]) => `await tools.mcp__${mode}__${tool}({});`).join("\n");
  model.enqueue(step.call("exec", script), step.say("Done."));
  expect((await ask(agent, "Call them all")).activities("mcp-apps")).toHaveLength(modes.length);
  const forModel = asked.splice(0);
  for (const [serverHash, tool] of calls) await callAsApp(agent, { serverHash }, tool);
  // Versions of Codex differ on a tool that claims both to only read and to destroy.
  expect(new Set(asked)).toEqual(new Set([...forModel, "mcp__auto__contrary"]));
  expect(asked).toHaveLength(11);
  expect(counter.calls).toHaveLength(2 * calls.length);
});

test("the same people decide on an app's call as on the agent's, and a hook is not gone around", async () => {
  const counter = await startAppServer();
  const config = { mcp_servers: { counter: { url: counter.url, required: true } } };
  const codex = await realCodex({ config, onApproval: ({ subject }) => (subject.args.risky ? false : undefined) });
  const { agent, newAgent, model } = codex;
  const hooks = { PreToolUse: [{ matcher: "mcp__counter__reads", hooks: [{ type: "command", command: "exit 2" }] }] };
  writeFiles(path.dirname(codex.home), { "home/hooks.json": { hooks } });
  const own = await useCodex(codex);
  const [{ key, currentHash }] = (await own.request("hooks/list", { cwds: [codex.cwd] })).data[0].hooks;
  await own.close();
  writeFiles(path.dirname(codex.home), {
    "home/config.toml": { hooks: { state: { [key]: { trusted_hash: currentHash } } } },
  });

  const app = await showApp(agent, model);
  expect(await callAsApp(agent, app, "plain")).toBe("needs approval");
  expect(await askAsApp(agent, app, "tools/call", { name: "plain", approved: true })).toMatchObject({ isError: true });
  expect(await callAsApp(agent, app, "plain", { approved: false })).toMatch(/denied/);
  const risky = { name: "plain", arguments: { risky: true } };
  expect((await askAsApp(agent, app, "tools/call", risky, { approved: true })).error).toMatch(/denied/);
  expect(await callAsApp(agent, app, "reads", { approved: true })).toMatch(/^A hook checks/);
  expect(counter.calls).toEqual(["show"]);
  expect(await callAsApp(agent, app, "plain", { approved: true })).toBe("plain has run.");

  model.enqueue(step.mcp("counter", "outward", {}), step.say("Done."));
  await ask(agent, "Go");
  await answer(agent, { approved: true, remember: true });
  expect(await callAsApp(agent, app, "outward")).toBe("outward has run.");
  expect(await callAsApp(newThread(agent), app, "add")).toBe(NOT_SHOWN);

  // These have no link, as after a restart, and go by the client's transcript.
  const callWith = (options, user = "operator") => {
    const client = newAgent({ onApproval: undefined, ...options }).withUser({ id: user });
    client.setMessages(agent.messages);
    return callAsApp(client, app, "plain", { approved: true });
  };
  expect(
    await Promise.all([
      callWith({ approvalPolicy: "never" }),
      callWith({ approvalPolicy: "never", sandbox: "danger-full-access" }),
      callWith({ approvalsReviewer: "auto_review" }, "visitor"),
      callWith({ workspace: false }),
      callWith({ transport: "exec" }),
    ]),
  ).toEqual([
    expect.stringContaining("nobody can be asked"),
    "plain has run.",
    expect.stringContaining("nobody can be asked"),
    "The agent reaches no server counter that has an app.",
    "This Codex agent shows no apps.",
  ]);
});

test("a visitor's app acts as that visitor, through the agent that showed it, and within their limits", async () => {
  const [counter, spares] = await Promise.all([startAppServer(), startAppServer()]);
  const headers = ({ user }) => ({ "x-user": user.claims.name ?? user.id });
  const { agent, newAgent, model } = await realCodex({
    workspace: false,
    mcpServers: { counter: { url: counter.url, headers } },
  });
  const agents = {
    shop: { agent, fallback: ["spare"] },
    spare: newAgent({ mcpServers: { counter: spares.forUsers } }),
    discreet: { agent, showVisitors: { toolDetails: false } },
    showy: { agent, showVisitors: { toolDetails: false, apps: true } },
  };
  const limits = { tokensPerDayPerUser: 100_000 };
  const { url } = await startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET, limits });
  const visit = async (name, agentId, { threadId, ids = Object.keys(agents), claims } = {}) =>
    clientOf(`${url}/agents/${agentId}`, await visitorToken(name, ids, claims), { threadId });

  const one = await visit("one", "shop");
  const { threadId } = one;
  const app = await showApp(one, model);
  expect(await callAsApp(one, app, "add")).toBe("one has 1.");
  expect(await callAsApp(await visit("two", "shop", { threadId }), app, "add")).toMatch(/no (such )?thread/i);
  const renamed = await visit("one", "shop", { threadId, claims: { name: "renamed" } });
  expect(await callAsApp(renamed, app, "add")).toBe("renamed has 1.");
  expect((await askAsApp(one, app, "resources/read", { uri: "ui://none" })).error).toBe("The app's request failed.");

  model.enqueue(step.fail(429, "You exceeded your current quota.", "insufficient_quota"));
  const ofSpare = await showApp(one, model);
  expect(await callAsApp(one, ofSpare, "add")).toBe("one has 1.");
  expect(await callAsApp(one, app, "add")).toBe("one has 2.");
  expect(spares.calls).toEqual(["show", "add"]);
  const narrowed = await visit("one", "shop", { threadId, ids: ["shop"] });
  expect(await callAsApp(narrowed, ofSpare, "add")).toMatch(/no agent with this id/);

  const discreet = await visit("two", "discreet");
  expect(await showApp(discreet, model)).toBeUndefined();
  expect(await callAsApp(discreet, { serverId: "counter" }, "add")).toMatch(/only to the operator/);
  const showy = await visit("two", "showy");
  expect(await callAsApp(showy, await showApp(showy, model), "add")).toBe("two has 1.");

  model.enqueue([step.usage(100_000), step.say("That was much.")]);
  await ask(one, "Think hard");
  expect(await callAsApp(one, app, "add")).toMatch(/today's limit/);
  expect((await askAsApp(one, app, "resources/read", { uri: APP_URI })).contents).toHaveLength(1);
});

test("an app works through a second bridge and in a fork's own folder, and no other agent takes its request for a turn", async () => {
  const counter = await startAppServer();
  const { agent, model } = await realCodex({ workspace: { per: "thread" }, mcpServers: { counter: counter.forUsers } });
  const inner = await startServer({ codex: agent });
  const inputs = [];
  const chatty = await listen(async (request) => {
    const { threadId, runId, messages } = await request.json();
    inputs.push(messages);
    const events = [
      { type: "RUN_STARTED", threadId, runId },
      { type: "TEXT_MESSAGE_CHUNK", messageId: "m", delta: "Hello." },
      { type: "RUN_FINISHED", threadId, runId, result: "Hello." },
    ];
    const body = events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join("");
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  });
  const outer = await startServer({ far: new HttpAgent({ url: `${inner.url}/agent` }), chatty: new HttpAgent(chatty) });
  const client = new HttpAgent({ url: `${outer.url}/agent` });
  const app = await showApp(client, model);
  expect(await callAsApp(client, app, "add")).toBe("operator has 1.");
  expect(await callAsApp(client, { serverHash: "chatty/counter" }, "add")).toBe("The agent chatty shows no apps.");
  expect(inputs).toEqual([[]]);

  const fork = new BridgeAgent({ url: inner.url });
  fork.threadId = (await fork.forkThread(client.threadId)).id;
  await fork.connectAgent();
  const copied = fork.messages.find(({ activityType }) => activityType === "mcp-apps").content;
  expect(await callAsApp(fork, copied, "add")).toBe("operator has 2.");

  // A tool may have run, so a request whose answer is lost is not sent again.
  let posts = 0;
  fork.fetch = async (...request) => {
    posts++;
    await (await fetch(...request)).text();
    throw new TypeError("fetch failed");
  };
  await expect(callAsApp(fork, copied, "add")).rejects.toThrow("fetch failed");
  expect([posts, counter.calls.length]).toEqual([1, 4]);
});

test("an app works where the folder is on an executor and the key is the user's, also after a restart", async () => {
  const counter = await startAppServer();
  const options = { mcpServers: { counter: counter.forUsers }, apiKey: ({ user }) => `key-of-${user.id}` };
  const { agent, newAgent, model } = await codexWithExecutor(options);
  const server = await startServer({ codex: agent });
  const client = new BridgeAgent({ url: server.url });
  const app = await showApp(client, model);
  expect(await callAsApp(client, app, "add")).toBe("operator has 1.");

  await Promise.all([server.close(), agent.close()]);
  const { url } = await startServer({ codex: newAgent() }, { dataDir: server.dataDir });
  const again = new BridgeAgent({ url, threadId: client.threadId });
  expect(await callAsApp(again, app, "add")).toBe("operator has 2.");
  expect(await callAsApp(again, app, "plain")).toBe("needs approval");
  expect(model.requests).toHaveLength(2);
});
