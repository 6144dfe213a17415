// How much of the store one streamed answer of 2,000 characters takes at rest, with its prompt and its share of the index.
// npm run bench -- at-rest [threads of four answers, 24] [--database-url postgres://…]
import { step } from "../packages/adapter/dist/testing.js";
import { startProject } from "./support/codex.mjs";
import { prose } from "./support/prose.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { newStore, storeArguments } from "./support/store.mjs";

const { count: THREADS, databaseUrl } = storeArguments(24);
const TURNS = 4;
const ANSWERS = THREADS * TURNS;
const AT_ONCE = 6;
/** A token is about four characters. With no pause, they would be merged before they are stored. */
const PACE = { chunkSize: 4, delayMs: 3 };

await scope(async (own) => {
  const codex = own(await startProject({ script: () => step.say(prose(2000), PACE) }));
  const store = own(await newStore(codex, databaseUrl));
  const server = own(await startServer(codex, {}, store.options));

  const streamed = new Map();
  async function fill(threads) {
    let begun = 0;
    async function converse() {
      while (begun++ < threads) {
        const [thread, deltas] = [server.thread(), []];
        for (let turn = 0; turn < TURNS; turn++) await thread.say(prose(60), (delta) => deltas.push(delta));
        streamed.set(thread.id, deltas);
      }
    }
    await Promise.all(Array.from({ length: AT_ONCE }, converse));
    await store.atRest();
    return store.sizes();
  }
  // A store's first answers also pay for the first page of each table, and for the index's entry for each gram.
  const before = await fill(THREADS);
  const after = await fill(THREADS);

  let [events, characters, differing] = [0, 0, 0];
  for (const [id, deltas] of streamed) {
    const log = await server.text(`/threads/${id}/events`);
    const replayed = [...log.matchAll(/^data: (.*)$/gm)].map(([, json]) => JSON.parse(json));
    if (JSON.stringify(replayed.flatMap(({ delta }) => delta ?? [])) !== JSON.stringify(deltas)) differing++;
    events += replayed.length;
    characters += log.length;
  }
  const taken = {};
  for (const { name, bytes } of after) {
    const kb = (bytes - (before.find((one) => one.name === name)?.bytes ?? 0)) / 1000 / ANSWERS;
    if (kb !== 0) taken[name] = { "KB an answer": kb };
  }
  table(taken);
  const answers = streamed.size * TURNS;
  console.log(
    `An answer is ${Math.round(events / answers)} events, or ${Math.round(characters / answers / 1000)} KB of SSE.`,
  );
  const total = Object.values(taken).reduce((sum, row) => sum + row["KB an answer"], 0);
  atMost("store taken by one answer, KB", total, 8);
  atMost("threads that replay with other deltas", differing, 0);
});
