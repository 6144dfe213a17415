// 200 live streams from a replayed source: how late each delta is through the server, and read straight from the source.
// And what an event costs the server, beside a relay that checks nothing and stores nothing.
// npm run bench streams [how many, 200] [seconds, 60]
import { bareClient } from "./support/codex.mjs";
import { load, loadServer } from "./support/load.mjs";
import { startReplay } from "./support/replay.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { RELAY, startServer } from "./support/server.mjs";

const SIZE = { streams: Number(process.argv[2] ?? 200), seconds: Number(process.argv[3] ?? 60) };
const CPU = "CPU, µs an event";

await scope(async (own) => {
  const replay = own(await startReplay());
  const floor = own(await bareClient(replay));
  const relay = own(await startServer(replay, replay.options, { program: RELAY }));
  const server = own(await startServer(replay, replay.options));
  const source = await load(SIZE, async (...turn) => floor.say(await floor.startThread(), ...turn));
  const relayed = await loadServer(SIZE, relay);
  const ours = await loadServer(SIZE, server);

  table({ "bare client": source, "bare relay": relayed, "codex-ag-ui": ours });
  atMost("added at p99, ms", ours["p99, ms"] - source["p99, ms"], 25);
  atMost("CPU for each event, to the relay's", ours[CPU] / relayed[CPU], 2.5);
  atMost("the server's peak memory, MB", ours["peak, MB"], 200);
});
