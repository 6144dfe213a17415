// Where the time to a follow-up's first text goes, in the server and in the bare relay.
// npm run bench follow-up [threads of five follow-ups, 40]
import { setTimeout as sleep } from "node:timers/promises";
import { step } from "../packages/adapter/dist/testing.js";
import { environmentOf, startProject } from "./support/codex.mjs";
import { median, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { RELAY, startServer } from "./support/server.mjs";
import { machineTime } from "./support/system.mjs";

const THREADS = Number(process.argv[2] ?? 40);
/** Each step, by the moments between which it lies. */
const STEPS = {
  "HTTP, to the server": ["sent", "request"],
  "the server, until Codex has the prompt": ["request", "prompt"],
  "Codex and the model, until the first delta": ["prompt", "delta"],
  "the server and HTTP, to the client": ["delta", "text"],
  "in all": ["sent", "text"],
};

await scope(async (own) => {
  const script = () => step.say("one two three four five six seven eight nine ten");
  const [ours, theirs] = [own(await startProject({ script })), own(await startProject({ script }))];
  const servers = Object.entries({
    "codex-ag-ui": own(await startServer(ours)),
    "bare relay": own(await startServer(theirs, { env: environmentOf(theirs) }, { program: RELAY })),
  }).map(([name, server]) => ({ name, server, turns: [] }));

  for (let round = 0; round < THREADS; round++) {
    for (const { server, turns } of servers) {
      const thread = server.thread();
      await thread.say("Begin");
      await server.moments();
      for (let turn = 0; turn < 5; turn++) {
        await sleep(100);
        const moments = { sent: machineTime() };
        await thread.say("Go on", () => (moments.text ??= machineTime()));
        turns.push({ ...moments, ...(await server.moments()) });
      }
    }
  }
  const row = ([from, to]) =>
    Object.fromEntries(servers.map(({ name, turns }) => [`${name}, ms`, median(turns.map((at) => at[to] - at[from]))]));
  table(Object.fromEntries(Object.entries(STEPS).map(([name, ends]) => [name, row(ends)])));
});
