// 200 live streams from a replayed source: how late each delta is through the server, and read straight from the source.
// pnpm bench streams [how many, 200]
import { setTimeout as sleep } from "node:timers/promises";
import { bareClient } from "./support/codex.mjs";
import { agesOf, replayed, startReplay } from "./support/replay.mjs";
import { atMost, percentile, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const STREAMS = Number(process.argv[2] ?? 200);
const PER_SECOND = 50;
/** The streams begin over this long, and so also end. */
const RAMP_MS = 3000;
/** With all of them live. The first second lets what their starts left behind drain. */
const STEADY = { from: RAMP_MS + 1000, to: RAMP_MS + 9000 };

await scope(async (own) => {
  const replay = own(await startReplay());
  const floor = own(await bareClient(replay));
  const server = own(await startServer(replay, replay.options));
  const source = await load(async (...turn) => floor.say(await floor.startThread(), ...turn));
  const [ours, cpuMs] = await Promise.all([load((...turn) => server.thread().say(...turn)), steadyCpu(server)]);

  table({ "bare client": source.steady, "codex-ag-ui": ours.steady, "with the starts and ends": ours.whole });
  console.log(`The server's CPU time: ${((cpuMs * 1000) / ours.steady.deltas).toFixed(0)} µs a delta`);
  atMost("added at p99, ms", ours.steady["p99, ms"] - source.steady["p99, ms"], 15);
  atMost("the server's peak memory, MB", (await server.cost()).peakMb, 200);
});

async function load(say) {
  const began = performance.now();
  const deltas = (STEADY.to / 1000) * PER_SECOND;
  const [steady, whole] = [
    { ages: [], events: 0 },
    { ages: [], events: 0 },
  ];
  const onText = (text) => {
    const ages = agesOf(text);
    const due = performance.now() - began - ages[0];
    for (const tally of due >= STEADY.from && due < STEADY.to ? [whole, steady] : [whole]) {
      tally.events++;
      tally.ages.push(...ages);
    }
  };
  const stream = async (_, index) => {
    await sleep((index * RAMP_MS) / (STREAMS - 1));
    await say(replayed(deltas, { perSecond: PER_SECOND }), onText);
  };
  await Promise.all(Array.from({ length: STREAMS }, stream));
  if (whole.ages.length !== STREAMS * deltas)
    throw new Error(`${whole.ages.length} of ${STREAMS * deltas} deltas came.`);
  return { steady: summary(steady), whole: summary(whole) };
}

function summary({ ages, events }) {
  return { deltas: ages.length, events, "median, ms": percentile(ages, 0.5), "p99, ms": percentile(ages, 0.99) };
}

async function steadyCpu(server) {
  const [before, after] = await Promise.all([STEADY.from, STEADY.to].map((ms) => sleep(ms).then(server.cost)));
  return after.cpuMs - before.cpuMs;
}
