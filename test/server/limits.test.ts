import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { get, request } from "node:http";
import { setImmediate } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { step } from "@codex-ag-ui/adapter/testing";
import Database from "libsql";
import { expect, onTestFinished, test, vi } from "vitest";
import { resolved, userMessage } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { CONTINUE, eventsOf, httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { touchWithApproval } from "../support/served-codex.ts";
import { JWT_SECRET, listen, startServer, TOKEN, visitorToken } from "../support/server.ts";

async function limited(limits, agent = new Puppet((run) => run.begin("Hold on"))) {
  const { url, server } = await startServer(
    { one: { agent, visitors: true } },
    { limits, token: TOKEN, jwtSecret: JWT_SECRET },
  );
  const visitor = async (name) => httpClient(url, await visitorToken(name, ["one"]));
  return { url, server, agent, operator: httpClient(url, TOKEN), ann: await visitor("ann"), bob: await visitor("bob") };
}

test("a bad request gets a 4xx that names the field, and leaves nothing behind", async () => {
  const puppet = new Puppet();
  const api = httpClient((await startServer({ puppet })).url);
  const post = (more) => ["POST", "/agent", runInput("t", "Hi", more)];
  const cases = [
    [["POST", "/agent", "{not json"], 400, /body: expected JSON/],
    [["POST", "/agent"], 400, /body: expected JSON/],
    [["POST", "/agent", "null"], 400, /body: .*expected object/],
    [post({ threadId: 7 }), 400, /^threadId/],
    [post({ threadId: "a\0b" }), 400, /^threadId/],
    [post({ runId: "r".repeat(257) }), 400, /^runId/],
    [post({ messages: [{ id: "1", role: "wizard" }] }), 400, /^messages\.0\.role/],
    [
      post({ forwardedProps: { bridge: { sandbox: "danger-full-access" } } }),
      400,
      /^forwardedProps\.bridge: .*"sandbox"/,
    ],
    [["POST", "/agent", "[".repeat(1e6)], 400, /deeper than the limit of 100/],
    [post({ state: Array(1e6).fill(0) }), 413, /limit of 1000000 values/],
    [post({ state: Array(250_001).fill({}) }), 413, /limit of 250000 fields/],
    [post({ state: { ...Array(20_001).fill(0) } }), 413, /limit of 20000 fields in one object/],
    [post({ messages: Array(25_001).fill(userMessage("Hi")) }), 413, /^messages is over the limit of 25000 items/],
    [post({ context: Array(5001).fill({ description: "", value: "" }) }), 413, /^context is over/],
    [post({ tools: [{ name: "t", description: "x".repeat(5e6) }] }), 413, /^tools is over/],
    [post({ messages: [userMessage(Array(5001).fill({ type: "text", text: "" }))] }), 413, /^messages\.0\.content/],
    [post({ messages: [{ ...userMessage("Hi"), id: "x".repeat(20_000) }] }), 413, /^An id in messages/],
    [post({ messages: [1, 2].map(() => userMessage("漢".repeat(2e6))) }), 413, /^The text of the user's messages/],
    [post({ messages: [{ ...userMessage("Hi"), metadata: { a: Array(20_000).fill(0) } }] }), 413, /metadata is over/],
    // One complaint, and not a million.
    [post({ messages: Array(999_000).fill(1) }), 400, /^messages\.0: [^;]*$/],
    [post({ tools: Array(999_000).fill(1) }), 400, /^tools\.0: [^;]*$/],
    [post({ messages: [userMessage(Array(999_000).fill(1))] }), 400, /^messages\.0\.content\.0: [^;]*$/],
    [post({ messages: [...Array(1234).fill(userMessage("Hi")), {}] }), 400, /^messages\.1234\.role/],
    [post({ state: { text: "x".repeat(5e6) } }), 413, /^state is over/],
    [["POST", "/agents/nobody", runInput("t", "Hi")], 404, /no agent/],
    [["GET", "/threads?limit=0"], 400, /^limit/],
    [["GET", "/threads?cursor=x"], 400, /^cursor/],
    [["GET", "/threads/%00"], 400, /^threadId/],
    [["GET", "/threads/t/events", undefined, { "last-event-id": "-1" }], 400, /^Last-Event-ID/],
    [["PATCH", "/threads/t", { owner: "x" }], 400, /"owner"/],
    [["POST", "/threads/t/steer", { message: "hi" }], 400, /^message/],
    [["GET", "/nowhere"], 404, /no such route/],
  ];
  for (const [request, status, message] of cases) {
    expect(await api.json(...request)).toMatchObject({
      status,
      body: { error: { message: expect.stringMatching(message) } },
    });
  }
  expect(puppet.runs).toEqual([]);
  expect((await api.json("GET", "/threads")).body.threads).toEqual([]);

  const brackets = runInput("a/b c?é", `\\"${"[".repeat(500)}\\`, {
    parentRunId: null,
    state: null,
    forwardedProps: null,
  });
  expect((await api.run(`\ufeff${JSON.stringify(brackets)}`)).outcome).toBe("success");
  expect((await api.thread(encodeURIComponent("a/b c?é"))).messages[0]).toEqual(brackets.messages[0]);
});

test("a body over the limit is refused, with or without a declared length", async () => {
  const { url, operator } = await limited({ bodyBytes: 1000 });
  const input = runInput("t", "x".repeat(1000));
  expect(await operator.json("POST", "/agent", input)).toMatchObject({ status: 413, code: "too_large" });
  const chunked = (value) => {
    const body = new Blob([JSON.stringify(value)]).stream();
    return fetch(`${url}/agent`, {
      method: "POST",
      headers: { authorization: `Bearer ${TOKEN}` },
      body,
      duplex: "half",
    });
  };
  expect((await chunked(input)).status).toBe(413);
  expect((await chunked(runInput("t", "Small"))).status).toBe(200);
});

test("unfinished uploads are limited for each visitor and for all, and leave room for chat", async () => {
  const limits = { bodyBytes: 1e6, uploadBytes: 2.5e6 };
  const { url, server, ann, bob, operator } = await limited(limits, new Puppet());
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket));
  const uploads = (await Promise.all(["ann", "cy"].map((name) => visitorToken(name, ["one"])))).map((token) => {
    const headers = { authorization: `Bearer ${token}`, "content-length": 1e6 };
    return request(`${url}/agent`, { method: "POST", headers }).on("error", () => {});
  });
  for (const upload of uploads) upload.write(" ".repeat(999_999));
  await expect.poll(() => sockets.filter(({ bytesRead }) => bytesRead > 999_999)).toHaveLength(2);
  // With room to spare, it gets as far as its missing messages.
  const large = async (user) => (await user.json("POST", "/agent", { padding: "x".repeat(900_000) })).code;
  await expect.poll(() => large(bob)).toBe("too_many_uploads");
  expect(await ann.json("POST", "/agent", runInput("t", "Hi"))).toMatchObject({
    status: 429,
    code: "too_many_uploads",
  });
  expect(await large(operator)).toBe("invalid_request");
  expect((await bob.run(runInput("t", "Hi"))).text).toBe("Hello.");

  for (const upload of uploads) upload.destroy();
  for (const user of [ann, bob]) await expect.poll(() => large(user)).toBe("invalid_request");
});

