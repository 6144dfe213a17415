import { setTimeout as sleep } from "node:timers/promises";
import { agesOf, replayed } from "./replay.mjs";
import { percentile } from "./report.mjs";

const PER_SECOND = 50;
/** The streams begin over this long, and so also end. */
const RAMP_MS = 3000;
/** With all of them live. The first second lets what their starts left behind drain. */
const STEADY = { from: RAMP_MS + 1000, to: RAMP_MS + 9000 };

/** Holds many replayed streams at once, each begun by `say`, and tells how late their deltas are. */
export async function load(streams, say) {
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
    await sleep((index * RAMP_MS) / streams);
    await say(replayed(deltas, { perSecond: PER_SECOND }), onText);
  };
  await Promise.all(Array.from({ length: streams }, stream));
  if (whole.ages.length !== streams * deltas)
    throw new Error(`${whole.ages.length} of ${streams * deltas} deltas came.`);
  return { steady: summary(steady), whole: summary(whole) };
}

/** The same through a server, with what that costs its process. */
export async function loadServer(streams, server) {
  const [{ steady, whole }, before, after] = await Promise.all([
    load(streams, (...turn) => server.thread().say(...turn)),
    ...[STEADY.from, STEADY.to].map((ms) => sleep(ms).then(server.cost)),
  ]);
  const cpu = ((after.cpuMs - before.cpuMs) * 1000) / steady.events;
  return { steady: { ...steady, "CPU, µs an event": cpu, "peak, MB": (await server.cost()).peakMb }, whole };
}

function summary({ ages, events }) {
  return { deltas: ages.length, events, "median, ms": percentile(ages, 0.5), "p99, ms": percentile(ages, 0.99) };
}
