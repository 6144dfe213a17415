// 200 live streams from a replayed source: how late each delta is through the server, and read straight from the source.
import { setTimeout as sleep } from "node:timers/promises";
import { bareClient } from "./support/codex.mjs";
import { agesOf, replayed, startReplay } from "./support/replay.mjs";
import { atMost, percentile, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const STREAMS = 200;
const PER_SECOND = 50;
const SECONDS = 10;
/** Spreads the streams' starts over a second, and their deltas over the 20 ms between two of them. */
const STAGGER_MS = 5.1;

await scope(async (own) => {
  const replay = own(await startReplay());
  const floor = own(await bareClient(replay));
  const server = own(await startServer(replay, replay.options));
  const direct = async (...turn) => floor.say(await floor.startThread(), ...turn);
  const served = (...turn) => server.thread().say(...turn);

  await load(direct, 1);
  await load(served, 2);
  const source = await load(direct, SECONDS);
  const before = await server.cost();
  const ours = await load(served, SECONDS);
  const { cpuMs, peakMb } = await server.cost();

  table({ "bare client": source, "codex-ag-ui": ours });
  console.log(`The server's CPU time: ${(((cpuMs - before.cpuMs) * 1000) / ours.deltas).toFixed(0)} µs a delta`);
  atMost("added at p99, ms", ours["p99, ms"] - source["p99, ms"], 15);
  atMost("the server's peak memory, MB", peakMb, 200);
});

async function load(say, seconds) {
  const ages = [];
  const deltas = seconds * PER_SECOND;
  let events = 0;
  const onText = (text) => {
    events++;
    ages.push(...agesOf(text));
  };
  const stream = async (_, index) => {
    await sleep(index * STAGGER_MS);
    await say(replayed(deltas, { perSecond: PER_SECOND }), onText);
  };
  await Promise.all(Array.from({ length: STREAMS }, stream));
  if (ages.length !== STREAMS * deltas) throw new Error(`${ages.length} of ${STREAMS * deltas} deltas arrived.`);
  const [p50, p99, most] = [0.5, 0.99, 1].map((share) => percentile(ages, share));
  return { deltas: ages.length, events, "median, ms": p50, "p99, ms": p99, "most, ms": most };
}
