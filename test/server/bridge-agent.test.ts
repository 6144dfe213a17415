import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { answer, ask, userMessage } from "../support/chat.ts";
import { httpClient, said } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { Puppet } from "../support/puppet.ts";
import { heldReply, sharedCodex } from "../support/served-codex.ts";
import { JWT_SECRET, listen, startServer, visitorToken } from "../support/server.ts";
import { digestOf } from "../support/stream.ts";

const { agent: codex, model } = await sharedCodex();

async function connect(client) {
  const events = [];
  await client.connectAgent({}, { onEvent: ({ event }) => void events.push(event) });
  return digestOf(events);
}

const shows = (client, text) => expect.poll(() => said(client.messages).at(-1)).toBe(text);

test("a run survives lost connections, with each event once", async () => {
  const puppet = new Puppet((run) => run.begin("0"));
  const { url, server } = await startServer({ puppet });
  const states = [];
  const client = new BridgeAgent({ url, onConnection: (state) => states.push(state) });
  client.setState({ list: [] });
  const running = ask(client, "Count");
  for (const text of ["0", "01", "012"]) {
    await shows(client, text);
    server.closeAllConnections();
    puppet.runs[0].add(String(text.length));
  }
  puppet.runs[0].end().finish();
  expect(await running).toMatchObject({ text: "0123", outcome: "success" });
  expect(states).toEqual(["connected", ...Array(3).fill(["reconnecting", "connected"]).flat()]);
});

test("a run whose answer is lost is posted again, and runs once", async () => {
  const puppet = new Puppet();
  const { url } = await startServer({ puppet });
  let requests = 0;
  const lossy = async (...request) => {
    const response = await fetch(...request);
    if (++requests === 1) throw new TypeError("fetch failed");
    return response;
  };
  expect((await ask(new BridgeAgent({ url, fetch: lossy }), "Hi")).text).toBe("Hello.");
  expect([requests, puppet.runs.length]).toEqual([2, 1]);
});

test("a server that is not there is reported as lost", async () => {
  const { url, close } = await startServer({ puppet: new Puppet() });
  await close();
  const states = [];
  const client = new BridgeAgent({ url, onConnection: (state) => states.push(state) });
  await expect(ask(client, "Hi")).rejects.toThrow("fetch failed");
  expect(states).toEqual(["reconnecting", "lost"]);
});

test("detaching lets go, and connecting comes back in the middle of a message and a call", async () => {
  const args = (delta) => ({ type: "TOOL_CALL_ARGS", toolCallId: "call", delta });
  const puppet = new Puppet((run) =>
    run.emit({ type: "TOOL_CALL_START", toolCallId: "call", toolCallName: "look" }, args('{"a":')).begin("Half"),
  );
  const { url } = await startServer({ puppet });
  const first = new BridgeAgent({ url, initialMessages: [userMessage("Hi")], initialState: { page: 1 } });
  const running = first.runAgent();
  await shows(first, "Half");
  await first.detachActiveRun();
  await running;

  const system = { id: "own", role: "system", content: "Be brief." };
  const reloaded = new BridgeAgent({ url, threadId: first.threadId, initialMessages: [system, userMessage("Stale")] });
  const connections = [connect(first), connect(reloaded)];
  await expect.poll(() => [first.isRunning, reloaded.isRunning]).toEqual([true, true]);
  puppet.runs[0].add(" and half.").end().emit(args("1}"), { type: "TOOL_CALL_END", toolCallId: "call" }).finish();
  await Promise.all(connections);
  const { messages } = await first.readThread();
  expect(messages).toMatchObject([
    { content: "Hi" },
    { toolCalls: [{ function: { arguments: '{"a":1}' } }] },
    { content: "Half and half." },
  ]);
  expect(first.messages).toEqual(messages);
  expect(reloaded.messages).toEqual([system, ...messages]);
  expect(reloaded.state).toEqual({ page: 1 });
});

test("connecting to a thread that does not exist yet changes nothing", async () => {
  const { url } = await startServer({ puppet: new Puppet() });
  const client = new BridgeAgent({ url, initialMessages: [userMessage("Draft")] });
  await client.connectAgent();
  expect(said(client.messages)).toEqual(["Draft"]);
  expect((await ask(client, "Hi")).text).toBe("Hello.");
});

