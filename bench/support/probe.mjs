// Loaded into the server's process before the server. It does nothing until the benchmark asks.
import { subscribe } from "node:diagnostics_channel";
import { setTimeout as sleep } from "node:timers/promises";
import { onLines } from "./lines.mjs";

const children = [];
subscribe("child_process", ({ process: child }) => children.push(child));
const running = () => children.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);

const questions = {
  cost() {
    const { user, system } = process.cpuUsage();
    return { cpuMs: (user + system) / 1000, peakMb: process.resourceUsage().maxRSS / 1024 };
  },
  async held() {
    // Buffers and finalizers are dealt with only after a collection, and what they free takes another.
    for (let round = 0; round < 3; round++) {
      globalThis.gc();
      await sleep(100);
    }
    const { heapUsed, external, rss } = process.memoryUsage();
    const codex = running().find(({ spawnargs }) => spawnargs.includes("app-server"));
    return {
      heapMb: (heapUsed + external) / 2 ** 20,
      rssMb: rss / 2 ** 20,
      codexPid: codex.pid,
      loadedThreads: await loadedThreads(codex),
    };
  },
};

/** Codex's own count, asked for on the server's connection. The server ignores an answer that it did not ask for. */
function loadedThreads({ stdin, stdout }) {
  return new Promise((resolve) => {
    const stop = onLines(stdout, (line) => {
      if (!line.startsWith('{"id":"probe"')) return;
      stop();
      resolve(JSON.parse(line).result.data.length);
    });
    stdin.write(`${JSON.stringify({ id: "probe", method: "thread/loaded/list", params: {} })}\n`);
  });
}

process.on("message", async (question) => process.send(await questions[question]()));
process.on("disconnect", () => process.kill(process.pid));
process.channel.unref();