test("15,000 results of one message are kept, in order", async () => {
  const { operator } = await limited({}, new Puppet());
  const ids = Array.from({ length: 15_000 }, (_, index) => `c${index}`);
  const toolCalls = ids.map((id) => ({ id, type: "function", function: { name: "f", arguments: "{}" } }));
  const results = ids.map((id) => ({ id: `r${id}`, role: "tool", toolCallId: id, content: "ok" }));
  const messages = [userMessage("Go"), { id: "a", role: "assistant", toolCalls }, ...results];
  expect((await operator.send("POST", "/agent", runInput("t", undefined, { messages, ...CONTINUE }))).status).toBe(200);
  expect(isDeepStrictEqual((await operator.thread("t")).messages.slice(0, messages.length), messages)).toBe(true);
});

test("runs cannot pile up more messages than one could bring, but the operator's thread goes on turn by turn", async () => {
  const { ann, operator } = await limited({ messagesPerRun: 200 }, new Puppet());
  const bringing = (length) =>
    runInput("t", undefined, { messages: Array.from({ length }, (_, index) => userMessage(`${index}`)) });
  const refusal = { status: 413, body: { error: { code: "too_large", message: expect.stringContaining("200") } } };
  for (const user of [ann, operator]) {
    await user.run(bringing(198));
    expect(await user.json("POST", "/agent", bringing(101))).toMatchObject(refusal);
    expect((await user.run(bringing(1))).text).toBe("Hello.");
  }
  expect(await ann.json("POST", "/agent", bringing(1))).toMatchObject(refusal);
  expect((await ann.thread("t")).messages).toHaveLength(201);
  expect((await operator.run(bringing(1))).text).toBe("Hello.");
});