test("abortRun stops the command, from the client that started it or from one that came back", async () => {
  const { url } = await startServer({ codex });
  const client = new BridgeAgent({ url });
  for (const stopper of [client, client.clone()]) {
    const sleep = uniqueSleep();
    model.enqueue(step.shell(sleep.command));
    const running = ask(client, "Sleep");
    await expect.poll(sleep.isRunning).toBe(true);
    const watching = stopper === client ? running : connect(stopper);
    stopper.abortRun();
    expect((await Promise.all([running, watching])).map(({ outcome }) => outcome)).toEqual(["cancelled", "cancelled"]);
    await expect.poll(sleep.isRunning).toBe(false);
  }
});

test("abortRun before the server has answered still cancels that run, and not the next", async () => {
  const puppet = new Puppet((run) => puppet.runs.length > 1 && run.say("Next.").finish());
  const client = new BridgeAgent({ url: (await startServer({ puppet })).url });
  const running = ask(client, "Hi");
  client.abortRun();
  expect((await running).outcome).toBe("cancelled");
  expect((await ask(client, "Again")).text).toBe("Next.");
});

test("steers, changes agent between runs, and reaches the other routes", async () => {
  const { url } = await startServer({ codex, puppet: new Puppet() });
  const client = new BridgeAgent({ url: `${url}/`, threadId: "a/b?c" });
  expect(await client.getCapabilities()).toMatchObject({
    transport: { resumable: true },
    custom: { bridge: { steer: true } },
  });
  expect(await client.listModels()).toContainEqual(expect.objectContaining({ id: "gpt-5.5", isDefault: true }));
  const { reply, open } = heldReply("Working.", "");
  model.enqueue(reply, step.say("Tabs."));
  const running = ask(client, "Work");
  await shows(client, "Working.");
  await client.steer(userMessage("Use tabs"));
  open();
  await running;
  client.agentId = "puppet";
  await ask(client, "And you?");
  expect(said(client.messages)).toEqual(["Work", "Working.", "Use tabs", "Tabs.", "And you?", "Hello."]);
  expect((await client.readThread()).messages).toEqual(client.messages);

  await client.updateThread(client.threadId, { title: "Kept", archived: true });
  expect((await client.listThreads()).threads).toEqual([]);
  expect((await client.listThreads({ archived: true, q: "tabs" })).threads).toMatchObject([
    { title: "Kept", agentId: "puppet" },
  ]);
  await client.deleteThread(client.threadId);
  await expect(client.readThread()).rejects.toMatchObject({ status: 404, code: "thread_not_found" });
  expect((await httpClient(url).json("GET", "/threads?archived=true")).body.threads).toEqual([]);
});

test("a page in the server's place is reported, and not asked again", async () => {
  let requests = 0;
  const { url } = await listen(() => ++requests && new Response("<h1>Log in</h1>"));
  await expect(ask(new BridgeAgent({ url }), "Hi")).rejects.toThrow("not an event stream");
  expect(requests).toBe(1);
});

test("asks once for a fresh token when the server refuses one", async () => {
  const { url } = await startServer({ one: { agent: new Puppet(), visitors: true } }, { jwtSecret: JWT_SECRET });
  const asked = [];
  const token = ({ refresh }) => asked.push(refresh) && visitorToken("ann", ["one"], refresh ? {} : { exp: 1 });
  expect((await ask(new BridgeAgent({ url, token }), "Hi")).text).toBe("Hello.");
  expect(asked).toEqual([false, true]);
  await expect(ask(new BridgeAgent({ url, token: () => "wrong" }), "Hi")).rejects.toMatchObject({
    status: 401,
    code: "unauthorized",
  });
});

test("an interrupt stays open after a malformed answer, but not after a failure that follows a good one", async () => {
  const { url } = await startServer({ codex });
  const client = new BridgeAgent({ url });
  model.enqueue(step.shell("true", { escalate: "Please" }), step.fail(400), step.say("Here."));
  await ask(client, "Go");
  expect((await answer(client, "yes")).outcome).toBe("invalid_answer");
  expect((await answer(client, { approved: true })).outcome).toBe("backend_error");
  expect((await ask(client, "Still there?")).text).toBe("Here.");
});
