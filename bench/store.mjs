// What an event costs on each database, beside a relay that stores nothing, and how soon a dead node's run is ended.
// npm run bench -- store [--streams 200] [--database-url postgres://…]
import { parseArgs } from "node:util";
import { loadServer } from "./support/load.mjs";
import { replayed, startReplay } from "./support/replay.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const { values } = parseArgs({
  options: { streams: { type: "string", default: "200" }, "database-url": { type: "string" } },
});
const databaseUrl = values["database-url"];
const SETUPS = {
  relay: { program: new URL("support/relay.mjs", import.meta.url) },
  SQLite: {},
  ...(databaseUrl && { PostgreSQL: { databaseUrl } }),
};

await scope(async (own) => {
  const replay = own(await startReplay());
  const start = async (setup) => own(await startServer(replay, replay.options, setup));
  const rows = {};
  for (const [name, setup] of Object.entries(SETUPS)) {
    const server = await start(setup);
    rows[name] = await loadServer({ streams: Number(values.streams), seconds: 20 }, server);
    rows[name]["× the relay"] = rows[name]["CPU, µs an event"] / rows.relay["CPU, µs an event"];
    await server.close();
  }
  table(rows);
  if (!databaseUrl) return;

  const [doomed, survivor] = [await start({ databaseUrl }), await start({ databaseUrl })];
  const thread = doomed.thread();
  await new Promise((talking, failed) => thread.say(replayed(10_000, { perSecond: 50 }), talking).catch(failed));
  process.kill(doomed.pid, "SIGKILL");
  const killed = performance.now();
  const log = await survivor.text(`/threads/${thread.id}/events`);
  if (!log.includes('"server_lost"')) throw new Error(`The run did not end in server_lost: ${log.slice(-200)}`);
  atMost("from a node's death to its run's end on another, s", (performance.now() - killed) / 1000, 15);
});
