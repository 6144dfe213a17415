// What the server and its store add to each event, beside a bare HTTP server that sends the same events.
// pnpm bench store [--streams 200] [--rate 50] [--seconds 10] [--database-url postgres://…]
import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";

const WARM_UP_MS = 3000;

const { values } = parseArgs({
  options: {
    streams: { type: "string", default: "200" },
    rate: { type: "string", default: "50" },
    seconds: { type: "string", default: "10" },
    "database-url": { type: "string" },
  },
});
const [streams, rate, seconds] = [values.streams, values.rate, values.seconds].map(Number);
const databaseUrl = values["database-url"];

/** Milliseconds on a clock that all processes share. */
const now = () => Number(process.hrtime.bigint() / 1000n) / 1000;

async function startServer(options) {
  const child = fork(new URL("support/store-server.mjs", import.meta.url), [JSON.stringify({ rate, ...options })]);
  const [url] = await once(child, "message");
  const usage = async () => child.send("usage") && (await once(child, "message"))[0];
  return { url, usage, stop: () => child.send("stop") && once(child, "exit") };
}

/** Each delta holds the time when it was due, so a server that falls behind shows as delay. */
async function listen(url, tally) {
  const messages = [{ id: "1", role: "user", content: "Talk" }];
  const sent = request(`${url}/agent`, { method: "POST", agent: false });
  sent.end(JSON.stringify({ threadId: randomUUID(), runId: randomUUID(), messages }));
  const [response] = await once(sent, "response");
  if (response.statusCode !== 200) throw new Error(`The server answered ${response.statusCode}.`);
  response.setEncoding("utf8").on("data", (text) => {
    const arrived = now();
    for (const [, due] of text.matchAll(/<([\d.]+)>/g)) tally.delays.push(arrived - Number(due));
    tally.events += text.split("\n\n").length - 1;
  });
  return () => response.destroy();
}

async function measure(name, options) {
  const server = await startServer(options);
  const tally = { delays: [], events: 0 };
  const closers = [];
  for (let count = 0; count < streams; count++) closers.push(await listen(server.url, tally));
  await sleep(WARM_UP_MS);
  const before = await server.usage();
  Object.assign(tally, { delays: [], events: 0 });
  await sleep(seconds * 1000);
  const after = await server.usage();
  const { events, delays } = tally;
  const sorted = delays.toSorted((a, b) => a - b);
  for (const close of closers) close();
  await server.stop();
  const at = (share) => Number(sorted[Math.floor(sorted.length * share)].toFixed(2));
  return {
    server: name,
    "deltas/s": Math.round(sorted.length / seconds),
    // Fewer than the deltas where some had to wait, and were merged.
    "events/s": Math.round(events / seconds),
    "p50 ms": at(0.5),
    "p99 ms": at(0.99),
    "CPU µs/event": Math.round((after.cpu - before.cpu) / events),
    "peak MB": Math.round(after.peak / 1024),
  };
}

const dataDir = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-bench-"));
try {
  const rows = [await measure("bare", { bare: true }), await measure("SQLite", { dataDir })];
  if (databaseUrl) rows.push(await measure("PostgreSQL", { databaseUrl }));
  const ratio = (row) => Number((row["CPU µs/event"] / rows[0]["CPU µs/event"]).toFixed(1));
  console.table(rows.map((row) => ({ ...row, "CPU × bare": ratio(row) })));
} finally {
  rmSync(dataDir, { recursive: true });
}
