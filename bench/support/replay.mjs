import { writeFile } from "node:fs/promises";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { step } from "../../packages/adapter/dist/testing.js";
import { bareClient, environmentOf, startProject } from "./codex.mjs";

const binary = fileURLToPath(new URL("replay-codex.mjs", import.meta.url));

/** The pauses make Codex stream the output, and the quotes keep the placeholder out of the command's own text. */
const COMMAND = step.shell("sleep 0.3; printf PLACE''HOLDER; sleep 0.3");

/** Records two turns of the real Codex. Gives a scripted Codex whose `binary` plays them again, at any length. */
export async function startReplay() {
  const codex = await startProject();
  let heard = [];
  const env = environmentOf(codex);
  const client = await bareClient({ cwd: codex.cwd, env, onMessage: (message) => heard.push(message) });
  const results = { initialize: heard[0].result };
  results["config/read"] = await client.request("config/read", { includeLayers: true, cwd: codex.cwd });
  results["account/read"] = await client.request("account/read", {});
  const threadId = await client.startThread();
  results["thread/start"] = results["thread/resume"] = heard.find(({ result }) => result?.thread).result;

  async function record(...replies) {
    codex.model.enqueue(...replies);
    heard = [];
    await client.say(threadId, "Go");
    const turnId = heard.find(({ result }) => result?.turn).result.turn.id;
    return { turnId, lines: heard.filter(({ method }) => method).map((message) => JSON.stringify(message)) };
  }
  const turns = { answer: await record(step.say("PLACEHOLDER")), command: await record(COMMAND, step.say("Done.")) };
  await client.close();

  env.RECORDING = path.join(codex.home, "recording.json");
  await writeFile(env.RECORDING, JSON.stringify({ threadId, results, turns }));
  return { ...codex, binary, env, options: { ...codex.options, binary, env } };
}

/** The prompt for a replayed turn. Without `perSecond`, all deltas come at once. */
export const replayed = (deltas, { perSecond, turn = "answer", width } = {}) =>
  JSON.stringify({ turn, deltas, perSecond, width });

/** How long ago each of the replayed deltas in a text was due, in milliseconds. */
export function agesOf(text) {
  const now = Number(process.hrtime.bigint() / 1000n);
  return text.match(/\d+/g).map((due) => (now - due) / 1000);
}
