// The time from a prompt to its first text, for us over HTTP and for each peer in this process, taking turns.
// npm run bench first-text [rounds, 40]
import { readdir } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { step } from "../packages/adapter/dist/testing.js";
import { aiSdkProvider, codexSdk, tanStack } from "./peers/clients.mjs";
import { bareClient, CODEX, environmentOf, startProject } from "./support/codex.mjs";
import { atMost, median, percentile, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { RELAY, startServer } from "./support/server.mjs";

const ROUNDS = Number(process.argv[2] ?? 40);
const WARM_UP_ROUNDS = 2;
/** Codex's times scatter by more than the server adds, so we and the floor take this many turns in each round. */
const REPEATS = 3;
/** Lets a turn's aftermath finish, so that it slows nobody else's. */
const SETTLE_MS = 100;
const ANSWER = "one two three four five six seven eight nine ten ".repeat(2);
const [US, FLOOR] = ["codex-ag-ui", "bare client"];
const PEERS = [FLOOR, "AI SDK provider", "Codex SDK", "TanStack"];
/** Codex is much quicker on a thread that it keeps out of its history, so those are compared with each other. */
const [US_EPHEMERAL, PEER_EPHEMERAL] = ["codex-ag-ui, ephemeral", "AI SDK provider, ephemeral"];
const [NEW, FOLLOW_UP, SLOW] = ["new thread, ms", "follow-up, ms", "2 s answer, ms"];

/** A follow-up is answered only if the model is shown the turn before it, and a new thread only if it is shown none. */
function script({ prompt, messages }) {
  const earlier = messages.filter(({ role }) => role === "assistant").length;
  if (earlier !== (prompt === FOLLOW_UP ? 1 : 0)) return step.fail(400, `${earlier} answers came before "${prompt}".`);
  return step.say(ANSWER, { delayMs: prompt === SLOW ? 2000 / 19 : 0 });
}

await scope(async (own) => {
  const ourCodex = own(await startProject({ script }));
  const server = own(await startServer(ourCodex));
  await timeToText(server.thread(), NEW);
  const { model } = ourCodex.model.requests[0];
  /** Each has a Codex home of its own, and all have the model that Codex chooses by default. */
  const place = async () => {
    const codex = own(await startProject({ script }));
    return { ...codex, binary: CODEX, env: environmentOf(codex), model };
  };
  const whole = {
    [US]: server,
    [FLOOR]: own(await floor(await place(), false)),
    "codex-ag-ui, no checkpoints": own(await startServer(await place(), { checkpoints: false })),
    // This shows what HTTP alone costs.
    "bare relay": own(await place().then((codex) => startServer(codex, { env: codex.env }, { program: RELAY }))),
    "AI SDK provider": own(aiSdkProvider(await place(), "persistent")),
    "Codex SDK": codexSdk(await place()),
    TanStack: tanStack(await place()),
  };
  const newThreadOnly = {
    [US_EPHEMERAL]: own(await startServer(await place(), { ephemeral: true })),
    [PEER_EPHEMERAL]: own(aiSdkProvider(await place(), "stateless")),
    // These two show what starting a thread ahead is worth.
    "codex-ag-ui, no thread started ahead": withNewTools(own(await startServer(await place()))),
    "bare client, thread started ahead": own(await floor(await place(), true)),
  };
  const contenders = Object.entries({ ...whole, ...newThreadOnly }).map(([name, client]) => {
    return { name, client, once: name in newThreadOnly, times: { [NEW]: [], [FOLLOW_UP]: [] } };
  });

  const turns = contenders.flatMap((one) => Array(one.name === US || one.name === FLOOR ? REPEATS : 1).fill(one));
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { client, once, times } of shuffled(turns)) {
      const thread = await client.thread();
      for (const prompt of once ? [NEW] : [NEW, FOLLOW_UP]) {
        const ms = await timeToText(thread, prompt);
        if (round >= 0) times[prompt].push(ms);
      }
    }
  }
  const rows = {};
  for (const { name, client, once, times } of contenders) {
    const row = { [NEW]: median(times[NEW]), p90: percentile(times[NEW], 0.9) };
    if (!once) row[FOLLOW_UP] = median(times[FOLLOW_UP]);
    if (!once) row[SLOW] = await timeToText(await client.thread(), SLOW);
    rows[name] = row;
  }
  table(rows);
  const ratio = (column, name) => rows[US][column] / rows[name][column];
  atMost("new thread, to the bare client", ratio(NEW, FLOOR), 0.75);
  atMost("new thread, to the quickest peer", Math.max(...PEERS.map((name) => ratio(NEW, name))), 1);
  atMost("new ephemeral thread, to the AI SDK provider's", rows[US_EPHEMERAL][NEW] / rows[PEER_EPHEMERAL][NEW], 1);
  atMost("follow-up, to the bare client", ratio(FOLLOW_UP, FLOOR), 1.12);

  await server.close();
  const conversations = 1 + REPEATS * (WARM_UP_ROUNDS + ROUNDS) + 1;
  const strays = (await historySizes(ourCodex)).map((size) => Math.abs(size - conversations));
  atMost("threads in Codex's history that nobody began", Math.max(...strays), 0);
});

async function timeToText(thread, prompt) {
  await sleep(SETTLE_MS);
  let [first, text] = [undefined, ""];
  const began = performance.now();
  await thread.say(prompt, (delta) => {
    first ??= performance.now();
    text += delta;
  });
  if (text.trim() !== ANSWER.trim()) throw new Error(`The answer to "${prompt}" was "${text}".`);
  return first - began;
}

async function floor(place, startsAhead) {
  const client = await bareClient(place);
  return {
    async thread() {
      let id = startsAhead ? await client.startThread() : undefined;
      return {
        async say(prompt, onText) {
          id ??= await client.startThread();
          await client.say(id, prompt, onText);
        },
      };
    },
    close: client.close,
  };
}

/** A thread is started ahead with the tools of the last one, so it is of no use to a thread with others. */
function withNewTools(server) {
  let count = 0;
  return { thread: () => server.thread({ tools: [{ name: `tool_${count++}`, description: "", parameters: {} }] }) };
}

/** By the session files, and by Codex's own list. */
async function historySizes(codex) {
  const files = await readdir(path.join(codex.home, "sessions"), { recursive: true });
  const client = await bareClient({ env: environmentOf(codex) });
  let [listed, cursor] = [0, undefined];
  do {
    const page = await client.request("thread/list", { limit: 100, cursor });
    listed += page.data.length;
    cursor = page.nextCursor;
  } while (cursor);
  await client.close();
  return [files.filter((file) => file.includes("rollout-")).length, listed];
}

/** So that nobody always comes after the same neighbour. */
function shuffled(items) {
  const keyed = items.map((item) => ({ item, key: Math.random() }));
  return keyed.sort((one, other) => one.key - other.key).map(({ item }) => item);
}
