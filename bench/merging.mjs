// What a client is sent for deltas that come one by one, and for the same deltas when they queue up.
import { agesOf, replayed, startReplay } from "./support/replay.mjs";
import { atLeast, atMost, median, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const ROUNDS = 9;
const CASES = { "one by one": { deltas: 10, perSecond: 50 }, "in a burst": { deltas: 10_000 } };

await scope(async (own) => {
  const replay = own(await startReplay());
  const server = own(await startServer(replay, replay.options));
  const rows = {};
  for (const [name, { deltas, perSecond }] of Object.entries(CASES)) {
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      const events = [];
      await server.thread().say(replayed(deltas, { perSecond }), (text) => events.push(agesOf(text)));
      if (events.flat().length !== deltas) throw new Error(`${events.flat().length} of ${deltas} deltas arrived.`);
      rounds.push(events);
    }
    rows[name] = {
      deltas,
      events: median(rounds.map((events) => events.length)),
      "deltas in the first event": median(rounds.map(([first]) => first.length)),
      "first delta's delay, ms": median(rounds.map(([first]) => first[0])),
    };
  }
  table(rows);
  const [paced, burst] = Object.values(rows);
  atMost("deltas in the first event, one by one", paced["deltas in the first event"], 1);
  atMost("first delta's delay, to the time between two", paced["first delta's delay, ms"] / 20, 1);
  atLeast("deltas for each event, in a burst", burst.deltas / burst.events, 10);
});