test("visitors cannot take the operator's share of live runs", async () => {
  const { ann, operator } = await limited({ liveRuns: 10, liveRunsPerUser: 10 });
  const start = async (user, id) => (await user.send("POST", "/agent", runInput(id, "Hi", CONTINUE))).status;
  const statuses = await Promise.all([..."abcdefghij"].map((id) => start(ann, id)));
  expect(statuses.filter((status) => status === 200)).toHaveLength(9);
  expect(await start(operator, "a")).toBe(200);
});

test("live runs are limited in all and for each visitor, even when they start at once", async () => {
  const { ann, bob, operator, agent } = await limited({ liveRuns: 3, liveRunsPerUser: 2 });
  const start = async (user, id) => (await user.send("POST", "/agent", runInput(id, "Hi", CONTINUE))).status;
  expect((await Promise.all(["a", "b", "c", "d"].map((id) => start(ann, id)))).sort()).toEqual([200, 200, 429, 429]);
  const last = await bob.start(runInput("a", "Hi"));
  expect((await operator.json("POST", "/agent", runInput("a", "Hi"))).code).toBe("too_many_runs");
  agent.runs[2].end().finish();
  await last.end();
  expect(await start(operator, "a")).toBe(200);
});

test("a visitor's requests and open streams are limited, and nobody else's", async () => {
  const { ann, bob, operator } = await limited({ requestsPerMinutePerUser: 3, streamsPerUser: 2 });
  const streams = [await ann.start(runInput("t", "Hi")), await ann.follow("t")];
  expect((await ann.json("GET", "/threads/t/events")).code).toBe("too_many_streams");
  const { code, headers } = await ann.json("GET", "/threads");
  expect([code, Number(headers.get("retry-after")) > 0]).toEqual(["too_many_requests", true]);
  for (const user of [bob, operator, operator, operator, operator])
    expect((await user.json("GET", "/threads")).status).toBe(200);
  await Promise.all(streams.map((stream) => stream.drop()));
});

test("parked turns are limited, and an answer is still taken", async () => {
  const { agent, model } = await realCodex();
  const { ann } = await limited({ parkedTurnsPerUser: 1 }, agent);
  model.enqueue(touchWithApproval("a.txt"), step.say("Denied."), step.say("Room again."));
  const { interrupts } = await ann.run(runInput("first", "Do it"));
  await expect.poll(async () => (await ann.thread("first")).status).toBe("waiting");
  expect((await ann.json("POST", "/agent", runInput("second", "Hi"))).code).toBe("too_many_parked_turns");
  await ann.run(runInput("first", undefined, { resume: resolved(interrupts, { approved: false }) }));
  expect((await ann.run(runInput("second", "Hi"))).text).toBe("Room again.");
});

