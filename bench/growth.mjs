// The server's CPU time and memory for some work, and for ten times that work. Each figure is from a new process.
import { replayed, startReplay } from "./support/replay.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const FACTOR = 10;
const [only = ""] = process.argv.slice(2);
const SHORT = replayed(20);
const times = async (count, action) => {
  for (let done = 0; done < count; done++) await action();
};

/** The sources are paced, or else nearly all of their deltas would be merged before they cost anything. */
const CASES = {
  "answer, deltas": {
    size: 10_000,
    async work(server, deltas) {
      const thread = server.thread();
      await thread.say(replayed(deltas, { perSecond: 25_000 }));
      await server.get(`/threads/${thread.id}`);
    },
  },
  "command output, lines": {
    size: 1000,
    work: (server, lines) =>
      times(3, async () => {
        const thread = server.thread();
        await thread.say(replayed(lines, { turn: "command", width: 100, perSecond: 5000 }));
        await server.get(`/threads/${thread.id}`);
      }),
  },
  "thread, messages": {
    size: 1000,
    async work(server, messages) {
      const message = (_, at) => ({ id: `${at}`, role: at % 2 ? "assistant" : "user", content: "word ".repeat(100) });
      const thread = server.thread({ messages: Array.from({ length: messages }, message) });
      await times(10, () => thread.say(SHORT));
      await server.get(`/threads/${thread.id}`);
    },
  },
  threads: {
    size: 200,
    work: (server, threads) =>
      times(threads, async () => {
        await server.thread().say(SHORT);
        await server.get("/threads?limit=20");
      }),
  },
};

await scope(async (own) => {
  const replay = own(await startReplay());
  const rows = {};
  for (const [name, { size, work }] of Object.entries(CASES).filter(([name]) => name.includes(only))) {
    const [small, large] = [await measure(replay, work, size), await measure(replay, work, size * FACTOR)];
    rows[`${name}: ${size}`] = {
      "CPU, ms": small.cpuMs,
      [`CPU at ×${FACTOR}`]: large.cpuMs,
      "peak memory, MB": small.peakMb,
      [`memory at ×${FACTOR}`]: large.peakMb,
    };
  }
  table(rows);
  for (const [name, row] of Object.entries(rows)) {
    const [cpu, moreCpu, memory, moreMemory] = Object.values(row);
    atMost(`${name}, growth of time`, moreCpu / cpu, FACTOR);
    atMost(`${name}, growth of memory`, moreMemory / memory, FACTOR);
  }
});

function measure(replay, work, size) {
  return scope(async (own) => {
    const server = own(await startServer(replay, replay.options));
    // What is loaded and compiled on first use would make the smaller size look dear, and the growth mild.
    await times(20, () => server.thread().say(SHORT));
    const before = await server.cost();
    await work(server, size);
    const after = await server.cost();
    return { cpuMs: after.cpuMs - before.cpuMs, peakMb: after.peakMb };
  });
}
