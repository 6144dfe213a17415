// Loaded into the server's process before the server. It does nothing until the benchmark asks.
import { subscribe } from "node:diagnostics_channel";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { onLines } from "./lines.mjs";
import { machineTime } from "./system.mjs";

const running = new Set();
subscribe("child_process", ({ process: child }) => {
  running.add(child);
  child.once("exit", () => running.delete(child));
});

let longest = 0;
let watch;

/** Measures the gaps between ticks, less the time in which other processes had the cores. */
function watchLoop() {
  // The second field is the time that the main thread has spent waiting for a core.
  const now = () => performance.now() - Number(readFileSync("/proc/self/schedstat", "utf8").split(" ")[1]) / 1e6;
  let last = now();
  return setInterval(() => {
    const previous = last;
    last = now();
    longest = Math.max(longest, last - previous);
  }, 2).unref();
}

let moments;

/** Notes when a request comes, when Codex is sent a prompt, and when its first text is read. */
function watchTurns() {
  const note = (name) => {
    moments[name] ??= machineTime();
  };
  subscribe("http.server.request.start", () => note("request"));
  const { stdin, stdout } = appServer();
  const write = stdin.write.bind(stdin);
  stdin.write = (text, ...rest) => {
    if (text.includes('"turn/start"')) note("prompt");
    return write(text, ...rest);
  };
  stdout.prependListener("data", (chunk) => chunk.includes("agentMessage/delta") && note("delta"));
}

const appServer = () => [...running].find(({ spawnargs }) => spawnargs.includes("app-server"));

const questions = {
  moments() {
    if (!moments) watchTurns();
    const noted = moments ?? {};
    moments = {};
    return noted;
  },
  longestHold() {
    if (!watch) watch = watchLoop();
    const held = longest;
    longest = 0;
    return held;
  },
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
    const codex = appServer();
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
