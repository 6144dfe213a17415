// What an executor costs: beside a local workspace, over a slow link, and in a large download.
// npm run bench executor
import path from "node:path";
import { fileURLToPath } from "node:url";
import { startScriptedCodex, step } from "../packages/adapter/dist/testing.js";
import { atMost, median, table, timed } from "./support/report.mjs";
import { fillRepository } from "./support/repository.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const FILES = [100, 5000];
const ROUNDS = 9;
const ROUND_TRIP_MS = 50;
const DOWNLOAD_BYTES = 200e6;

const local = (file) => fileURLToPath(new URL(file, import.meta.url));

/** A prompt is a number of commands to run, or one command after `$ `. */
function script({ prompt, results }) {
  if (prompt.startsWith("$ ")) return results.length === 0 ? step.shell(prompt.slice(2)) : step.say("Done.");
  return results.length < Number(prompt) ? step.shell(`echo ${results.length} >> log`) : step.say("Done.");
}

await scope(async (own) => {
  const codex = own(await startScriptedCodex({ script }));
  const root = path.dirname(codex.cwd);
  const executor = [process.execPath, local("../packages/server/dist/cli.js"), "executor", "--data-dir", `${root}/far`];
  const delayed = [process.execPath, local("support/slow-link.mjs"), String(ROUND_TRIP_MS / 2), ...executor];

  const originalOf = (files) => path.join(root, `original-${files}`);
  for (const files of FILES) await fillRepository(originalOf(files), files);

  async function warmThread(files, executor) {
    const cwd = originalOf(files);
    const site = { limits: { fileBytes: 2 * DOWNLOAD_BYTES } };
    const server = own(await startServer(codex, { cwd, workspace: { per: "thread", executor } }, { site }));
    const thread = server.thread();
    await thread.say("10");
    return { server, ...thread, diff: () => server.get(`/threads/${thread.id}/diff`) };
  }

  /** The median time of each, taken in turns. */
  async function compare(works) {
    const times = works.map(() => []);
    for (let round = 0; round < ROUNDS; round++)
      for (const [index, work] of works.entries()) times[index].push((await timed(work)).ms);
    return times.map(median);
  }

  const near = await warmThread(100, executor);
  const here = await warmThread(100);
  const [hereMs, nearMs] = await compare([here, near].map((thread) => () => thread.say("10")));
  table({ "a turn of ten commands, ms": { local: hereMs, "on an executor": nearMs } });

  // What the delay adds, in its own units, is the round trips that are waited for one after another.
  const trips = {};
  for (const files of FILES) {
    const pair = [files === 100 ? near : await warmThread(files, executor), await warmThread(files, delayed)];
    const count = async (work) => {
      const [quick, slow] = await compare(pair.map((thread) => () => work(thread)));
      return (slow - quick) / ROUND_TRIP_MS;
    };
    trips[`round trips, ${files} files`] = {
      "no command": await count((thread) => thread.say("0")),
      "ten commands": await count((thread) => thread.say("10")),
      "a diff": await count((thread) => thread.diff()),
    };
  }
  table(trips);

  await near.say(`$ head -c ${DOWNLOAD_BYTES} /dev/urandom > large`);
  const [alone] = await compare([() => near.say("1")]);
  const before = await near.server.cost();
  let isDone = false;
  const download = timed(() => near.server.bytes(`/threads/${near.id}/files/large`)).finally(() => (isDone = true));
  const beside = [];
  while (!isDone) {
    beside.push((await timed(() => near.say("1"))).ms);
  }
  const { result: bytes, ms } = await download;
  if (bytes !== DOWNLOAD_BYTES) throw new Error(`The download had ${bytes} bytes.`);
  const grown = (await near.server.cost()).peakMb - before.peakMb;
  const turns = { "a turn alone, ms": alone, "beside it, ms": median(beside), turns: beside.length };
  table({ "200 MB download": { ms, "server's growth, MB": grown, ...turns } });

  const [few, many] = Object.values(trips);
  atMost("ten commands on an executor, to local", nearMs / hereMs, 1.2);
  atMost("round trips of a turn with 5,000 files, to 100", many["ten commands"] / few["ten commands"], 1.2);
  atMost("round trips of a diff with 5,000 files", many["a diff"], 1.5);
  atMost("the server's growth, to the download", (grown * 1e6) / DOWNLOAD_BYTES, 0.5);
  atMost("the slowest turn beside the download, to the download", Math.max(...beside) / ms, 0.5);
});
