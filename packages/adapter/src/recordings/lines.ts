import { createReadStream } from "node:fs";
import { BridgeError, messageOf } from "@codex-ag-ui/core";
import { SkippedLine, type TimedEvent } from "../contract/decoder.ts";
import { EncodingSniffer } from "../json-lines/encoding.ts";
import { JsonLineReader } from "../json-lines/read.ts";
import { type Chunks, unpacked } from "./zstd.ts";

/** What is passed on at once stays small: so many bytes of a large chunk, and so many events. */
const STEP = 256 * 1024;
const BATCH = 256;

/** Parsed lines and `SkippedLine`s, as many at a time as have arrived. */
export type Lines = AsyncIterable<unknown[]>;

/** Reads a file as people save it. It takes no more from `chunks` than has been asked of it. */
export async function* readLines(chunks: Chunks, warn?: (message: string) => void): Lines {
  const lines: unknown[] = [];
  const reader = new JsonLineReader(
    (line) => lines.push(line instanceof SkippedLine ? salvaged(line) : line),
    warn &&
      ((line) =>
        warn(`Line ${line} is not UTF-8, so some of its characters are lost. Convert the file first, as with iconv.`)),
  );
  const encoding = new EncodingSniffer();
  for await (const chunk of unpacked(chunks)) {
    for (let at = 0; at < chunk.length; at += STEP) {
      reader.push(
        encoding.push(typeof chunk === "string" ? chunk.slice(at, at + STEP) : chunk.subarray(at, at + STEP)),
      );
      if (lines.length > 0) yield lines.splice(0);
    }
  }
  reader.end();
  yield lines;
}

export async function* fileChunks(file: string): Chunks {
  try {
    yield* createReadStream(file);
  } catch (cause) {
    throw new BridgeError("invalid_input", `Cannot read the file: ${messageOf(cause)}`, { cause });
  }
}

/** What the decoder has held back comes last, even if the lines end in an error. */
export async function* decodeAll(
  lines: Lines,
  decoder: { decode(line: unknown): TimedEvent[]; end(): TimedEvent[] },
): AsyncIterable<TimedEvent[]> {
  try {
    for await (const some of lines) {
      // Several times as quick as `flatMap`.
      const events: TimedEvent[] = [];
      for (const line of some) for (const event of decoder.decode(line)) events.push(event);
      yield* batches(events);
    }
  } catch (error) {
    yield* batches(decoder.end());
    throw error;
  }
  yield* batches(decoder.end());
}

function* batches(events: TimedEvent[]) {
  for (let at = 0; at < events.length; at += BATCH) yield events.slice(at, at + BATCH);
}

/**
 * A message on stderr that lacks its line feed takes the next record onto its line. A log line that merely
 * quotes a record has a space, a colon or an equals sign before it.
 */
function salvaged(line: SkippedLine): unknown {
  const { text = "" } = line;
  const start = text.indexOf('{"');
  if (start < 1 || /[\s:=]/.test(text.charAt(start - 1))) return line;
  try {
    return JSON.parse(text.slice(start));
  } catch {
    return line;
  }
}
