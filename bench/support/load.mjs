import { setTimeout as sleep } from "node:timers/promises";
import { agesOf, replayed } from "./replay.mjs";
import { percentile } from "./report.mjs";

const PER_SECOND = 50;
/** The streams begin over this long, and so also end. */
const RAMP_MS = 3000;

/** Holds many replayed streams at once, each begun by `say`. Tells how late their deltas are, from the first to the last. */
export async function load({ streams, seconds }, say) {
  const deltas = (seconds - RAMP_MS / 1000) * PER_SECOND;
  const ages = [];
  let events = 0;
  const onText = (text) => {
    events++;
    ages.push(...agesOf(text));
  };
  const stream = async (_, index) => {
    await sleep((index * RAMP_MS) / streams);
    await say(replayed(deltas, { perSecond: PER_SECOND }), onText);
  };
  await Promise.all(Array.from({ length: streams }, stream));
  if (ages.length !== streams * deltas) throw new Error(`${ages.length} of ${streams * deltas} deltas came.`);
  return { deltas: ages.length, events, "median, ms": percentile(ages, 0.5), "p99, ms": percentile(ages, 0.99) };
}

/** The same through a server, with what that costs its process. */
export async function loadServer(size, server) {
  const before = await server.cost();
  const delays = await load(size, (...turn) => server.thread().say(...turn));
  const { cpuMs, peakMb } = await server.cost();
  return { ...delays, "CPU, µs an event": ((cpuMs - before.cpuMs) * 1000) / delays.events, "peak, MB": peakMb };
}
