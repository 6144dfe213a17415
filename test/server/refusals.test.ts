import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bridge, cancelled, resolved, toolMessage, userMessage } from "../support/chat.ts";
import { eventsOf, httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { sharedCodex, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const codex = await sharedCodex();
const { model } = codex;
const down = new Puppet((run) => run.emit({ type: "RUN_ERROR", code: "model_unavailable", message: "Down" }));
const agents = {
  codex: codex.agent,
  second: codex.newAgent(),
  puppet: new Puppet(),
  down: { agent: down, fallback: ["codex"] },
  filtered: codex.newAgent().use((input, next) => next.run(input)),
};
const news = [];
const { url } = await startServer(
  Object.fromEntries(
    Object.entries(agents).map(([id, one]) => [id, { agent: one, ...(one.fallback && one), visitors: true }]),
  ),
  {
    defer: untilFileEnds(),
    token: TOKEN,
    jwtSecret: JWT_SECRET,
    limits: { storageBytesPerUser: 200_000, requestsPerMinutePerUser: 100_000 },
    onTurn: (turn) => news.push(turn),
  },
);

const YES = { approved: true };
const tools = [{ name: "pick", description: "Picks a colour", parameters: { type: "object", properties: {} } }];

/** A visitor's turn, which asks for an approval and then calls a frontend tool. `advance` takes it one step further. */
async function newTurn(agent) {
  const id = randomUUID();
  const api = httpClient(url, await visitorToken(id, Object.keys(agents)));
  model.reset();
  model.enqueue(touchWithApproval(id), step.tool("pick"), step.say("Done."));
  const prompt = runInput(id, "Go", { tools });
  const { interrupts } = await api.run(prompt, agent);
  const turn = { id, api, agent, prompt, interrupts, call: undefined };
  turn.advance = async () => {
    const brings = turn.call ? { messages: [toolMessage(turn.call, "red")] } : { resume: resolved(interrupts, YES) };
    const input = runInput(id, undefined, { tools, ...brings });
    const run = await api.run(input, agent);
    turn.call ??= run.calls.at(-1);
    // As if the first response had been lost.
    expect((await api.run(input, agent)).frames).toEqual(run.frames);
  };
  return turn;
}

const stateOf = async ({ id, api }) => ({
  thread: await api.thread(id),
  log: await (await api.send("GET", `/threads/${id}/events`)).text(),
  news: news.filter(({ threadId }) => threadId === id),
});

/** The code with which a request is refused, or else how its run ends. */
async function outcomeOf({ id, api, agent }, { to = agent, text, ...more }) {
  const response = await api.send("POST", `/agents/${to}`, runInput(id, text, { tools, state: { n: 1 }, ...more }));
  return response.ok ? (await (await eventsOf(response)).whole()).outcome : (await response.json()).error.code;
}

/** Once Codex's turn is over, the next one is `down`'s again, which takes anything. */
const refusedByCodex = (agent) => Array(agent === "down" ? 2 : 3).fill("invalid_input");

/** Each gives a request, and what it must come to while the turn waits for its approval, for its tool, and once it is over. */
const REQUESTS = {
  "another answer": ({ interrupts }) => [
    { resume: resolved(interrupts, { approved: false }) },
    [undefined, "interrupt_unknown", "interrupt_unknown"],
  ],
  "another answer, with a message": ({ interrupts }) => [
    { text: "And more", resume: resolved(interrupts, { approved: false }) },
    [undefined, "interrupt_unknown", "interrupt_unknown"],
  ],
  "the same answer from another tab": ({ interrupts }) => [
    { resume: resolved(interrupts, YES) },
    [undefined, "success", "success"],
  ],
  "a late cancel": ({ interrupts }) => [{ resume: cancelled(interrupts) }, [undefined, "success", "cancelled"]],
  "a malformed answer": ({ interrupts }) => [
    { resume: resolved(interrupts, { approved: "maybe" }) },
    ["invalid_answer", "interrupt_unknown", "interrupt_unknown"],
  ],
  "an answer to nothing": () => [{ resume: resolved([{ id: "none" }], YES) }, Array(3).fill("interrupt_unknown")],
  "a message that ignores the approval": () => [{ text: "Hello?" }, ["interrupt_pending"]],
  "an edit that ignores the approval": ({ prompt }) => [
    { text: "Edited", ...bridge({ rewind: prompt.messages[0].id }) },
    ["interrupt_pending"],
  ],
  "an empty message": ({ interrupts, agent }) => [{ text: " ", resume: cancelled(interrupts) }, refusedByCodex(agent)],
  "options that do not go together": ({ interrupts, agent }) => [
    { text: "Sum up", resume: cancelled(interrupts), ...bridge({ compact: true, mode: "plan" }) },
    refusedByCodex(agent),
  ],
  "another result": ({ call }) => [
    { messages: call ? [toolMessage(call, "blue")] : [] },
    [undefined, undefined, "success"],
  ],
  "an answer to another agent": ({ interrupts }, to) => [
    { to, resume: resolved(interrupts, YES) },
    Array(3).fill("invalid_request"),
  ],
  "an answer and a message to another agent": ({ interrupts }, to) => [
    { to, text: "And more", resume: resolved(interrupts, YES) },
    ["invalid_request"],
  ],
  "a result to another agent": ({ call }, to) => [
    { to, messages: call ? [toolMessage(call, "red")] : [] },
    [undefined, "invalid_request"],
  ],
  "a move that is over the storage limit": (_, to) => [
    { to, messages: [userMessage([{ type: "text", text: "Hi" }])], state: { long: "x".repeat(300_000) } },
    Array(3).fill("storage_exceeded"),
  ],
  "a move that the other agent refuses": () => [{ to: "second", text: " " }, Array(3).fill("invalid_input")],
};

test("a request that is refused, or that only repeats, changes nothing, and the turn goes on", async () => {
  const request = fc.tuple(fc.constantFrom(...Object.keys(REQUESTS)), fc.constantFrom("second", "puppet"));
  const stages = fc.array(fc.array(request, { maxLength: 8 }), { minLength: 3, maxLength: 3 });
  const property = fc.asyncProperty(fc.constantFrom("codex", "down"), stages, async (agent, requests) => {
    const turn = await newTurn(agent);
    for (const [stage, some] of requests.entries()) {
      if (stage > 0) await turn.advance();
      await expect.poll(async () => (await stateOf(turn)).news).toHaveLength(stage + 1);
      const before = await stateOf(turn);
      for (const [name, to] of some) {
        const [input, outcomes] = REQUESTS[name](turn, to);
        if (!outcomes[stage]) continue;
        expect(await outcomeOf(turn, input), `${name}, at ${stage}`).toBe(outcomes[stage]);
        expect(await stateOf(turn), `${name}, at ${stage}`).toEqual(before);
      }
    }
    const { turns, messages, lastRun } = await turn.api.thread(turn.id);
    expect(turns).toMatchObject([{ status: "completed", answers: [{ payload: YES }] }]);
    expect([messages.at(-1).content, lastRun.error]).toEqual(["Done.", undefined]);
    expect(readFileSync(path.join(codex.cwd, turn.id), "utf8")).toBe("ran\n");
  });
  const all = Array(3).fill(Object.keys(REQUESTS).map((name) => [name, "puppet"]));
  const examples = ["codex", "down"].map((agent) => [agent, all]);
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.PROPERTY_RUNS ?? 5),
    examples,
  });
}, 600_000);

test("behind a middleware, which must see a run first, a refused answer leaves the turn as it was", async () => {
  const turn = await newTurn("filtered");
  const { turns: waiting } = await turn.api.thread(turn.id);
  expect(await outcomeOf(turn, { resume: resolved(turn.interrupts, { approved: "maybe" }) })).toBe("invalid_answer");
  expect((await turn.api.thread(turn.id)).turns).toEqual(waiting);
  await turn.advance();
  await turn.advance();

  const { turns, lastRun, updatedAt } = await turn.api.thread(turn.id);
  expect(await outcomeOf(turn, { resume: resolved(turn.interrupts, { approved: false }) })).toBe("interrupt_unknown");
  expect(await turn.api.thread(turn.id)).toMatchObject({ turns, lastRun, updatedAt });
  expect(turns).toMatchObject([{ status: "completed", answers: [{ payload: YES }] }]);
});
