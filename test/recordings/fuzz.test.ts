// FUZZ_RUNS=100000 makes this long, and FUZZ_SEED chooses other cases.
import { readdirSync, readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { BridgeError, jsonLines, readRecording } from "@codex-ag-ui/adapter";
import fc from "fast-check";
import { from } from "rxjs";
import { afterAll, expect, test } from "vitest";
import { expectValidStream } from "../support/stream.ts";
import { PUBLIC } from "./public-recordings.ts";
import { SAMPLES, zstd } from "./samples.ts";
import { jsonl, streamOf } from "./translation.ts";

const numRuns = Number(process.env.FUZZ_RUNS ?? 100);
const seed = Number(process.env.FUZZ_SEED ?? 1);
const MAX_CPU_SECONDS = 10;
const MAX_MEGABYTES = 1024;

// A test's own timeout cannot end a loop that never yields, so another thread watches each case.
const cases = new Int32Array(new SharedArrayBuffer(4));
const watchdog = new Worker(
  `const { workerData: cases } = require("node:worker_threads");
  let [watched, since] = [0, process.cpuUsage()];
  setInterval(() => {
    if (cases[0] !== watched) [watched, since] = [cases[0], process.cpuUsage()];
    const [seconds, megabytes] = [process.cpuUsage(since).user / 1e6, process.memoryUsage.rss() / 2 ** 20];
    if (seconds < ${MAX_CPU_SECONDS} && megabytes < ${MAX_MEGABYTES}) return;
    require("node:fs").writeSync(2, \`Case \${watched} of seed ${seed} took \${seconds} s and \${megabytes} MB.\\n\`);
    process.kill(process.pid, "SIGKILL");
  }, 50);`,
  { eval: true, workerData: cases },
);
afterAll(() => watchdog.terminate());

const fuzz = (name, arbitrary, check) =>
  test(name, { timeout: 60_000 + numRuns * 200 }, () =>
    fc.assert(
      fc.asyncProperty(arbitrary, (value) => {
        cases[0]++;
        return check(value);
      }),
      { numRuns, seed },
    ),
  );

/** Whatever comes in, whole and valid runs come out, or an error that blames the input. */
async function expectSound(chunks, options) {
  const events = [];
  try {
    for await (const some of readRecording(streamOf(chunks), options)) events.push(...some);
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    if (events.length === 0) return;
  }
  expectValidStream(events);
}

const split = (bytes, cuts) =>
  [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b)].map((at, index, all) =>
    bytes.subarray(at, all[index + 1]),
  );
const cuts = fc.array(fc.nat(), { maxLength: 8 });

/** Long strings are cut, since size is not what these cases vary. */
const shortened = (line) => JSON.parse(line, (_, value) => (typeof value === "string" ? value.slice(0, 400) : value));
const recordsOf = (file) => readFileSync(file, "utf8").trim().split("\n").slice(0, 60).map(shortened);
const CASES = new URL("cases/", import.meta.url);
const handmade = readdirSync(CASES).map((name) => recordsOf(new URL(name, CASES)));
const corpus = [...Object.values(SAMPLES), ...handmade, ...Object.values(PUBLIC).map(recordsOf)];

const DEEP = "(deep)";
const oddValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(null, "", -1, 0.5, 1e308, 2 ** 53, "__proto__", "constructor", "file://%", "\ud800", DEEP, [null], {
    type: "x",
  }),
  fc
    .constantFrom("<", "(", '"', "\\", "\n", " ", "*** Update File: a\n", "await tools.a(")
    .map((text) => text.repeat(5000)),
);

/** Replaces the value that `route` leads to, going down one level for each number. */
function replaced(value, [step, ...route], replacement) {
  const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
  if (step === undefined || keys.length === 0) return replacement;
  const key = keys[step % keys.length];
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
    [key]: replaced(value[key], route, replacement),
  });
}

const change = fc.record({
  kind: fc.constantFrom("drop", "repeat", "move", "borrow", "spoil", "spoil", "spoil"),
  at: fc.nat(),
  other: fc.nat(),
  route: fc.array(fc.nat(), { minLength: 1, maxLength: 6 }),
  value: oddValue,
});

function changed(original, changes) {
  const records = [...original];
  for (const { kind, at, other, route, value } of changes) {
    const index = at % records.length;
    if (kind === "drop" && records.length > 1) records.splice(index, 1);
    if (kind === "repeat") records.splice(other % records.length, 0, records[index]);
    if (kind === "move") records.splice(other % records.length, 0, ...records.splice(index, 1));
    if (kind === "borrow") records.splice(index, 0, corpus.flat()[other % corpus.flat().length]);
    if (kind === "spoil") records[index] = replaced(records[index], route, value);
  }
  return jsonl(records).replaceAll(`"${DEEP}"`, "[".repeat(20_000) + "]".repeat(20_000));
}

fuzz(
  "the line reader gives back any values, in any encoding and any chunks",
  fc.record({
    values: fc.array(fc.dictionary(fc.string(), fc.oneof(fc.jsonValue(), fc.string({ unit: "binary" })))),
    encoding: fc.constantFrom("utf8", "utf16le"),
    mark: fc.constantFrom("", "\ufeff"),
    ending: fc.constantFrom("\n", "\r\n", "\n\n"),
    cuts,
  }),
  async ({ values, encoding, mark, ending, cuts }) => {
    const lines = values.map((value) => JSON.stringify(value));
    const read = [];
    from(split(Buffer.from(mark + lines.join(ending), encoding), cuts))
      .pipe(jsonLines())
      .subscribe((value) => read.push(JSON.stringify(value)));
    expect(read).toEqual(lines);
  },
);

fuzz(
  "damaged bytes, packed or not, give a valid stream or a clear error",
  fc.record({
    records: fc.constantFrom(...Object.values(SAMPLES)),
    encoding: fc.constantFrom("utf8", "utf16le"),
    packed: fc.boolean(),
    // Small numbers come often, and those hit zstd's headers.
    damage: fc.array(fc.tuple(fc.oneof(fc.nat(12), fc.nat()), fc.nat(255)), { maxLength: 6 }),
    cuts,
  }),
  ({ records, encoding, packed, damage, cuts }) => {
    const plain = Buffer.from(jsonl(records), encoding);
    const bytes = packed ? zstd(plain, 200) : plain;
    for (const [at, byte] of damage) bytes[at % bytes.length] = byte;
    return expectSound(split(bytes, cuts).slice(0, 6));
  },
);

const spoiled = (sources) =>
  fc.record({
    records: fc.constantFrom(...sources),
    changes: fc.array(change, { maxLength: 12 }),
    rawEvents: fc.boolean(),
  });
const check = ({ records, changes, rawEvents }) => expectSound([changed(records, changes)], { rawEvents });

for (const [format, records] of Object.entries(SAMPLES)) {
  fuzz(`spoiled and shuffled records of ${format} give a valid stream`, spoiled([records]), check);
}
fuzz("so do those of every recording at hand", spoiled(corpus), check);
