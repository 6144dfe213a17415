// 200 live streams from a replayed source: how late each delta is through the server, and read straight from the source.
// And what an event costs the server, beside a relay that checks nothing and stores nothing.
// npm run bench streams [how many, 200] [checkpoints]
import { bareClient } from "./support/codex.mjs";
import { load, loadServer } from "./support/load.mjs";
import { startReplay } from "./support/replay.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { RELAY, startServer } from "./support/server.mjs";

const STREAMS = Number(process.argv[2] ?? 200);
const CPU = "CPU, µs an event";

await scope(async (own) => {
  const replay = own(await startReplay());
  const floor = own(await bareClient(replay));
  const relay = own(await startServer(replay, replay.options, { program: RELAY }));
  const server = own(await startServer(replay, { ...replay.options, checkpoints: process.argv[3] === "checkpoints" }));
  const source = (await load(STREAMS, async (...turn) => floor.say(await floor.startThread(), ...turn))).steady;
  const relayed = (await loadServer(STREAMS, relay)).steady;
  const { steady: ours, whole } = await loadServer(STREAMS, server);

  table({ "bare client": source, "bare relay": relayed, "codex-ag-ui": ours, "with the starts and ends": whole });
  atMost("added at p99, ms", ours["p99, ms"] - source["p99, ms"], 10);
  atMost("CPU for each event, to the relay's", ours[CPU] / relayed[CPU], 2.5);
  atMost("the server's peak memory, MB", ours["peak, MB"], 200);
});
