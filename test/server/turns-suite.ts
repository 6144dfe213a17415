import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { bridge, cancelled, resolved, userMessage } from "../support/chat.ts";
import { CONTINUE, eventsOf, httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { commandFor, heldReply, sharedCodex, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { command, JWT_SECRET, scratchFolder, startServe, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { newStore } from "../support/stores.ts";

const statuses = ({ turns }) => turns.map(({ status }) => status);
const idOf = (input) => input.messages.at(-1).id;

/** What the server remembers of each turn: in `postgres`, where requests alternate between two nodes, or else in SQLite. */
export async function turnsSuite(postgres) {
  const codex = await sharedCodex();
  const { model } = codex;
  const defer = untilFileEnds();
  const down = new Puppet((run) => run.emit({ type: "RUN_ERROR", code: "model_unavailable", message: "Down" }));
  const puppet = new Puppet();
  const options = { defer, token: TOKEN, jwtSecret: JWT_SECRET, databaseUrl: await postgres?.newDatabase() };
  const agentsWith = (agent) => ({
    codex: { agent, visitors: true, showVisitors: { toolDetails: false } },
    puppet,
    down: { agent: down, fallback: ["puppet"] },
  });
  const { url } = await startServer(agentsWith(codex.agent), options);
  const api = httpClient(url, TOKEN);
  const other = postgres ? httpClient((await startServer(agentsWith(codex.newAgent()), options)).url, TOKEN) : api;

  test("a second device reads how each turn ended, when, and by which agent", async () => {
    const id = randomUUID();
    const began = new Date().toISOString();
    const inputs = ["One", "Two", "Three", "Four"].map((text) => runInput(id, text));
    model.enqueue(step.fail(400, "No such thing"), heldReply().reply);
    const failure = await api.run(inputs[0]);
    const live = await other.start(inputs[1]);
    await live.until("TEXT_MESSAGE_CONTENT");
    expect(statuses(await other.thread(id))).toEqual(["failed", "running"]);
    await other.cancel(inputs[1]);
    await live.whole();
    await api.run(inputs[2], "puppet");
    await api.run(inputs[3], "down");

    const { turns } = await other.thread(id);
    expect(turns).toMatchObject([
      { agentId: "codex", status: "failed", error: { code: failure.outcome, message: failure.terminal.message } },
      { agentId: "codex", status: "cancelled" },
      { agentId: "puppet", status: "completed" },
      { agentId: "down", fallback: "puppet", status: "completed" },
    ]);
    expect(turns.map(({ messageId, runIds }) => [messageId, runIds])).toEqual(
      inputs.map((input) => [idOf(input), [input.runId]]),
    );
    const times = [began, ...turns.flatMap(({ startedAt, endedAt }) => [startedAt, endedAt])];
    expect(times).toEqual(times.toSorted());
    for (const { startedAt, endedAt, workedMs } of turns)
      expect(workedMs).toBe(new Date(endedAt) - new Date(startedAt));
    expect((await other.json("GET", `/threads/${id}/turns`)).body).toEqual({ turns });
    const exported = (await other.json("GET", "/users/operator")).body.threads.find((one) => one.id === id);
    expect(exported.turns).toEqual(turns);
  });

  test("a turn has its approvals: given, refused, passed over for a message, and stopped", async () => {
    const id = randomUUID();
    model.enqueue(...["a", "b", "c", "d"].map(touchWithApproval));
    const first = await api.run(runInput(id, "Write"));
    expect((await other.thread(id)).turns).toMatchObject([{ status: "waiting", answers: [] }]);
    const answer = ({ interrupts }, payload) => runInput(id, undefined, { resume: resolved(interrupts, payload) });
    const second = await other.run(answer(first, { approved: true }));
    const third = await api.run(answer(second, { approved: false, reason: "Not b" }));
    const instead = runInput(id, "Do d instead", { resume: cancelled(third.interrupts) });
    await other.run(instead);
    await api.cancel(instead);

    const { turns, messages } = await other.thread(id);
    expect(turns).toMatchObject([
      {
        status: "cancelled",
        answers: [
          { status: "resolved", payload: { approved: true }, interrupt: { toolCallId: first.calls[0].id } },
          { status: "resolved", payload: { approved: false, reason: "Not b" } },
          { status: "cancelled" },
        ],
      },
      { status: "cancelled", answers: [{ status: "unanswered" }] },
    ]);
    expect(turns[0].runIds).toHaveLength(3);
    expect(turns[0].workedMs).toBeLessThan(new Date(turns[0].endedAt) - new Date(turns[0].startedAt));
    const holder = messages.find(({ toolCalls }) => toolCalls?.[0].id === first.calls[0].id);
    expect(turns[0].answers[0].afterMessageId).toBe(holder.id);
  });

  test("an answer's secrets are in no record", async () => {
    const id = randomUUID();
    const form = { type: "object", properties: { name: { type: "string" }, pin: { type: "string", writeOnly: true } } };
    const schemas = [form, { type: "string", format: "password" }, { type: "string" }];
    const interrupts = schemas.map((responseSchema, n) => ({ id: `i${n}`, reason: "input_required", responseSchema }));
    puppet.play = (run) => run.finish({ type: "interrupt", interrupts });
    await api.run(runInput(id, "Sign in"), "puppet");
    puppet.play = (run) => run.say("Hello.").finish();
    const resume = resolved(interrupts, { name: "Ann", pin: "xyzzy" }, "xyzzy", "xyzzy".repeat(20_000));
    await api.run(runInput(id, undefined, { resume }), "puppet");

    const thread = await other.thread(id);
    expect(thread.turns[0].answers).toMatchObject([
      { status: "resolved", payload: { name: "Ann" }, hidden: ["pin"] },
      { status: "resolved", hidden: true },
      { status: "resolved", hidden: true },
    ]);
    expect(JSON.stringify(thread)).not.toContain("xyzzy");
  });

  test("a visitor's turns say no more than their events did", async () => {
    const ann = httpClient(url, await visitorToken("ann", ["codex"]));
    model.enqueue(step.fail(400, "Account 4711 is closed"));
    const { terminal } = await ann.run(runInput("t", "Hi"), "codex");
    const { turns } = await ann.thread("t");
    expect(turns[0].error).toEqual({ code: terminal.code, message: terminal.message });
    expect(JSON.stringify(turns)).not.toContain("4711");
  });

  test("an edit and a regenerate replace the turns from their message on, and a fork inherits those before", async () => {
    const id = randomUUID();
    const [one, two, three] = ["One", "Two", "Three"].map((text) => runInput(id, text));
    puppet.play = (run) => run.emit({ type: "RUN_ERROR", code: "broken", message: "Broken" });
    for (const input of [one, two, three]) await api.run(input, "puppet");
    puppet.play = (run) => run.say("Hello.").finish();
    const prompts = async (threadId) =>
      (await other.thread(threadId)).turns.map((turn) => [turn.messageId, turn.status]);

    await api.run({ ...three, runId: "again" }, "puppet");
    const failed = [one, two].map((input) => [idOf(input), "failed"]);
    expect(await prompts(id)).toEqual([...failed, [idOf(three), "completed"]]);
    const { body: fork } = await other.json("POST", `/threads/${id}/fork`, { messageId: idOf(two) });
    const edit = runInput(id, "Two, edited", bridge({ rewind: idOf(two) }));
    await api.run(edit, "puppet");
    expect(await prompts(id)).toEqual([failed[0], [idOf(edit), "completed"]]);

    const own = runInput(fork.id, "Mine");
    await api.run(own, "puppet");
    expect(await prompts(fork.id)).toEqual([...failed, [idOf(own), "completed"]]);
    expect((await other.thread(fork.id)).turns.map(({ inherited }) => inherited)).toEqual([true, true, undefined]);
  });

  test("each fork has a title of its own", async () => {
    const id = randomUUID();
    await api.run(runInput(id, "100% 🦊"), "puppet");
    const forkOf = async (threadId) => (await other.json("POST", `/threads/${threadId}/fork`, {})).body;
    const first = await forkOf(id);
    const titles = [first, await forkOf(id), await forkOf(first.id)].map(({ title }) => title);
    expect(titles).toEqual(["100% 🦊 (fork)", "100% 🦊 (fork 2)", "100% 🦊 (fork 3)"]);
  });

  test("a message that steers is part of its turn, is safe to send again, and cuts the turn if it is asked again", async () => {
    const id = randomUUID();
    const held = heldReply();
    model.enqueue(held.reply, step.fail(400, "No"), step.say("Yes."));
    const input = runInput(id, "Go");
    const live = await api.start(input);
    await live.until("TEXT_MESSAGE_CONTENT");
    const message = userMessage("Also this");
    const steer = async () => (await other.json("POST", `/threads/${id}/steer`, { message })).status;
    expect(await Promise.all([steer(), steer()])).toEqual([200, 200]);
    await expect.poll(async () => (await other.thread(id)).turns[0].steeredIds).toEqual([message.id]);
    held.open();
    await live.whole();
    expect(await steer()).toBe(200);
    const reused = await other.json("POST", `/threads/${id}/steer`, { message: { ...message, content: "Or that" } });
    expect(reused.code).toBe("invalid_request");
    expect((await other.thread(id)).turns).toMatchObject([{ status: "failed", steeredIds: [message.id] }]);

    await api.run(runInput(id, undefined, { messages: [message] }));
    expect((await other.thread(id)).turns).toMatchObject([
      { messageId: idOf(input), status: "completed", steeredIds: [] },
      { messageId: message.id, status: "completed" },
    ]);
  });

  test("a steering message that is sent again as its run is stopped is known to have arrived", async () => {
    const input = runInput(randomUUID(), "Go");
    model.enqueue(heldReply().reply);
    const live = await api.start(input);
    await live.until("TEXT_MESSAGE_CONTENT");
    const body = { message: userMessage("Also this") };
    const steer = async () => (await api.json("POST", `/threads/${input.threadId}/steer`, body)).status;
    await steer();
    await api.cancel(input);
    expect(await steer()).toBe(200);
    await live.whole();
  });

  test("a thread is unread from a turn's end until it is marked, and a mark for what was seen earlier does not count", async () => {
    const id = randomUUID();
    const mark = async (body) => (await other.json("POST", `/threads/${id}/read`, body)).body.unread;
    const listed = async () => (await api.json("GET", "/threads")).body.threads.find((one) => one.id === id);
    puppet.play = () => {};
    const live = await api.start(runInput(id, "Go"), "puppet");
    const running = await listed();
    expect([running.unread, await mark({})]).toEqual([false, false]);
    puppet.play = (run) => run.say("Hello.").finish();
    puppet.runs.at(-1).finish();
    await live.whole();
    expect(await mark({ updatedAt: running.updatedAt })).toBe(true);

    const changes = await api.send("GET", "/events").then(eventsOf);
    await changes.until("snapshot");
    expect(await mark({ updatedAt: (await listed()).updatedAt })).toBe(false);
    await changes.until(({ thread }) => thread?.id === id && !thread.unread);
    await changes.drop();
    expect((await other.json("POST", `/threads/${id}/fork`, {})).body.unread).toBe(false);
  });

  test.for(["the operator", "a visitor who is shown no commands"])(
    "the end of a command that outlives its turn reaches %s with no further message",
    async (who) => {
      const id = randomUUID();
      const client = who === "the operator" ? other : httpClient(url, await visitorToken("bob", ["codex"]));
      const wait = `until [ -e ${id} ]; do sleep 0.05; done; exit 3`;
      model.enqueue(step.shell(wait, { yieldMs: 250 }), step.say("Started."));
      const [call] = (await client.run(runInput(id, "Build"), "codex")).calls;
      expect(call.result.status).toBe("running");
      await client.json("POST", `/threads/${id}/read`, {});
      const { messages, lastEventId, ...before } = await client.thread(id);
      const changes = await client.send("GET", "/events").then(eventsOf);
      await changes.until("snapshot");

      writeFileSync(path.join(codex.cwd, id), "");
      await changes.until(({ thread }) => thread?.id === id && thread.lastEventId !== lastEventId);
      await changes.drop();
      const content = { toolCallId: call.id, status: "failed", exitCode: 3 };
      expect((await (await client.follow(id, lastEventId)).whole()).activities("command_end")).toEqual([content]);
      expect(await client.thread(id)).toMatchObject({ ...before, messages: [...messages, { content }] });
    },
  );

  test("a crash fails the turn that ran, and a backup brings all back but an open approval", async () => {
    const store = await newStore(postgres);
    const { args, options: spawning } = commandFor(codex);
    const crashing = await startServe([...args, ...store.flags], spawning);
    const before = httpClient(crashing.url);
    model.enqueue(step.say("Fine."), touchWithApproval("never"), heldReply().reply);
    await before.run(runInput("waited", "First"));
    await before.run(runInput("waited", "Write"));
    await before.json("POST", "/threads/waited/read", {});
    const live = await before.start(runInput("ran", "Go", CONTINUE));
    await live.until("TEXT_MESSAGE_CONTENT");
    const message = userMessage("Also this");
    await before.json("POST", "/threads/ran/steer", { message });
    await live.until(({ messageId }) => messageId === message.id);
    crashing.child.kill("SIGKILL");
    await crashing.child;
    if (postgres) await store.exec("delete from nodes");

    const read = (from) => Promise.all(["ran", "waited"].map((id) => httpClient(from.url).thread(id)));
    const restarted = await startServer({ puppet }, store.options);
    const [ran, waited] = await read(restarted);
    const lost = { status: "failed", error: { code: "server_lost" } };
    expect(ran).toMatchObject({ unread: true, turns: [{ ...lost, steeredIds: [message.id] }] });
    expect(waited).toMatchObject({ unread: false, turns: [{ status: "completed" }, { status: "waiting" }] });

    const file = path.join(scratchFolder(), "backup.db");
    const target = await newStore(postgres);
    await command(["backup", file, ...store.flags]);
    await command(["restore", file, ...target.flags]);
    const restored = await read(await startServer({ puppet }, target.options));
    expect(restored[0]).toEqual(ran);
    // The approval may have been used since the backup.
    expect(restored[1]).toMatchObject({
      messages: waited.messages,
      interrupts: [],
      unread: true,
      turns: [waited.turns[0], { ...lost, status: "cancelled", answers: [{ status: "unanswered" }] }],
    });
  });
}
