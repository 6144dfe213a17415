// What the server and the real Codex hold at rest, before and after 2,000 runs.
// npm run bench leaks [runs, 2000]
import { setTimeout as sleep } from "node:timers/promises";
import { step } from "../packages/adapter/dist/testing.js";
import { startProject } from "./support/codex.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { countDescendants, countFiles, residentMb } from "./support/system.mjs";

const RUNS = Number(process.argv[2] ?? 2000);
const WARM_UP_RUNS = RUNS / 10;
const AT_ONCE = 4;
/** In place of ten minutes. */
const UNLOAD_AFTER_MS = 1000;
/** The process in which Codex runs the model's scripts outlives its last thread by a few seconds. */
const LINGER_MS = 6000;
/** Of every 20 runs, on 5 threads: one runs a command, one fails, and the client of one hangs up. */
const THREADS = [
  ["say", "say", "say", "say"],
  ["say", "command", "say", "say"],
  ["say", "fail", "say", "say"],
  ["say", "hang up", "say", "say"],
  ["say", "say", "say", "say"],
];

function script({ prompt, results }) {
  if (prompt === "fail") return step.fail(400);
  if (prompt === "hang up") return [step.say("Wait."), step.wait()];
  return prompt === "command" && results.length === 0 ? step.shell("echo hello") : step.say("Here is an answer.");
}

await scope(async (own) => {
  const codex = own(await startProject({ script }));
  const server = own(await startServer(codex, { unloadAfterMs: UNLOAD_AFTER_MS }));
  await run(server, WARM_UP_RUNS);
  const before = await atRest(server);
  await run(server, RUNS);
  const after = await atRest(server);

  table(Object.fromEntries(Object.keys(before).map((name) => [name, { before: before[name], after: after[name] }])));
  atMost("heap, to its baseline", after["heap, MB"] / before["heap, MB"], 1.1);
  atMost("resident memory, to its baseline", after["resident memory, MB"] / before["resident memory, MB"], 1.1);
  for (const name of ["file handles", "child processes", "loaded Codex threads"]) {
    atMost(`${name}, above their baseline`, after[name] - before[name], 0);
  }
});

async function run(server, runs) {
  let started = 0;
  async function converse() {
    while (started < runs / THREADS[0].length) {
      const thread = server.thread();
      for (const prompt of THREADS[started++ % THREADS.length]) {
        const hangsUp = prompt === "hang up";
        const error = await thread.say(prompt, hangsUp ? thread.hangUp : undefined).catch((error) => error);
        if (Boolean(error) !== (hangsUp || prompt === "fail")) throw error ?? new Error(`"${prompt}" succeeded.`);
      }
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, converse));
}

async function atRest(server) {
  server.closeConnections();
  await sleep(UNLOAD_AFTER_MS + LINGER_MS);
  const { heapMb, rssMb, loadedThreads, codexPid } = await server.held();
  return {
    "heap, MB": heapMb,
    "resident memory, MB": rssMb,
    "file handles": countFiles(server.pid),
    "child processes": countDescendants(server.pid),
    "loaded Codex threads": loadedThreads,
    "Codex's resident memory, MB": residentMb(codexPid),
    "Codex's file handles": countFiles(codexPid),
  };
}
