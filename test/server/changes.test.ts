import { BridgeAgent, watchThreads } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { resolved } from "../support/chat.ts";
import { eventsOf, httpClient, runInput } from "../support/http.ts";
import { heldReply, sharedCodex, touchWithApproval } from "../support/served-codex.ts";
import { TOKEN, visitorToken } from "../support/server.ts";
import { startShop } from "./budget-suite.ts";

const { agent, model } = await sharedCodex();

const watch = async (client) => eventsOf(await client.send("GET", "/events"));
const latest = ({ frames }) => frames.at(-1).event;

test("GET /events tells of the caller's threads as they start, wait, end, are renamed and go, and of no others", async () => {
  const { ann, bob, operator } = await startShop({ agent });
  const [own, ...others] = await Promise.all([ann, bob, operator].map(watch));
  for (const stream of [own, ...others]) await stream.until("snapshot");
  const { reply, open } = heldReply();
  model.enqueue([...reply, touchWithApproval("a")], step.fail(500, "At 10.0.0.1"));

  const input = runInput("a", "Touch it");
  const run = await ann.start(input);
  await own.until("changed");
  const started = {
    id: "a",
    title: "Touch it",
    status: "running",
    needsAnswer: false,
    lastRun: { runId: input.runId },
  };
  expect(latest(own).thread).toMatchObject(started);
  open();
  const { interrupts } = await run.whole();
  await own.until(({ thread }) => thread?.status === "waiting" && thread.needsAnswer);
  const { terminal } = await ann.run(runInput("a", undefined, { resume: resolved(interrupts, { approved: false }) }));
  await own.until(({ thread }) => thread?.status === "idle");
  expect(latest(own).thread.lastRun.error).toEqual({ code: terminal.code, message: terminal.message });

  await ann.json("PATCH", "/threads/a", { title: "Renamed" });
  await own.until(({ thread }) => thread?.title === "Renamed");
  await ann.json("PATCH", "/threads/a", { archived: true });
  await own.until(({ thread }) => thread?.archived);
  await ann.json("DELETE", "/threads/a");
  await own.until("deleted");
  expect(latest(own)).toEqual({ type: "deleted", threadId: "a" });
  expect(JSON.stringify(own.frames)).not.toContain("10.0.0.1");

  // Changes arrive in order, so one of Ann's would have come before these.
  model.script = () => step.say("Hello.");
  for (const [index, client] of [bob, operator].entries()) {
    await client.run(runInput("mine", "Hi"));
    await others[index].until("changed");
    expect(others[index].frames.slice(0, 2)).toMatchObject([
      { event: { threads: [] } },
      { event: { thread: { id: "mine" } } },
    ]);
  }
});

test("a stream needs a token, counts towards the limit, has heartbeats, and does not hold up a shutdown", async () => {
  const { url, ann, app } = await startShop({ agent }, { streamsPerUser: 2 });
  expect((await httpClient(url).json("GET", "/events")).status).toBe(401);
  const [first, second] = [await watch(ann), await watch(ann)];
  expect((await ann.json("GET", "/events")).code).toBe("too_many_streams");
  await first.drop();
  await expect.poll(async () => (await ann.send("HEAD", "/events")).status).toBe(200);

  const timers = vi.spyOn(globalThis, "setInterval");
  onTestFinished(() => timers.mockRestore());
  const reader = (await ann.send("GET", "/events")).body.pipeThrough(new TextDecoderStream()).getReader();
  expect((await reader.read()).value).toContain("snapshot");
  const [beat, , text] = timers.mock.calls.find(([, ms]) => ms === 15_000);
  await expect.poll(() => beat(text)).toBe(true);
  expect((await reader.read()).value).toBe(": heartbeat\n\n");

  await app.close({ drainUntil: new AbortController().signal });
  expect(await second.end()).toMatchObject([{ event: { type: "snapshot" } }]);
  expect((await ann.json("GET", "/events")).code).toBe("shutting_down");
});

test("a stream ends with its token. watchThreads gets a new one, and misses nothing that happened in between", async () => {
  const { url, ann } = await startShop({ agent });
  model.script = () => step.say("Hello.");
  let token;
  const source = async ({ refresh }) => {
    if (!refresh) return token;
    // The first token is signed only now, and the machine may be too busy to use it in time.
    if (seen.length === 0) token = await visitorToken("ann", ["shop"], { exp: Date.now() / 1000 + 1 });
    else token = await ann.run(runInput("meanwhile", "Hi")).then(() => visitorToken("ann", ["shop"]));
    return token;
  };
  const seen = [];
  const stop = new AbortController();
  const client = new BridgeAgent({ url, token: source });
  const keepWatching = () =>
    watchThreads(client, (change) => seen.push(change), stop.signal).catch((error) => {
      if (seen.length > 0) throw error;
      return keepWatching();
    });
  const watching = keepWatching();
  await expect
    .poll(() => seen.at(-1))
    .toMatchObject({ type: "snapshot", threads: [{ id: "meanwhile", status: "idle" }] });
  expect(seen[0]).toEqual({ type: "snapshot", threads: [] });
  stop.abort();
  await watching;

  const stranger = new BridgeAgent({ url, token: `not-${TOKEN}` });
  await expect(watchThreads(stranger, () => {})).rejects.toMatchObject({ code: "unauthorized" });
});
