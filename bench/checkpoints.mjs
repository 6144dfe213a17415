// What checkpoints cost in a repository of 20,000 files: beside `git status`, and in the time to the first text.
// npm run bench checkpoints [files, 20000; at least 300]
import { execFile } from "node:child_process";
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { startScriptedCodex, step } from "../packages/adapter/src/testing/index.ts";
import { Activity } from "../packages/adapter/src/workspace/local/checkpoints/activity.ts";
import { Folder } from "../packages/adapter/src/workspace/local/checkpoints/folder.ts";
import { atMost, median, table, timed } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const FILES_IN_EACH = 20;
const FOLDERS = Math.ceil(Number(process.argv[2] ?? 20_000) / FILES_IN_EACH);
const ROUNDS = 15;

await scope(async (own) => {
  const codex = own(await startScriptedCodex({ script: () => step.say("Hello.") }));
  const { cwd } = codex;
  const env = { PATH: process.env.PATH };
  const git = (...args) => promisify(execFile)("git", args, { cwd, env });
  const fileAt = (folder, file) => path.join(cwd, `package-${folder % 20}`, `module-${folder}`, `file-${file}.ts`);
  for (let folder = 0; folder < FOLDERS; folder++) {
    mkdirSync(path.dirname(fileAt(folder, 0)), { recursive: true });
    for (let file = 0; file < FILES_IN_EACH; file++)
      writeFileSync(fileAt(folder, file), `export const value_${folder}_${file} = 1;\n`.repeat(60));
  }
  await git("init");
  await git("-c", "core.looseCompression=0", "add", ".");
  await git("-c", "gc.auto=0", "-c", "user.name=Bench", "-c", "user.email=bench@example.com", "commit", "-qm", "All");
  // Git reads again what was written in the same second as its index.
  await sleep(1100);
  await git("status");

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
    times["before a turn"].push(await complete(() => folder.join(witness)));
    for (let file = 0; file < 10; file++) appendFileSync(fileAt((round * 10 + file) % FOLDERS, 0), "// Edited.\n");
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
