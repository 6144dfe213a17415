// Searches in a store of many threads. It is written in format 1, so this also times its migration and indexing.
// npm run bench -- search [threads, 20000] [--database-url postgres://…]
import { readFileSync } from "node:fs";
import { startProject } from "./support/codex.mjs";
import { prose } from "./support/prose.mjs";
import { atMost, median, table, timed } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { newStore, storeArguments } from "./support/store.mjs";

const { count: THREADS, databaseUrl } = storeArguments(20_000);
const FORMAT_1 = new URL("../test/server/fixtures/store-v1.sql", import.meta.url);
const ROUNDS = 9;

/** No doc may hold these, since the threads are made of the docs. */
const MISSES = [
  "kangaroo",
  "qz",
  "ΑΘΉΝΑ",
  "Москва",
  "大阪",
  "猫",
  "مرحبا",
  '"what about the other one"',
  '"there is another thing"',
];
/** With how many threads each must find. */
const OTHERS = { diyarbakir: 1, the: 50 };
const REPETITIVE = { "999 a and b": `${"a".repeat(999)}b`, "499 a, b, 499 a": `${"a".repeat(499)}b${"a".repeat(499)}` };

await scope(async (own) => {
  const codex = own(await startProject());
  const store = own(await newStore(codex, databaseUrl));
  await fill(store);
  const began = performance.now();
  const server = own(await startServer(codex, {}, store.options));
  const seconds = () => ((performance.now() - began) / 1000).toFixed(1);
  console.log(`${THREADS} threads were migrated after ${seconds()} s,`);
  await store.atRest();
  console.log(`and indexed in the background after ${seconds()} s.`);

  async function search(q, expected) {
    const times = [];
    await server.longestHold();
    for (let round = 0; round < ROUNDS; round++) {
      const { ms, result } = await timed(() => server.get(`/threads?${new URLSearchParams({ q })}`));
      if (result.threads.length !== expected) throw new Error(`"${q}" found ${result.threads.length} threads.`);
      times.push(ms);
    }
    return { found: expected, "median, ms": median(times), "longest hold, ms": await server.longestHold() };
  }
  const rows = {};
  for (const q of MISSES) rows[q] = await search(q, 0);
  for (const [q, expected] of Object.entries(OTHERS)) rows[q] = await search(q, expected);
  for (const [name, q] of Object.entries(REPETITIVE)) rows[name] = await search(q, 0);
  table(rows);
  atMost("the slowest miss, ms", Math.max(...MISSES.map((q) => rows[q]["median, ms"])), 20);
  atMost("the longest hold, ms", Math.max(...Object.values(rows).map((row) => row["longest hold, ms"])), 100);
});

/** Each thread has a prompt of 100 characters and an answer of 1,000. The oldest two are for `OTHERS` and `REPETITIVE`. */
async function fill({ exec, query }) {
  await exec(readFileSync(FORMAT_1, "utf8").replace(/^INSERT INTO "(?!format).*\n/gm, ""));
  const insert = (table, rows) => {
    let count = 0;
    return query(`insert into ${table} values ${rows.map((row) => `(${row.map(() => `$${++count}`)})`)}`, rows.flat());
  };
  const special = ["We flew to DİYARBAKIR.", `${"a".repeat(3e6)} ${"a".repeat(9)}b${"a".repeat(9)}`];
  for (let from = 0; from < THREADS; from += 200) {
    const tables = { threads: [], events: [], messages: [] };
    for (let n = from; n < Math.min(from + 200, THREADS); n++) {
      const key = `${(n * 7919) % 1_000_003}`.padEnd(16, "-");
      const messages = [
        { id: "u", role: "user", content: prose(100) },
        { id: "a", role: "assistant", content: special[n] ?? prose(1000) },
      ];
      const [title, link] = [messages[0].content.slice(0, 80), JSON.stringify({ memo: "-".repeat(600) })];
      tables.threads.push([
        key,
        "operator",
        `t${n}`,
        "codex",
        title,
        title.toLowerCase(),
        0,
        "idle",
        null,
        0,
        n,
        n,
        2,
        2,
        null,
        null,
        link,
        "{}",
      ]);
      const started = { type: "RUN_STARTED", threadId: `t${n}`, runId: "r" };
      tables.events.push([key, 1, "event", JSON.stringify({ ...started, input: { messages } })]);
      tables.events.push([key, 2, "terminal", JSON.stringify({ ...started, type: "RUN_FINISHED" })]);
      tables.messages.push(...messages.map((one, index) => [key, index + 1, 1, null, "{}", "", JSON.stringify(one)]));
    }
    for (const [name, rows] of Object.entries(tables)) await insert(name, rows);
  }
}