test("visitors' unanswered frontend tools do not lock the operator out", async () => {
  const { agent, model } = await realCodex();
  const { ann, bob, operator } = await limited({ parkedTurns: 1 }, agent);
  const tools = [{ name: "pick", description: "Picks.", parameters: { type: "object" } }];
  model.enqueue(step.tool("pick"), step.tool("pick"));
  const refusalOf = async (user) => (await user.json("POST", "/agent", runInput("more", "Hi"))).code;
  for (const [parks, next] of [
    [ann, bob],
    [operator, operator],
  ]) {
    await parks.run(runInput("t", "Pick", { tools }));
    // A search waits until the turn has been put away.
    expect((await parks.json("GET", "/threads?q=pick")).body.threads).toMatchObject([{ status: "waiting" }]);
    expect(await refusalOf(next)).toBe("too_many_parked_turns");
  }
});

test("a reader that stalls holds back neither the run nor memory, and misses nothing", async () => {
  const puppet = new Puppet((run) => run.begin("Start"));
  const { app } = await startServer({ puppet });
  const { url, server } = await listen(app.fetch);
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket));
  const quick = await httpClient(url).start(runInput("t", "Hi"));
  const [stalled] = await once(get(`${url}/threads/t/events`), "response");
  const whole = quick.end();
  // Several times what the kernel's socket buffers take.
  for (let count = 0; count < 200; count++) {
    puppet.runs[0].say("é".repeat(50_000), `m${count}`);
    await setImmediate();
  }
  puppet.runs[0].end().finish();
  const frames = await whole;

  const sent = sockets.find(({ remotePort }) => remotePort === stalled.socket.localPort);
  expect(sent.bytesWritten).toBeLessThan(15e6);
  expect(sent.writableLength).toBeLessThan(1e6);
  const late = await (await eventsOf(new Response(ReadableStream.from(stalled)))).whole();
  expect(isDeepStrictEqual(late.frames, frames)).toBe(true);
});

test("a quiet stream gets heartbeats, under headers that stop buffering", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());
  const { url } = await startServer({ puppet: new Puppet(() => {}) });
  const { headers, body } = await httpClient(url).send("POST", "/agent", runInput("t", "Hi"));
  expect(Object.fromEntries(headers)).toMatchObject({
    "content-type": "text/event-stream",
    "cache-control": "no-cache, no-transform",
    "x-accel-buffering": "no",
  });
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  expect((await reader.read()).value).toMatch(/^id: 1\ndata: {"type":"RUN_STARTED"/);
  vi.advanceTimersByTime(15_000);
  expect((await reader.read()).value).toBe(": heartbeat\n\n");
});

test("the store grows with what is said, not with what is sent again", async () => {
  const { url, dataDir } = await startServer({ puppet: new Puppet() });
  const api = httpClient(url);
  const db = new Database(`${dataDir}/threads.db`);
  const unpacked = db.prepare("select count(*) as count from threads where packed_seq < last_seq");
  const size = async () => {
    await expect.poll(() => unpacked.get().count).toBe(0);
    const tables = ["packs", "blobs", "messages"].map((table) => `(select total(length(data)) from ${table})`);
    return db.prepare(`select ${tables.join(" + ")} as size`).get().size;
  };
  const noise = () => randomBytes(750).toString("base64");
  const sizes = [];
  const [messages, state] = [[], { notes: [] }];
  for (let turn = 1; turn <= 20; turn++) {
    messages.push(userMessage(noise()));
    state.notes.push(noise());
    // The second is a regenerate.
    for (const _ of [1, 2]) await api.run(runInput("t", undefined, { messages, state }));
    messages.push((await api.thread("t")).messages.at(-1));
    if (turn % 10 === 0) sizes.push(await size());
  }
  expect(sizes[1] / sizes[0]).toBeLessThan(2.1);
  const unfolded = db.prepare("select last_seq - folded_seq as count from threads");
  await expect.poll(() => unfolded.get().count).toBe(0);
});
