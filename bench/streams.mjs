// 200 live streams from a replayed source: how late each delta is through the server, and read straight from the source.
// npm run bench streams [how many, 200]
import { bareClient } from "./support/codex.mjs";
import { load, loadServer } from "./support/load.mjs";
import { startReplay } from "./support/replay.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const STREAMS = Number(process.argv[2] ?? 200);

await scope(async (own) => {
  const replay = own(await startReplay());
  const floor = own(await bareClient(replay));
  const server = own(await startServer(replay, replay.options));
  const source = await load(STREAMS, async (...turn) => floor.say(await floor.startThread(), ...turn));
  const ours = await loadServer(STREAMS, server);

  table({ "bare client": source.steady, "codex-ag-ui": ours.steady, "with the starts and ends": ours.whole });
  atMost("added at p99, ms", ours.steady["p99, ms"] - source.steady["p99, ms"], 15);
  atMost("the server's peak memory, MB", ours.steady["peak, MB"], 200);
});
