// 100 threads on one real Codex, through the server and from a bare client, in turns.
// The model holds each answer open until all of them have begun, so all are live at once.
// npm run bench threads [rounds, 3]
import { step } from "../packages/adapter/dist/testing.js";
import { bareClient, environmentOf, startProject } from "./support/codex.mjs";
import { atMost, median, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { residentMb } from "./support/system.mjs";

const THREADS = 100;
const ROUNDS = Number(process.argv[2] ?? 3);
const PATIENCE_MS = 120_000;
const ALL_LIVE = "all have text, s";

const answerTo = (prompt) => `${prompt} `.repeat(50);

async function throughServer(codex, own) {
  const server = own(await startServer(codex));
  return {
    say: (...turn) => server.thread().say(...turn),
    memory: async () => ({
      "the server's peak, MB": (await server.cost()).peakMb,
      "Codex, MB": residentMb((await server.held()).codexPid),
    }),
  };
}

async function bare(codex, own) {
  const client = own(await bareClient({ cwd: codex.cwd, env: environmentOf(codex) }));
  return { say: async (...turn) => client.say(await client.startThread(), ...turn), memory: () => ({}) };
}

/** With a new Codex. It throws unless each thread gets its own answer, whole, while all the others are live. */
async function allAtOnce(connect, own) {
  let everyoneHasText;
  const allLive = new Promise((resolve) => (everyoneHasText = resolve));
  setTimeout(everyoneHasText, PATIENCE_MS).unref();
  const script = ({ prompt }) => [step.say("Begun. "), step.wait(allLive), step.say(answerTo(prompt), { delayMs: 20 })];
  const client = await connect(own(await startProject({ script })), own);

  const began = performance.now();
  const seconds = () => (performance.now() - began) / 1000;
  let live = 0;
  let allLiveAfter;
  async function converse(_, index) {
    const prompt = `thread-${index}`;
    let text = "";
    await client.say(prompt, (delta) => {
      if (text === "" && ++live === THREADS) {
        allLiveAfter = seconds();
        everyoneHasText();
      }
      text += delta;
    });
    live--;
    if (text !== `Begun. ${answerTo(prompt)}`) throw new Error(`${prompt} got "${text}".`);
  }
  await Promise.all(Array.from({ length: THREADS }, converse));
  if (allLiveAfter === undefined) throw new Error("The threads were never all live at once.");
  return { [ALL_LIVE]: allLiveAfter, "all have ended, s": seconds(), ...(await client.memory()) };
}

const rounds = { "codex-ag-ui": [], "bare client": [] };
for (let round = 0; round < ROUNDS; round++) {
  await scope(async (own) => rounds["codex-ag-ui"].push(await allAtOnce(throughServer, own)));
  await scope(async (own) => rounds["bare client"].push(await allAtOnce(bare, own)));
}
const mediansOf = (all) =>
  Object.fromEntries(Object.keys(all[0]).map((key) => [key, median(all.map((one) => one[key]))]));
const rows = Object.fromEntries(Object.entries(rounds).map(([name, all]) => [name, mediansOf(all)]));
table(rows);
atMost("until all have text, to the bare client", rows["codex-ag-ui"][ALL_LIVE] / rows["bare client"][ALL_LIVE], 1.2);
