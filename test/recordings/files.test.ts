import path from "node:path";
import { execToAgUi, geminiToAgUi, jsonLines, readRecording, sessionToAgUi } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { from, lastValueFrom, toArray } from "rxjs";
import { describe, expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { realCodex, TRANSPORTS } from "../support/codex.ts";
import { ANSWER, header, SAMPLES, THREAD, turn, zstd } from "./samples.ts";
import { jsonl, storyOf, streamOf, translate } from "./translation.ts";

const utf16 = (text) => Buffer.from(text, "utf16le");
const NOISE = '\u001b[31mERROR\u001b[0m codex_core: {"type":"turn.failed"}\n{"level":"WARN","message":"slow"}\n42\n';

const WAYS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 from PowerShell": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 with no mark": utf16,
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "CRLF and blank lines": (text) => `\r\n${text.replaceAll("\n", "\r\n \r\n")}`,
  "no last line feed": (text) => text.trimEnd(),
  "stderr between the lines": (text) => NOISE + text.replaceAll("\n", `\n${NOISE}`),
  "stderr with no line feed": (text) => `Loading credentials...${text}`,
  "a cut last line": (text) => text + text.slice(0, 30),
  zstd: (text) => zstd(Buffer.from(text)),
  "zstd in two frames": (text) =>
    Buffer.concat([Buffer.from(text).subarray(0, 99), Buffer.from(text).subarray(99)].map((half) => zstd(half))),
  "zstd around UTF-16": (text) => zstd(utf16(`\ufeff${text}`)),
};

describe.each(Object.entries(SAMPLES))("%s", (format, records) => {
  const text = jsonl(records);

  test("is detected and translated", async () => {
    const { story, events } = await translate([text]);

    const prompt = format === "exec" ? [] : ["user: Greet"];
    expect(story).toEqual([...prompt, "shell(ls) completed", `assistant: ${ANSWER}`, "-- success"]);
    expect(events[0]).toMatchObject({ threadId: THREAD, runId: "run" });
  });

  test.each(Object.entries(WAYS))("gives the same events with %s, whole or byte by byte", async (_, save) => {
    const { events } = await translate([text]);
    const bytes = Buffer.from(save(text));

    expect((await translate([bytes])).events).toEqual(events);
    expect((await translate([...bytes].map((byte) => Uint8Array.of(byte)))).events).toEqual(events);
  });

  test("is no success when it stops in the middle of the turn", async () => {
    const { outcome } = await translate([jsonl(records.slice(0, -2))]);

    expect(outcome).toBe("stream_ended");
  });
});

test.each([
  ["exec", execToAgUi],
  ["session 2", sessionToAgUi],
  ["gemini", geminiToAgUi],
])("the operator for %s reads saved files too, and reports what it skips", async (format, operator) => {
  const text = jsonl(SAMPLES[format]);
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const events = from([utf16(`\ufeffReading the prompt\r\n${text}`)]).pipe(
    jsonLines(),
    operator({ onWarning }),
    toArray(),
  );

  expect(storyOf(await lastValueFrom(events)).events).toEqual((await translate([text])).events);
  expect(warnings).toEqual(["Skipped a line that is not JSON: Reading the prompt"]);
});

test.each([
  ["", "it is empty"],
  ["Hello\nworld", "its first line is not JSON"],
  [jsonl(SAMPLES.exec).replaceAll("\n", "\r"), "its lines end in a carriage return alone"],
  ['{"name":"x"}', "it is JSON of another kind"],
  [JSON.stringify(SAMPLES.exec), "it is a JSON array"],
  [JSON.stringify(SAMPLES.exec, null, 2), "it is a JSON array"],
  [JSON.stringify(SAMPLES.exec[0], null, 2), "it is indented JSON"],
])("refuses %j before any event", async (text, reason) => {
  await expect(readRecording(streamOf([text])).next()).rejects.toThrow(`Nothing recognisable: ${reason}`);
});

test("warns of a line in a legacy code page, but not of a replacement character that was really there", async () => {
  const saying = (text) => jsonl(SAMPLES.exec).replace(ANSWER, text);
  const { text, warnings } = await translate([Buffer.from(saying("café"), "latin1")]);

  expect(text).toBe("caf\ufffd");
  expect(warnings).toEqual([expect.stringContaining("Line 4 is not UTF-8")]);
  expect((await translate([saying("caf\ufffd")])).warnings).toEqual([]);
});

test("names a file that cannot be read", async () => {
  await expect(translate("no-such.jsonl")).rejects.toThrow(/Cannot read the file: ENOENT.*no-such\.jsonl/);
  await expect(translate(import.meta.dirname)).rejects.toThrow(/Cannot read the file: EISDIR/);
});

test("gives the turns of a cut zstd file, and then its error", async () => {
  const packed = zstd(Buffer.from(jsonl([header(), ...turn("One", "Yes"), ...turn("Two", "x".repeat(9000))])));
  const events = [];
  const reading = async () => {
    for await (const some of readRecording(streamOf([packed.subarray(0, 5000)]))) events.push(...some);
  };

  await expect(reading()).rejects.toThrow("The zstd data is damaged or cut short");
  expect(storyOf(events).story).toEqual(["user: One", "assistant: Yes", "-- success", "user: Two", "-- invalid_input"]);
});

test("refuses a zstd window of a gigabyte", async () => {
  const packed = zstd(Buffer.from(jsonl(SAMPLES.exec)));
  packed[5] = 20 << 3;

  await expect(translate([packed])).rejects.toThrow("The zstd window is over 32 MiB");
});

test.each(["exec", "app-server", "session 3", "gemini", "claude"])(
  "passes %s on before its source ends",
  async (format) => {
    async function* unending() {
      yield jsonl(SAMPLES[format].slice(0, -1));
      await new Promise(() => {});
    }
    const { value } = await readRecording(unending()).next();

    expect(value).toContainEqual(expect.objectContaining({ type: "TEXT_MESSAGE_CONTENT", delta: ANSWER }));
  },
);

test("reads no more than it is asked for", async () => {
  let taken = 0;
  async function* endless() {
    for (; ; taken++) yield jsonl(SAMPLES.exec);
  }
  const reading = readRecording(endless());
  for (let asked = 0; asked < 3; asked++) await reading.next();
  await reading.return();

  expect(taken).toBe(2);
});

test.each(TRANSPORTS)("the bridge's own trace of %s tells the conversation that the client had", async (transport) => {
  const { home, model, newAgent } = await realCodex({ transport });
  const trace = path.join(home, "trace.jsonl");
  const agent = newAgent({ trace });
  model.enqueue(step.shell("echo hi"), step.say("Hi."), step.say("Bye."));
  await ask(agent, "Greet", { context: [{ description: "Page", value: "Home" }] });
  await ask(agent, "Leave");

  const { story } = await translate(trace);
  expect(story.filter((line) => line !== "notice warning")).toEqual([
    ...["user: Greet", "shell(echo hi) completed", "assistant: Hi.", "-- success"],
    ...["user: Leave", "assistant: Bye.", "-- success"],
  ]);
});
