import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { answer, ask, resolved, run, toolMessage, userMessage } from "../support/chat.ts";
import { dialogue, wholeText } from "../support/codex.ts";
import { CONTINUE, httpClient, runInput, said } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { Puppet } from "../support/puppet.ts";
import { heldReply, sharedCodex, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const PICK = { name: "pick_colour", description: "Asks for a colour.", parameters: { type: "object" } };

/** All that threads promise, written once for both databases. `storeOptions` are those of `createApp`. */
export async function storeSuite(storeOptions) {
  const { agent, newAgent, model, cwd } = await sharedCodex();
  const puppet = new Puppet();
  const held = new Puppet((one) => one.begin("Hold on"));
  const agents = {
    codex: agent,
    hasty: newAgent({ answerTimeoutMs: 300 }),
    puppet: { agent: puppet, visitors: true },
    held: { agent: held, visitors: true },
  };
  const secrets = { token: TOKEN, jwtSecret: JWT_SECRET };
  const { url } = await startServer(agents, { ...storeOptions, ...secrets, defer: untilFileEnds() });
  const api = httpClient(url, TOKEN);
  const headers = { authorization: `Bearer ${TOKEN}` };
  const stock = (id = "codex") => new HttpAgent({ url: `${url}/agents/${id}`, headers });
  const visitor = async (name = randomUUID()) => httpClient(url, await visitorToken(name, ["puppet", "held"]));
  /** A stock client that knows nothing, and is played the thread's whole log. */
  const replayed = async (threadId) => {
    const viewer = new HttpAgent({ url, fetch: () => api.send("GET", `/threads/${threadId}/events`) });
    await run(viewer);
    return viewer;
  };

  describe("history", () => {
    test("a thread reads and replays as its client holds it", async () => {
      const client = stock();
      model.enqueue(
        [step.think("Look."), step.shell("echo one")],
        step.say("It said one."),
        step.say("You are welcome."),
      );
      const runs = [await ask(client, "Run it"), await ask(client, "Thanks")];

      const thread = await api.thread(client.threadId);
      expect(thread).toMatchObject({ agentId: "codex", title: "Run it", status: "idle", interrupts: [], state: {} });
      expect(thread.lastRun).toMatchObject({ runId: runs[1].terminal.runId, usage: runs[1].terminal.usage });
      expect(new Set(thread.messages)).toEqual(new Set(client.messages));
      expect(said(thread.messages)).toEqual(["Run it", "It said one.", "Thanks", "You are welcome."]);
      const replay = await api.replay(client.threadId);
      expect(replay.events).toEqual(runs.flatMap(({ events }) => events));
      expect(replay.frames.map(({ id }) => id)).toEqual(replay.frames.map((_, index) => index + 1));
      expect(thread.lastEventId).toBe(String(replay.frames.length));
      expect((await replayed(client.threadId)).messages).toEqual(client.messages);
    });

    test("a thin client sends only what is new, and a retry's snapshot still holds the rest", async () => {
      const id = randomUUID();
      model.enqueue(step.say("Noted."), step.cut("It wa"), step.say("It was 7."));
      await api.run(runInput(id, "Remember 7", { state: { page: "home" } }));
      const second = await api.run(runInput(id, "What was it?"));
      expect(dialogue(model.requests.at(-1))).toEqual(["Remember 7", "Noted.", "What was it?"]);
      expect(said(second.ofType("MESSAGES_SNAPSHOT")[0].messages)).toEqual(["Remember 7", "Noted.", "What was it?"]);
      const thread = await api.thread(id);
      expect(said(thread.messages)).toEqual(["Remember 7", "Noted.", "What was it?", "It was 7."]);
      expect(thread.state).toEqual({ page: "home" });
    });

    test("an edit and a regenerate read as the new branch, and the old one stays in the log", async () => {
      const client = stock();
      model.enqueue(...["A1", "Old A2", "Second A2", "Edited A2"].map((text) => step.say(text)));
      await ask(client, "Q1");
      await ask(client, "Q2");
      client.setMessages(client.messages.slice(0, 3));
      expect((await run(client)).ofType("MESSAGES_SNAPSHOT")).toEqual([]);
      expect(said((await api.thread(client.threadId)).messages)).toEqual(["Q1", "A1", "Q2", "Second A2"]);
      client.setMessages([...client.messages.slice(0, 2), { ...client.messages[2], content: "Q2 edited" }]);
      await run(client);

      const now = ["Q1", "A1", "Q2 edited", "Edited A2"];
      expect(dialogue(model.requests.at(-1))).toEqual(now.slice(0, 3));
      expect(said((await api.thread(client.threadId)).messages)).toEqual(now);
      expect(said((await replayed(client.threadId)).messages)).toEqual(now);
      const replay = await api.replay(client.threadId);
      expect(replay.texts).toEqual(["A1", "Old A2", "Second A2", "Edited A2"]);
      expect(replay.ofType("MESSAGES_SNAPSHOT").map(({ messages }) => said(messages))).toEqual([
        ["Q1", "A1", "Q2"],
        ["Q1", "A1", "Q2 edited"],
      ]);
    });

    test("state and a frontend tool's result reach other viewers", async () => {
      const client = stock();
      client.setState({ notes: "x".repeat(500), todos: [] });
      const patch = [{ op: "add", path: "/todos/-", value: "paint" }];
      model.enqueue(step.tool("pick_colour"), step.tool("update_shared_state", { patch }), step.say("Red it is."));
      const first = await ask(client, "Choose", { tools: [PICK] });
      expect(await api.thread(client.threadId)).toMatchObject({
        status: "waiting",
        pendingToolCallIds: [first.calls[0].id],
      });
      client.addMessage(toolMessage(first.calls[0], "red"));
      client.setState({ ...client.state, todos: ["sand"] });
      await run(client, { tools: [PICK] });

      expect(client.state.todos).toEqual(["sand", "paint"]);
      for (const view of [await api.thread(client.threadId), await replayed(client.threadId)]) {
        expect(view.state).toEqual(client.state);
        expect(view.messages).toEqual(client.messages);
      }
      expect((await api.replay(client.threadId)).ofType("STATE_SNAPSHOT")).toHaveLength(2);
    });

    test("instructions reach the model, and stay out of the history", async () => {
      const id = randomUUID();
      model.enqueue(step.say("One."), step.say("Two."));
      await api.run(runInput(id, "First"));
      const messages = [{ id: "s", role: "system", content: "Speak like a pirate." }, userMessage("Second")];
      await api.run(runInput(id, undefined, { messages }));
      expect(wholeText(model.requests[1])).toContain("Speak like a pirate.");
      expect(JSON.stringify([await api.thread(id), (await api.replay(id)).events])).not.toContain("pirate");
    });

    test("a thread moves to another agent and back, with its history", async () => {
      const id = randomUUID();
      model.enqueue(touchWithApproval("moved.txt"), step.say("Back."));
      const [call] = (await api.run(runInput(id, "Q1"))).calls;
      const moved = await api.run(runInput(id, "Q2"), "puppet");
      expect(moved.results).toMatchObject([{ toolCallId: call.id, status: "cancelled" }]);
      expect(said(puppet.runs.at(-1).input.messages)).toEqual(["Q1", "Q2"]);
      expect(await api.thread(id)).toMatchObject({ agentId: "puppet", status: "idle", interrupts: [] });
      await api.run(runInput(id, "Q3"));
      expect(dialogue(model.requests.at(-1))).toEqual(["Q1", "Q2", "Hello.", "Q3"]);
      expect(existsSync(path.join(cwd, "moved.txt"))).toBe(false);
    });

    test("any text is kept as it is, and no event is too large for the stock client", async () => {
      const id = randomUUID();
      const odd = "nul \0 half \ud83d line \u2028 quote '); drop table events; --";
      const image = { type: "image", source: { type: "data", mimeType: "image/png", value: "A".repeat(11 * 2 ** 20) } };
      const messages = [{ id: "\0", role: "user", content: [{ type: "text", text: odd }, image] }];
      await api.run(runInput(id, undefined, { messages }), "puppet");
      await api.run(runInput(id, undefined, { messages }), "puppet");
      expect((await api.thread(id)).messages[0]).toEqual(messages[0]);
      expect((await replayed(id)).messages).toMatchObject([{ content: [{ text: odd }] }, { content: "Hello." }]);
    });
  });

  describe("the thread list", () => {
    test("pages newest first, and searches titles and messages in any case", async () => {
      const user = await visitor();
      const texts = ["Überall 100% cotton", "a_b", "Third", "Fourth", "Fifth"];
      for (const [index, text] of texts.entries()) await user.run(runInput(`t${index}`, text), "puppet");
      await user.run(runInput("t1", "A later NEEDLE"), "puppet");
      const list = async (query) => (await user.json("GET", `/threads?${new URLSearchParams(query)}`)).body;
      const ids = async (query) => (await list(query)).threads.map(({ id }) => id);

      const pages = [await list({ limit: 2 })];
      while (pages.at(-1).nextCursor) pages.push(await list({ limit: 2, cursor: pages.at(-1).nextCursor }));
      expect(pages.map(({ threads }) => threads.map(({ id }) => id))).toEqual([["t1", "t4"], ["t3", "t2"], ["t0"]]);
      expect(await ids({ q: "üBERALL" })).toEqual(["t0"]);
      expect(await ids({ q: "needle" })).toEqual(["t1"]);
      expect(await ids({ q: "%" })).toEqual(["t0"]);
      expect(await ids({ q: "_" })).toEqual(["t1"]);
      expect(await ids({ q: "' or 1=1 \0" })).toEqual([]);

      const renamed = await user.json("PATCH", "/threads/t2", { title: "Renamed", archived: true });
      expect(renamed.body).toMatchObject({ id: "t2", title: "Renamed", archived: true });
      expect(await ids({})).not.toContain("t2");
      expect(await ids({ archived: true, q: "renamed" })).toEqual(["t2"]);
      await user.run(runInput("t2", "Again"), "puppet");
      expect((await list({})).threads[0]).toMatchObject({ id: "t2", title: "Renamed", archived: false });
    });

    test("deleting stops the live turn, and the id starts afresh", async () => {
      const sleep = uniqueSleep();
      const input = runInput(randomUUID(), "Forget me");
      model.enqueue(step.shell(sleep.command), step.say("Fresh."));
      const stream = await api.start(input);
      await expect.poll(sleep.isRunning).toBe(true);
      expect((await api.json("DELETE", `/threads/${input.threadId}`)).status).toBe(204);
      expect((await stream.whole()).outcome).toBe("cancelled");
      await expect.poll(sleep.isRunning).toBe(false);
      expect((await api.json("GET", `/threads/${input.threadId}`)).code).toBe("thread_not_found");
      await api.run({ ...runInput(input.threadId, "New"), runId: input.runId });
      expect(dialogue(model.requests.at(-1))).toEqual(["New"]);
    });

    test("deleting an idle thread ends the command that it left running", async () => {
      const sleep = uniqueSleep();
      const input = runInput(randomUUID(), "Start a server");
      model.enqueue(step.shell(sleep.command, { yieldMs: 250 }), step.say("Started."));
      await api.run(input);
      await expect.poll(sleep.isRunning).toBe(true);
      await api.json("DELETE", `/threads/${input.threadId}`);
      await expect.poll(sleep.isRunning).toBe(false);
    });

    test("two visitors find nothing of each other's on any route, even under one thread id", async () => {
      const [ann, bob] = [await visitor(), await visitor()];
      const input = runInput("main", "Ann's secret");
      const live = await ann.start(input, "held");
      await live.until("TEXT_MESSAGE_CONTENT");
      const annsRun = held.runs.at(-1);
      const probes = [
        ["GET", "/threads/main"],
        ["GET", "/threads/main/turns"],
        ["POST", "/threads/main/read", {}],
        ["GET", "/threads/main/events"],
        ["PATCH", "/threads/main", { title: "Mine" }],
        ["POST", `/threads/main/runs/${input.runId}/cancel`],
        ["POST", "/threads/main/steer", { message: userMessage("Psst") }],
        ...["workspace", "images/x", "files/x", "diff", "feedback"].map((route) => ["GET", `/threads/main/${route}`]),
        ...["tree", "archive", "processes"].map((route) => ["GET", `/threads/main/${route}`]),
        ["PUT", "/threads/main/files/x", {}],
        ["POST", "/threads/main/commit", { message: "Mine" }],
        ...["POST", "GET", "DELETE"].map((method) => [method, "/threads/main/services/x"]),
        ["DELETE", "/threads/main/processes/x"],
        ["POST", "/threads/main/fork", {}],
        ["POST", "/threads/main/revert", { messageId: input.messages[0].id }],
        ["PUT", "/threads/main/feedback/x", { rating: "up" }],
        ["DELETE", "/threads/main/feedback/x"],
        ["DELETE", "/threads/main"],
      ];
      const described = Object.entries((await api.json("GET", "/openapi.json")).body.paths);
      const ofThreads = described.flatMap(([route, methods]) =>
        route.startsWith("/threads/") ? Object.keys(methods) : [],
      );
      // The one that is left is the operator's alone.
      expect(probes).toHaveLength(ofThreads.length - 1);
      expect((await api.json("POST", "/threads/main/terminal")).code).toBe("thread_not_found");
      for (const other of [bob, api, await visitor("operator")]) {
        for (const probe of probes) expect((await other.json(...probe)).code, probe.join(" ")).toBe("thread_not_found");
        expect((await other.json("GET", "/threads?q=ann's secret")).body.threads).toEqual([]);
      }

      const own = await bob.run({ ...runInput("main", "Bob's own"), runId: input.runId }, "puppet");
      expect(own.terminal).toMatchObject({ threadId: "main", runId: input.runId });
      expect(said(puppet.runs.at(-1).input.messages)).toEqual(["Bob's own"]);
      expect(puppet.runs.at(-1).input.threadId).not.toBe(annsRun.input.threadId);
      for (const probe of probes) expect(await (await bob.send(...probe)).text()).not.toContain("Ann");

      annsRun.end().finish();
      expect((await live.whole()).outcome).toBe("success");
      expect(await ann.thread("main")).toMatchObject({ title: "Ann's secret", messages: { length: 2 } });
    });
  });

  describe("a live run", () => {
    test("goes on without its client, and each viewer gets every event once", async () => {
      const { reply, open } = heldReply("One two three.", "Four five.");
      model.enqueue(reply);
      const input = runInput(randomUUID(), "Count", CONTINUE);
      const first = await api.start(input);
      await first.until("TEXT_MESSAGE_CONTENT");
      await first.drop();
      const viewers = [await api.follow(input.threadId), await api.follow(input.threadId)];
      const rest = await api.follow(input.threadId, first.frames.at(-1).id);
      await viewers[0].until("TEXT_MESSAGE_END");
      expect(await api.thread(input.threadId)).toMatchObject({ status: "running", lastRun: { runId: input.runId } });
      open();

      const [one, two] = await Promise.all(viewers.map((viewer) => viewer.whole()));
      expect(one.texts).toEqual(["One two three.", "Four five."]);
      expect(two.frames).toEqual(one.frames);
      expect([...first.frames, ...(await rest.end())]).toEqual(one.frames);
      for (let seen = 1; seen <= one.frames.length; seen++) {
        expect(await (await api.follow(input.threadId, seen)).end()).toEqual(one.frames.slice(seen));
      }
    });

    test("is cancelled with its command by a disconnect, and the next run waits for that", async () => {
      const sleep = uniqueSleep();
      const input = runInput(randomUUID(), "Sleep");
      model.enqueue(step.shell(sleep.command), step.say("Awake."));
      const stream = await api.start(input);
      await expect.poll(sleep.isRunning).toBe(true);
      await stream.drop();
      expect((await api.run(runInput(input.threadId, "Next"))).text).toBe("Awake.");
      expect((await api.replay(input.threadId)).ofType("RUN_FINISHED")[0].outcome.type).toBe("cancelled");
      await expect.poll(sleep.isRunning).toBe(false);
    });

    test("refuses a second run, is cancelled by its own id alone, and takes steering", async () => {
      const id = randomUUID();
      const [earlier, input] = [runInput(id, "Earlier"), runInput(id, "Work")];
      const { reply, open } = heldReply("Working.", "");
      model.enqueue(step.say("Over."), reply, heldReply("Steered.").reply);
      await api.run(earlier);
      const steer = (text) => api.json("POST", `/threads/${id}/steer`, { message: userMessage(text) });
      expect((await steer("Too soon")).code).toBe("no_live_run");
      const stream = await api.start(input);
      await stream.until("TEXT_MESSAGE_END");

      expect(await api.json("POST", "/agent", runInput(id, "Me too"))).toMatchObject({
        status: 409,
        code: "thread_busy",
      });
      expect((await api.cancel(earlier)).body).toEqual({ stopped: false });
      expect((await api.cancel({ threadId: id, runId: "unknown" })).code).toBe("run_not_found");
      expect((await steer("Use tabs")).status).toBe(200);
      open();
      await stream.until(({ delta }) => delta === "Steered.");
      expect(model.requests.at(-1).prompt).toBe("Use tabs");
      expect((await api.cancel(input)).body).toEqual({ stopped: true });
      expect((await api.cancel(input)).status).toBe(200);
      expect((await stream.whole()).outcome).toBe("cancelled");
      const all = ["Earlier", "Over.", "Work", "Working.", "Use tabs", "Steered."];
      expect(said((await api.thread(id)).messages)).toEqual(all);
    });

    test("runs once however often its id is posted", async () => {
      const { reply, open } = heldReply();
      model.enqueue(reply, step.say("Later."));
      const input = runInput(randomUUID(), "Once");
      const streams = await Promise.all([api.start(input), api.start(input), api.start(input)]);
      open();
      const [first, ...others] = await Promise.all(streams.map((stream) => stream.whole()));
      await api.run(runInput(input.threadId, "Another"));
      for (const again of [...others, await api.run(input)]) expect(again.frames).toEqual(first.frames);
      expect(model.requests).toHaveLength(2);
    });
  });

  describe("an approval", () => {
    test("outlasts a reload and a bad answer, and acts once", async () => {
      const client = stock();
      model.enqueue(touchWithApproval("approved.txt"), step.say("It ran."));
      const { interrupts, calls } = await ask(client, "Do it");
      const { threadId } = client;
      const resume = (payload, more) =>
        api.run(runInput(threadId, undefined, { resume: resolved(interrupts, payload), ...more }));
      expect((await resume({ approved: "maybe" })).outcome).toBe("invalid_answer");

      const reloaded = new BridgeAgent({ url, token: TOKEN, threadId });
      await reloaded.connectAgent();
      expect(reloaded.pendingInterrupts).toEqual(interrupts);
      // As CopilotKit does.
      reloaded.addMessage(toolMessage(calls[0], '{"approved":true}'));
      expect((await answer(reloaded, { approved: true })).text).toBe("It ran.");
      expect((await resume({ approved: true })).outcome).toBe("success");
      expect(readFileSync(path.join(cwd, "approved.txt"), "utf8")).toBe("ran\n");
      const thread = await api.thread(threadId);
      expect(thread).toMatchObject({ status: "idle", interrupts: [] });
      expect(
        thread.messages.filter(({ role }) => role === "tool").map(({ content }) => JSON.parse(content).exitCode),
      ).toEqual([0]);
    });

    test.each(["cancelled", "expired"])("is gone once it is %s, and is never granted", async (how) => {
      const [input, agentId] = [runInput(randomUUID(), "Do it"), how === "expired" ? "hasty" : "codex"];
      model.enqueue(touchWithApproval(`${how}.txt`), step.say("Moving on."));
      const { interrupts } = await api.run(input, agentId);
      if (how === "cancelled") expect((await api.cancel(input)).body).toEqual({ stopped: true });
      await expect.poll(() => api.thread(input.threadId)).toMatchObject({ status: "idle", interrupts: [] });
      const late = runInput(input.threadId, undefined, { resume: resolved(interrupts, { approved: true }) });
      expect((await api.run(late, agentId)).outcome).toMatch(/^interrupt_/);
      expect((await api.run(runInput(input.threadId, "Never mind"), agentId)).text).toBe("Moving on.");
      expect(existsSync(path.join(cwd, `${how}.txt`))).toBe(false);
      await api.replay(input.threadId);
    });
  });
}
