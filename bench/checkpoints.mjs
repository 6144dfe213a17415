// What checkpoints cost in a repository of 20,000 files: beside `git status`, and in the time to the first text.
// npm run bench checkpoints [files, 20000; at least 300]
import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startScriptedCodex, step } from "../packages/adapter/src/testing/index.ts";
import { Activity } from "../packages/adapter/src/workspace/local/checkpoints/activity.ts";
import { Folder } from "../packages/adapter/src/workspace/local/checkpoints/folder.ts";
import { atMost, median, table, timed } from "./support/report.mjs";
import { fillRepository } from "./support/repository.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const ROUNDS = 15;

await scope(async (own) => {
  const codex = own(await startScriptedCodex({ script: () => step.say("Hello.") }));
  const { cwd } = codex;
  const { git, fileAt, folders } = await fillRepository(cwd, Number(process.argv[2] ?? 20_000));

  const dataDir = path.join(cwd, "../data");
  const agent = {};
  const folder = Folder.at(path.join(dataDir, "checkpoints"), { scope: "shared", folder: cwd }, agent);
  const complete = (work) => timed(() => work().then(() => folder.mirror.settled())).then(({ ms }) => ms);
  const first = await complete(() => folder.warm());
  await sleep(2100);
  await folder.scan();
  const times = { "git status": [], "before a turn": [], "after 12 changes": [] };
  for (let round = 0; round < ROUNDS; round++) {
    const witness = { activity: new Activity(cwd), seen: [] };
    await folder.join(witness);
    // The same scan, without the head start that a turn's model gets.
    times["before a turn"].push(await complete(() => folder.warm()));
    for (let file = 0; file < 10; file++) appendFileSync(fileAt((round * 10 + file) % folders, 0), "// Edited.\n");
    writeFileSync(fileAt(round, "new"), "// New.\n");
    rmSync(fileAt(round, 1));
    times["after 12 changes"].push(await complete(() => folder.scan()));
    if (witness.seen.length !== 12) throw new Error(`The checkpoint found ${witness.seen.length} of 12 changes.`);
    folder.leave(witness);
    times["git status"].push((await timed(() => git("status"))).ms);
  }
  await Folder.leaveAll(agent);
  const [status, before, after] = Object.values(times).map(median);
  table({ ms: { "git status": status, "before a turn": before, "after 12 changes": after, "the first ever": first } });

  const threads = [];
  for (const checkpoints of [false, true]) {
    const server = own(await startServer(codex, { checkpoints }, { dataDir: checkpoints ? dataDir : undefined }));
    threads.push({ ...server.thread(), waits: [] });
    await threads.at(-1).say("Hi");
  }
  for (let round = 0; round < 2 * ROUNDS; round++) {
    for (const { say, waits } of threads) {
      await sleep(30);
      const began = performance.now();
      await say("Again", () => (waits[round] ??= performance.now() - began));
    }
  }
  const [off, on] = threads.map(({ waits }) => median(waits));
  table({ "first text, ms": { "without checkpoints": off, "with them": on } });

  atMost("the checkpoint before a turn, to git status", before / status, 2);
  atMost("the checkpoint after changes, to git status", after / status, 2);
  atMost("first text with checkpoints, to that without", on / off, 1.1);
});
