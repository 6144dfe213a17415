// npm run bench [name [its arguments]]: builds, then runs one benchmark, or else all that have a target.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import os from "node:os";
import { fileURLToPath } from "node:url";
import { cpuTimes } from "./support/system.mjs";

const local = (file) => fileURLToPath(new URL(file, import.meta.url));

const WITH_TARGETS = [
  "first-text",
  "translation",
  "streams",
  "threads",
  "merging",
  "growth",
  "leaks",
  "stalls",
  "at-rest",
  "images",
  "search",
  "checkpoints",
  "own-folder",
  "preview",
  "executor",
];
const ALL = [...WITH_TARGETS, "chat", "follow-up", "recordings-memory", "store"];

/** One of the peers needs Node 22 or later, so all who are compared with it run on the Node that comes with them. */
const PEERS_NODE = local("peers/node_modules/node/bin/node");
const FROM_SOURCE = [local("../test/node_modules/.bin/tsx"), "--conditions=@codex-ag-ui/source"];
/** By default, the collections of the client that takes the times are pauses of 7 ms, which it would count as delay. */
const WITH_SHORT_PAUSES = [process.execPath, "--max-semi-space-size=2", "--no-parallel-scavenge"];
const RUNNERS = {
  streams: WITH_SHORT_PAUSES,
  store: WITH_SHORT_PAUSES,
  "first-text": [PEERS_NODE],
  "follow-up": [PEERS_NODE],
  // It shares the browser tests' set-up, which is TypeScript.
  chat: FROM_SOURCE,
  // It times parts that the package does not export.
  checkpoints: FROM_SOURCE,
};

const [named, ...args] = process.argv.slice(2);
if (named !== undefined && !ALL.includes(named)) {
  console.error(`There is no benchmark "${named}". Choose from: ${ALL.join(", ")}.`);
  process.exit(2);
}
const names = named ? [named] : WITH_TARGETS;

prepare("npm", ["run", "setup"], "..");
if (names.some((name) => RUNNERS[name]?.[0] === PEERS_NODE) && !peersAreInstalled()) prepare("npm", ["ci"], "peers");

const [cpus, gigabytes] = [os.cpus(), (os.totalmem() / 2 ** 30).toFixed(0)];
console.log(`${cpus.length} × ${cpus[0].model}, ${gigabytes} GB, ${os.type()}, Node ${process.versions.node}`);
const failed = [];
for (const name of names) {
  console.log(`\n== ${name} (at ${process.uptime().toFixed(0)} s, load average ${os.loadavg()[0].toFixed(1)})`);
  const [runner, ...flags] = RUNNERS[name] ?? [process.execPath];
  const before = cpuTimes();
  const { status } = spawnSync(runner, [...flags, local(`${name}.mjs`), ...args], { stdio: "inherit" });
  const after = cpuTimes();
  const stolen = (100 * (after.stolen - before.stolen)) / (after.all - before.all);
  if (stolen >= 1)
    console.log(`The host withheld ${stolen.toFixed(0)}% of this machine's CPU time, which inflates delays.`);
  if (status !== 0) failed.push(name);
}
console.log(`\nDone in ${process.uptime().toFixed(0)} s.`);
if (failed.length > 0) {
  console.error(`Missed a target, or failed: ${failed.join(", ")}`);
  process.exitCode = 1;
}

function peersAreInstalled() {
  return existsSync(PEERS_NODE) && spawnSync("npm", ["ls"], { cwd: local("peers") }).status === 0;
}

function prepare(command, words, folder) {
  console.log(`${command} ${words.join(" ")}…`);
  const { status, error, stdout, stderr } = spawnSync(command, words, { cwd: local(folder) });
  if (status !== 0) throw error ?? new Error(`It failed:\n${stdout}${stderr}`);
}
