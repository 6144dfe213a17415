#!/usr/bin/env node
// Stands in for `codex app-server`, so that a load measures the server and not Codex. It plays a recorded turn, with
// as many deltas in place of the recorded one as the prompt asks for. Each delta is the time at which it was due, in
// microseconds on the machine's monotonic clock, so a source that is held up counts against whoever holds it up.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { onLines } from "./lines.mjs";

const recording = JSON.parse(readFileSync(process.env.RECORDING, "utf8"));
const now = () => Number(process.hrtime.bigint() / 1000n);
const playing = new Set();
let ticker;

onLines(process.stdin, (line) => {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) return;
  const threadId = params.threadId ?? randomUUID();
  const response = JSON.stringify({ id, result: recording.results[method] ?? {} });
  process.stdout.write(`${response.replaceAll(recording.threadId, threadId)}\n`);
  if (method === "turn/start") play(threadId, JSON.parse(params.input[0].text));
});
process.stdin.on("end", () => process.exit());

function play(threadId, { turn, deltas, perSecond = Number.POSITIVE_INFINITY, width = 0 }) {
  const { turnId, lines: recorded } = recording.turns[turn];
  const ownTurnId = randomUUID();
  const lines = recorded.map(
    (line) => `${line.replaceAll(recording.threadId, threadId).replaceAll(turnId, ownTurnId)}\n`,
  );
  const at = lines.findIndex((line) => line.includes('"delta":"PLACEHOLDER"'));
  const [head, tail] = lines[at].split("PLACEHOLDER");
  process.stdout.write(lines.slice(0, at).join(""));

  const began = now();
  let [sent, whole] = [0, ""];
  const due = () => began + Math.round((sent * 1e6) / perSecond);
  playing.add(function linesDue(time) {
    let out = "";
    for (; sent < deltas && due() <= time; sent++) {
      const delta = `${due()} `.padEnd(width, ".");
      whole += delta;
      out += head + delta + tail;
    }
    if (sent < deltas) return out;
    playing.delete(linesDue);
    return (
      out +
      lines
        .slice(at + 1)
        .join("")
        .replaceAll("PLACEHOLDER", whole)
    );
  });
  ticker ??= setInterval(tick, 1);
  tick();
}

function tick() {
  const time = now();
  const out = Array.from(playing, (linesDue) => linesDue(time)).join("");
  if (out) process.stdout.write(out);
  if (playing.size === 0) ticker = clearInterval(ticker);
}
