// 100 threads on one real Codex. The model holds each answer open until all of them have begun, so all are live at once.
import { startScriptedCodex, step } from "../packages/adapter/dist/testing.js";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { residentMb } from "./support/system.mjs";

const THREADS = 100;
const PATIENCE_MS = 120_000;

await scope(async (own) => {
  let everyoneHasText;
  const allLive = new Promise((resolve) => (everyoneHasText = resolve));
  setTimeout(everyoneHasText, PATIENCE_MS).unref();
  const answerTo = (prompt) => `${prompt} `.repeat(50);
  const script = ({ prompt }) => [step.say("Begun. "), step.wait(allLive), step.say(answerTo(prompt), { delayMs: 20 })];
  const server = own(await startServer(own(await startScriptedCodex({ script }))));

  const began = performance.now();
  let [live, mostLive, allLiveMs] = [0, 0];
  async function converse(_, index) {
    const prompt = `thread-${index}`;
    let text = "";
    await server.thread().say(prompt, (delta) => {
      if (text === "") mostLive = Math.max(mostLive, ++live);
      if (text === "" && live === THREADS) {
        allLiveMs = performance.now() - began;
        everyoneHasText();
      }
      text += delta;
    });
    live--;
    if (text !== `Begun. ${answerTo(prompt)}`) throw new Error(`${prompt} got "${text}".`);
  }
  const failures = (await Promise.allSettled(Array.from({ length: THREADS }, converse))).filter(({ reason }) => reason);
  const seconds = (performance.now() - began) / 1000;
  for (const { reason } of failures.slice(0, 3)) console.error(reason.message);

  table({
    [`${THREADS} threads`]: {
      "all have text, s": allLiveMs / 1000,
      "all have ended, s": seconds,
      "the server's peak, MB": (await server.cost()).peakMb,
      "Codex, MB": residentMb((await server.held()).codexPid),
    },
  });
  atMost("threads that were not live with the others", THREADS - mostLive, 0);
  atMost("threads that failed", failures.length, 0);
});
