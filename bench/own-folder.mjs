// The time to a new thread's first text in a folder of its own, beside a shared one, with the server's defaults.
// npm run bench own-folder [rounds, 7] [files, 20000] [seconds between threads, 10]
import { existsSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startScriptedCodex, step } from "../packages/adapter/dist/testing.js";
import { atMost, median, table } from "./support/report.mjs";
import { fillRepository } from "./support/repository.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const [ROUNDS = 7, FILES = 20_000, APART = 10] = process.argv.slice(2).map(Number);
const SETUP = ["sh", "-c", "sleep 2; pwd > set-up-in"];
const SHARED = "shared";
const OWN = {
  "a worktree": { workspace: { per: "thread" } },
  "a worktree, with a setup of 2 s": { workspace: { per: "thread", setup: SETUP } },
  "a visitor's copy": { workspace: { per: "thread" }, visitor: true },
};

await scope(async (own) => {
  const codex = own(await startScriptedCodex({ script: () => step.say("Hello.") }));
  await fillRepository(codex.cwd, FILES);
  const start = async ({ visitor, ...options }) =>
    own(await startServer(codex, { ...options, ...(visitor && { visitors: true }) }, { visitor }));
  const shared = await start({});
  await timeToText(shared);

  const rows = {};
  // One after the other, so that each has the machine to itself while it makes its next folder.
  for (const [name, options] of Object.entries(OWN)) {
    const server = await start(options);
    const first = await timeToText(server, options);
    const times = { [name]: [], [SHARED]: [] };
    for (let round = 0; round < ROUNDS; round++) {
      await sleep(APART * 1000 - 1000);
      times[SHARED].push(await timeToText(shared));
      await sleep(1000);
      times[name].push(await timeToText(server, options));
    }
    await sleep(APART * 1000);
    const ms = median(times[name]);
    const sharedMs = median(times[SHARED]);
    rows[name] = {
      ms,
      slowest: Math.max(...times[name]),
      "shared, ms": sharedMs,
      ratio: ms / sharedMs,
      "first thread": first,
    };
  }
  table(rows);
  for (const [name, { ratio }] of Object.entries(rows)) atMost(`${name}, to a shared folder`, ratio, 2);
});

async function timeToText(server, { workspace } = {}) {
  const thread = server.thread();
  let first;
  const began = performance.now();
  await thread.say("Hi", () => (first ??= performance.now()));
  const { scope: got, folder } = (await server.get(`/threads/${thread.id}/workspace`)).workspace;
  if (got !== (workspace?.per ?? "shared")) throw new Error(`The thread's folder has the scope "${got}".`);
  if (workspace?.setup && !existsSync(path.join(folder, "set-up-in"))) throw new Error("The setup has not run.");
  return first - began;
}
