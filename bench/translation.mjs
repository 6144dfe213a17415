// Translation beside a loop that only splits, parses and prints the same lines. They are the real Codex's, repeated.
import { execFile } from "node:child_process";
import { closeSync, openSync, writeSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { devNull } from "node:os";
import path from "node:path";
import { Readable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { promisify } from "node:util";
import { from } from "rxjs";
import {
  appServerToAgUi,
  execToAgUi,
  jsonLines,
  readRecording,
  sessionToAgUi,
} from "../packages/adapter/dist/index.js";
import { startScriptedCodex, step } from "../packages/adapter/dist/testing.js";
import { bareClient, CODEX, environmentOf } from "./support/codex.mjs";
import { atLeast, median, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";

const BYTES = 12 * 2 ** 20;
const CHUNK = 64 * 1024;
const ROUNDS = 21;
const PROSE = "The total now comes from one function, which every caller shares, so rounding happens once. ";
const TURN = [
  [step.think(PROSE.repeat(3)), step.shell("seq 1 500")],
  [step.think(PROSE.repeat(3)), step.patch(`*** Add File: total.js${"\n+export const total = 0;".repeat(30)}`)],
  step.shell("cat total.js"),
  step.say(PROSE.repeat(20)),
];
const OPERATORS = { "app-server": appServerToAgUi, exec: execToAgUi, "session file": sessionToAgUi };

const sink = openSync(devNull, "w");
const rows = {};
for (const [format, recording] of Object.entries(await scope(record))) {
  const { chunks, turns } = repeated(recording);
  const ways = { loop: bareLoop, operator: (all) => byOperator(all, OPERATORS[format]), readRecording: byReader };
  const times = { loop: [], operator: [], readRecording: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, way] of Object.entries(ways)) {
      const began = process.cpuUsage();
      const finished = await way(chunks);
      const { user, system } = process.cpuUsage(began);
      if (way !== bareLoop && finished !== turns) throw new Error(`${format}: ${finished} of ${turns} turns finished.`);
      times[name].push((user + system) / 1e6);
    }
  }
  const speeds = Object.entries(times).map(([name, seconds]) => [`${name}, MB/s`, BYTES / 2 ** 20 / median(seconds)]);
  rows[format] = Object.fromEntries(speeds);
}
closeSync(sink);
table(rows);
for (const [format, row] of Object.entries(rows)) {
  for (const way of ["operator", "readRecording"]) {
    atLeast(`${format} by ${way}, to the loop`, row[`${way}, MB/s`] / row["loop, MB/s"], 0.5);
  }
}

/** One coding turn in each of Codex's formats: what comes only once, and the turn. */
async function record(own) {
  const codex = own(await startScriptedCodex());
  const { cwd, home, model } = codex;
  const env = environmentOf(codex);
  let heard = "";
  const client = await bareClient({ cwd, env, onMessage: (message) => (heard += `${JSON.stringify(message)}\n`) });
  const threadId = await client.startThread();
  const history = async () => {
    const files = await readdir(path.join(home, "sessions"), { recursive: true });
    return readFile(
      path.join(
        home,
        "sessions",
        files.find((file) => file.includes(threadId)),
      ),
      "utf8",
    );
  };
  // A first turn carries Codex's instructions, so the second is the one to repeat.
  model.enqueue(step.say("Hello."), ...TURN, ...TURN);
  await client.say(threadId, "Hello");
  const heardFirst = heard.length;
  await client.say(threadId, "Share the rounding.");
  await client.close();
  const session = await history();
  const secondTurn = session.lastIndexOf("\n", session.lastIndexOf('"task_started"')) + 1;

  const args = ["exec", "--json", "--skip-git-repo-check", "--sandbox", "workspace-write", "-"];
  const exec = promisify(execFile)(CODEX, args, { cwd, env });
  exec.child.stdin.end("Share the rounding.");
  return {
    "app-server": { head: heard.slice(0, heardFirst), turn: heard.slice(heardFirst) },
    exec: { head: "", turn: (await exec).stdout },
    "session file": { head: session.slice(0, secondTurn), turn: session.slice(secondTurn) },
  };
}

/** Each copy gets a turn id of its own, since a turn that has been seen is skipped. */
function repeated({ head, turn }) {
  const [, turnId] = /"turn_?id":"([^"]+)"/i.exec(turn) ?? [];
  const copies = Math.round(BYTES / turn.length);
  const copy = (_, at) => (turnId ? turn.replaceAll(turnId, String(at).padStart(turnId.length, "0")) : turn);
  const bytes = Buffer.from(head + Array.from({ length: copies }, copy).join(""));
  const chunk = (_, at) => bytes.subarray(at * CHUNK, (at + 1) * CHUNK);
  return { chunks: Array.from({ length: Math.ceil(bytes.length / CHUNK) }, chunk), turns: copies + (head ? 1 : 0) };
}

function bareLoop(chunks) {
  const [decoder, out] = [new StringDecoder(), printer()];
  let rest = "";
  for (const chunk of chunks) {
    const lines = (rest + decoder.write(chunk)).split("\n");
    rest = lines.pop();
    for (const line of lines) out.print(JSON.parse(line));
  }
  return out.end();
}

function byOperator(chunks, operator) {
  const out = printer();
  from(chunks).pipe(jsonLines(), operator()).subscribe(out.print);
  return out.end();
}

/** What `codex-ag-ui translate` does. */
async function byReader(chunks) {
  const out = printer();
  for await (const events of readRecording(Readable.from(chunks))) for (const event of events) out.print(event);
  return out.end();
}

/** Prints one JSON a line, in large writes. `end` gives the number of runs that succeeded. */
function printer() {
  let [text, finished] = ["", 0];
  const flush = () => {
    writeSync(sink, text);
    text = "";
    return finished;
  };
  return {
    print(value) {
      if (value.type === "RUN_FINISHED") finished++;
      text += `${JSON.stringify(value)}\n`;
      if (text.length > CHUNK) flush();
    },
    end: flush,
  };
}
