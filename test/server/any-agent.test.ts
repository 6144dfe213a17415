import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { map } from "rxjs";
import { expect, test } from "vitest";
import { answer, ask, resolved, userMessage } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { Puppet } from "../support/puppet.ts";
import { touchWithApproval } from "../support/served-codex.ts";
import { listen, startServer, TOKEN } from "../support/server.ts";

const serving = async (agent) => httpClient((await startServer({ agent })).url);

test("a remote endpoint gains history, and takes approvals and a stop", async () => {
  const { agent, model } = await realCodex();
  const behind = await startServer({ codex: agent }, { token: TOKEN });
  const remote = new HttpAgent({ url: `${behind.url}/agent`, headers: { authorization: `Bearer ${TOKEN}` } });
  const { url } = await startServer({ remote });
  const [client, api, sleep] = [new HttpAgent({ url: `${url}/agent` }), httpClient(url), uniqueSleep()];
  model.enqueue(touchWithApproval("a.txt"), step.say("It ran."), step.shell(sleep.command));

  const { interrupts } = await ask(client, "Do it");
  const malformed = runInput(client.threadId, undefined, { resume: resolved(interrupts, {}) });
  expect((await api.run(malformed)).outcome).toBe("invalid_answer");
  expect(await api.thread(client.threadId)).toMatchObject({ status: "waiting", interrupts });
  expect((await answer(client, { approved: true })).text).toBe("It ran.");
  expect(new Set((await api.thread(client.threadId)).messages)).toEqual(new Set(client.messages));

  const input = runInput(client.threadId, "Sleep", { forwardedProps: { bridge: { onDisconnect: "continue" } } });
  const stream = await api.start(input);
  await expect.poll(sleep.isRunning).toBe(true);
  expect((await api.json("POST", `/threads/${client.threadId}/steer`, { message: userMessage("No") })).code).toBe(
    "unsupported",
  );
  await api.cancel(input);
  expect((await stream.whole()).outcome).toBe("cancelled");
  await expect.poll(sleep.isRunning).toBe(false);
  await api.replay(client.threadId);
});

test("each run has a clone of its own, with the agent's middleware, and chunks become whole messages", async () => {
  const puppet = new Puppet((run) =>
    run.emit({ type: "TEXT_MESSAGE_CHUNK", messageId: run.input.runId, delta: run.input.threadId }),
  );
  puppet.use((input, next) =>
    next.run(input).pipe(map((one) => (one.delta ? { ...one, delta: `${one.delta}!` } : one))),
  );
  const api = await serving(puppet);
  const streams = [await api.start(runInput("a", "Hi")), await api.start(runInput("b", "Hi"))];
  for (const run of puppet.runs) run.finish();
  expect((await Promise.all(streams.map((stream) => stream.whole()))).map(({ text }) => text)).toEqual(["a!", "b!"]);
  expect(puppet.messages).toEqual([]);
});

test("an agent's snapshots become the thread's messages and state", async () => {
  const api = await serving(
    new Puppet((run) => {
      const messages = [
        ...run.input.messages,
        { id: `final-${run.input.runId}`, role: "assistant", content: "Final." },
      ];
      const progress = {
        type: "ACTIVITY_SNAPSHOT",
        messageId: "progress",
        activityType: "count",
        content: { at: messages.length },
      };
      run.emit(progress).say("Draft.").emit({ type: "MESSAGES_SNAPSHOT", messages });
      run.emit({ type: "STATE_SNAPSHOT", snapshot: { runs: (run.input.state.runs ?? 0) + 1 } }).finish();
    }),
  );
  for (const text of ["One", "Two", "Three"]) await api.run(runInput("t", text));
  const { messages, state } = await api.thread("t");
  expect(messages.map(({ content }) => content)).toEqual([
    "One",
    { at: 6 },
    "Final.",
    "Two",
    "Final.",
    "Three",
    "Final.",
  ]);
  expect(state).toEqual({ runs: 3 });
});

const openEverything = (run) =>
  run
    .begin("Half")
    .emit(
      { type: "STEP_STARTED", stepName: "plan" },
      { type: "REASONING_START", messageId: "why" },
      { type: "REASONING_MESSAGE_START", messageId: "why", role: "reasoning" },
      { type: "SUBAGENT_STARTED", subagentRunId: "sub", name: "scout" },
      { type: "TOOL_CALL_START", toolCallId: "call", toolCallName: "look", subagentRunId: "sub" },
      { type: "TOOL_CALL_ARGS", toolCallId: "call", delta: "{}" },
    );

test("a cancel closes all that is open, and lets go of the agent", async () => {
  const puppet = new Puppet(openEverything);
  const api = await serving(puppet);
  const input = runInput("t", "Hi");
  const stream = await api.start(input);
  await stream.until("TOOL_CALL_ARGS");
  await api.cancel(input);
  expect((await stream.whole()).outcome).toBe("cancelled");
  expect(puppet.runs[0].stopped).toBe(true);
});

test.each([
  ["ends early", (run) => openEverything(run).events.complete(), "stream_ended", /ended before/],
  ["ends with no content", (run) => run.events.complete(), "stream_ended", /ended before/],
  [
    "errors",
    (run) => run.begin("Half").events.error(new Error("Bad key sk-abcdefghijkl")),
    "backend_error",
    /Bad key \[redacted]/,
  ],
  [
    "reports an error",
    (run) => run.emit({ type: "RUN_ERROR", code: "own", message: "sk-abcdefghijkl" }),
    "own",
    /^\[redacted]$/,
  ],
  ["finishes with a message open", (run) => run.begin("Half").finish(), "backend_error", /still active/],
  ["continues a message it never began", (run) => run.add("Stray"), "backend_error", /No active text message/],
  [
    "sends a malformed event",
    (run) => run.emit({ type: "TEXT_MESSAGE_START", messageId: 7 }),
    "backend_error",
    /messageId/,
  ],
  ["sends too much at once", (run) => run.say("x".repeat(11 * 2 ** 20)), "invalid_output", /10 MiB/],
])("an agent that %s gives a valid RUN_ERROR, and the next run works", async (_, fault, code, message) => {
  const puppet = new Puppet((run) => (puppet.runs.length === 1 ? fault(run) : run.say("Fine.").finish()));
  const api = await serving(puppet);
  expect((await api.run(runInput("t", "One"))).terminal).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect((await api.thread("t")).lastRun.error.code).toBe(code);
  await api.run(runInput("t", "Two"));
  expect(said((await api.thread("t")).messages).slice(-2)).toEqual(["Two", "Fine."]);
});

test("a remote endpoint that is down, refuses or is no AG-UI says so, without its token", async () => {
  let reply;
  const remote = await listen((request) => reply(request));
  const api = await serving(new HttpAgent({ url: remote.url, headers: { "x-api-key": "the-remote-secret" } }));
  const failure = async () => (await api.run(runInput("t", "Hi"))).terminal.message;
  reply = (request) => new Response(`Unknown key ${request.headers.get("x-api-key")}`, { status: 401 });
  expect(await failure()).toMatch(/HTTP 401: Unknown key \[redacted]/);
  reply = () => new Response("<html>Welcome</html>");
  expect(await failure()).toMatch(/ended before/);
  remote.close();
  expect(await failure()).toMatch(/fetch failed \(.+\)/);
});
