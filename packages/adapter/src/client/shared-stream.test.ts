import fc from "fast-check";
import { expect, test } from "vitest";
import { readShared } from "./shared-stream.ts";

/** A log that is served from any event on. Its last event says "end". */
function log() {
  const events = [];
  const streams = new Set();
  const encode = (data, at) => new TextEncoder().encode(`id: ${at + 1}\ndata: ${data}\n\n`);
  return {
    events,
    streams,
    add(data) {
      for (const stream of streams) stream.enqueue(encode(data, events.length));
      events.push(data);
    },
    async open(after, signal) {
      const start = (stream) => {
        for (const [at, data] of events.entries()) if (at >= after) stream.enqueue(encode(data, at));
        streams.add(stream);
        signal.addEventListener("abort", () => streams.delete(stream) && stream.error(signal.reason));
      };
      return new Response(new ReadableStream({ start }), { headers: { "content-type": "text/event-stream" } });
    },
  };
}

/** A tab that has the log up to `from`, and reads the rest. */
function tabOf(served, name, from) {
  const seen = served.events.slice(0, from);
  const closing = new AbortController();
  const open = (signal) => served.open(seen.length, signal);
  const onEvent = ({ data }) => seen.push(data) && data === "end";
  const ended = readShared({ name, lastEventId: String(from) }, open, closing.signal, { onEvent });
  return { seen, ended, close: () => closing.abort() };
}

test("however tabs come and go, each gets every event once, and they settle on one connection", async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom("event", "event", "open", "close", "pause"), fc.nat()), {
    size: "medium",
  });
  const property = fc.asyncProperty(steps, async (plan) => {
    const served = log();
    const name = crypto.randomUUID();
    const tabs = [tabOf(served, name, 0)];
    for (const [step, pick] of plan) {
      if (step === "event") served.add(`event ${served.events.length}`);
      if (step === "open") tabs.push(tabOf(served, name, pick % (served.events.length + 1)));
      if (step === "close" && tabs.length > 1) tabs.splice(pick % tabs.length, 1)[0].close();
      if (step === "pause") await new Promise((resolve) => setTimeout(resolve));
    }
    await expect.poll(() => served.streams.size, { interval: 2 }).toBe(1);
    served.add("end");
    for (const tab of tabs) expect([await tab.ended, tab.seen]).toEqual([true, served.events]);
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 60) });
});

test("a tab takes over from one that has been put to sleep, and another name shares nothing", async () => {
  const served = log();
  const tabs = ["ann", "bob"].map((name) => tabOf(served, name, 0));
  await expect.poll(() => served.streams.size).toBe(2);
  const sleeper = new BroadcastChannel("codex-ag-ui:ann");
  sleeper.postMessage({ type: "reading", rank: Date.now() + 1000, at: "0" });
  sleeper.close();
  await expect.poll(() => served.streams.size).toBe(1);
  served.add("end");
  expect(await Promise.all(tabs.map(({ ended }) => ended))).toEqual([true, true]);
});
