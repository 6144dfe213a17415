import { createApp } from "@codex-ag-ui/server";
import { expect, test } from "vitest";
import { runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { ASYNC, startReceiver } from "../support/receiver.ts";
import { filesWith } from "../support/traces.ts";
import { startShop } from "./budget-suite.ts";

const down = () => new Response(null, { status: 503 });
const silent = () => new Promise(() => {});
const start = (client, input, headers = ASYNC) => client.json("POST", "/agent", input, headers);

test("a task starts with 202, and each receiver is told how it went, whatever the others do", async () => {
  const [good, dead, moved] = await Promise.all([startReceiver(), startReceiver(), startReceiver()]);
  dead.respond = silent;
  moved.respond = () => Response.redirect(good.webhook.url, 307);
  const agent = new Puppet(() => {});
  const heard = [];
  const webhooks = [dead, moved, good].map(({ webhook }) => webhook);
  const { ann, logs } = await startShop({ agent }, undefined, { webhooks, onTurn: (news) => heard.push(news) });

  await ann.json("POST", "/threads", { threadId: "t", metadata: { project: "p" } });
  const input = { threadId: "t", runId: "1", messages: [{ role: "user", content: "Sum it up" }] };
  const accepted = await start(ann, input, { prefer: "wait=5, Respond-Async" });
  expect(accepted).toMatchObject({ status: 202, body: { threadId: "t", runId: input.runId } });
  expect(accepted.headers.get("preference-applied")).toBe("respond-async");
  expect((await start(ann, input)).body).toEqual(accepted.body);
  expect((await start(ann, runInput("t", "Again"))).code).toBe("thread_busy");
  expect([agent.runs.length, agent.runs[0].stopped]).toEqual([1, false]);

  const { threadId, runId } = input;
  agent.runs[0].say("Thinking.", "first").say("Naïve 🙂 \u2028 sum.");
  agent.runs[0].emit({ type: "RUN_FINISHED", threadId, runId, result: { sum: 3 } });
  const event = await good.next();
  await expect.poll(() => heard).toMatchObject([{ userId: "ann", status: "completed", metadata: { project: "p" } }]);
  expect(event).toEqual({
    type: "turn.completed",
    timestamp: expect.stringMatching(/Z$/),
    data: { ...heard[0], answer: "Naïve 🙂 \u2028 sum.", result: { sum: 3 } },
  });

  // More than a receiver is sent at once, with no ids from the client.
  agent.play = (run) => run.say("Half").emit({ type: "RUN_ERROR", code: "backend_error", message: "At 10.0.0.1" });
  for (let count = 0; count < 10; count++) {
    const { body } = await start(ann, { messages: [{ role: "user", content: "Fail" }] });
    const { type, data } = await good.next();
    expect([type, data.threadId, data.runId, data.answer]).toEqual([
      "turn.failed",
      body.threadId,
      body.runId,
      undefined,
    ]);
    expect(data.error.message).not.toContain("10.0.0.1");
  }
  await expect.poll(() => dead.attempts.length).toBe(8);
  await expect.poll(() => logs.filter(({ error }) => /307/.test(error)).length).toBeGreaterThan(0);
  expect(good.attempts).toHaveLength(11);
  expect(JSON.stringify(logs)).not.toMatch(/url-secret|whsec_/);
});

test("a body waits through restarts, is tried less and less often, and goes with its thread or its user", async () => {
  const receiver = await startReceiver();
  receiver.respond = down;
  const agent = new Puppet((run) => run.say(`Heard ${run.input.messages.at(-1).content}`).finish());
  const options = { webhooks: [receiver.webhook] };
  const first = await startShop({ agent }, undefined, options);
  const attemptsOf = (threadId) => receiver.attempts.filter(({ event }) => event.data.threadId === threadId);
  await first.ann.run(runInput("kept", "One"));
  await first.ann.json("POST", "/threads", { threadId: "deleted", metadata: { note: "xyzzy" } });
  await first.ann.run(runInput("deleted", "xyzzy"));
  await first.bob.run(runInput("erased", "plugh"));
  await expect.poll(() => attemptsOf("kept").length).toBeGreaterThan(1);
  expect(filesWith("plugh", first.dataDir)).not.toEqual([]);
  await first.ann.json("DELETE", "/threads/deleted");
  await first.operator.json("DELETE", "/users/bob");
  await first.close();
  expect(["xyzzy", "plugh"].flatMap((text) => filesWith(text, first.dataDir))).toEqual([]);

  receiver.respond = () => new Response("Thanks");
  await startShop({ agent }, undefined, { ...options, dataDir: first.dataDir });
  const taken = [await receiver.next(), await receiver.next()].map(({ data }) => data);
  expect(taken.toSorted((a, b) => a.threadId.localeCompare(b.threadId))).toMatchObject([
    { threadId: "deleted", status: "completed", title: "", deleted: true },
    { threadId: "kept", answer: "Heard One" },
  ]);
  const [one, two, three] = attemptsOf("kept");
  expect([two.id, three.id]).toEqual([one.id, one.id]);
  expect(two.at - one.at).toBeGreaterThanOrEqual(1000);
  expect(three.at - two.at).toBeGreaterThanOrEqual(2000);
});

test.each([
  [{ url: "ftp://127.0.0.1/hook" }, /webhooks.0.url.*http/],
  [{ url: "http://ann:pw@127.0.0.1/hook" }, /webhooks.0.url.*password/],
  [{ secret: "hunter2" }, /webhooks.0.secret.*whsec_/],
  [{ secret: "whsec_c2hvcnQ=" }, /webhooks.0.secret/],
  [{}, /only once/],
])("a webhook with %j is refused at the start", async (fault, message) => {
  const sound = { url: "http://127.0.0.1/hook", secret: `whsec_${"A".repeat(32)}` };
  const webhooks = [{ ...sound, ...fault }, sound];
  await expect(createApp({ agents: { puppet: new Puppet() }, webhooks })).rejects.toThrow(message);
});
