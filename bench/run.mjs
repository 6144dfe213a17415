// pnpm bench [name…]: builds, then runs the benchmarks that are named, or else those of docs/performance.md.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import os from "node:os";
import { fileURLToPath } from "node:url";

const local = (file) => fileURLToPath(new URL(file, import.meta.url));

const TARGETS = ["first-text", "translation", "streams", "threads", "merging", "growth", "leaks"];
/** These take minutes, or need more than Node. */
const OTHERS = ["chat", "recordings-memory", "store"];

/** One of the peers needs Node 22 or later, so all who are compared with it run on the Node that comes with them. */
const PEERS_NODE = local("peers/node_modules/node/bin/node");

const named = process.argv.slice(2);
const unknown = named.find((name) => ![...TARGETS, ...OTHERS].includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${[...TARGETS, ...OTHERS].join(", ")}.`);
  process.exit(2);
}
const names = named.length > 0 ? named : TARGETS;

prepare("pnpm", ["run", "build"], "..");
if (names.includes("first-text") && !peersAreInstalled()) prepare("npm", ["ci"], "peers");

const [cpus, gigabytes] = [os.cpus(), (os.totalmem() / 2 ** 30).toFixed(0)];
console.log(`${cpus.length} × ${cpus[0].model}, ${gigabytes} GB, ${os.type()}, Node ${process.versions.node}`);
const failed = names.filter((name) => {
  console.log(`\n== ${name} (load average ${os.loadavg()[0].toFixed(1)})`);
  const node = name === "first-text" ? PEERS_NODE : process.execPath;
  return spawnSync(node, [local(`${name}.mjs`)], { stdio: "inherit" }).status !== 0;
});
console.log(
  `\n${process.uptime().toFixed(0)} s. ${failed.length > 0 ? `Missed or failed: ${failed.join(", ")}.` : ""}`,
);
process.exitCode = failed.length > 0 ? 1 : 0;

function peersAreInstalled() {
  return existsSync(PEERS_NODE) && spawnSync("npm", ["ls"], { cwd: local("peers") }).status === 0;
}

function prepare(command, args, folder) {
  console.log(`${command} ${args.join(" ")}…`);
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd: local(folder) });
  if (status !== 0) throw error ?? new Error(`It failed:\n${stdout}${stderr}`);
}
