import { BridgeError, isObject } from "@codex-ag-ui/core";
import { timeOf } from "../backends/codex/session-file/records.ts";
import { lineDecoder, SkippedLine, type StreamDecoder, type TimedEvent } from "../contract/decoder.ts";
import { warning } from "../contract/events.ts";
import type { TranslateOptions } from "../to-ag-ui/operator.ts";
import { FORMATS } from "./formats.ts";
import type { SessionContext } from "./session/decode.ts";

/** What the bridge puts before a prompt, for a program that takes history and context in no other way. */
const PREAMBLE = /^(<(conversation_history|application_context)>\n.*?\n<\/\2>\n+){1,2}/s;

/** Decodes a recording of any format, which the first line that it recognises decides. */
export class RecordingDecoder {
  readonly #options: TranslateOptions & SessionContext;
  #decoder: { decode: StreamDecoder; end: StreamDecoder["end"] } | undefined;
  /** The first line, to name in the error if no line is recognised. */
  #first: unknown;
  #prompt: unknown;

  constructor(options: TranslateOptions & SessionContext) {
    this.#options = options;
  }

  get recognised(): boolean {
    return this.#decoder !== undefined;
  }

  decode(line: unknown): TimedEvent[] {
    this.#first ??= line;
    if (line instanceof SkippedLine) {
      this.#options.onWarning?.(line.warning);
      // A line of this size was a record, and its loss belongs in the conversation.
      return line.text === undefined ? [warning(line.warning)] : [];
    }
    if (!isObject(line)) return [];
    return "direction" in line && "message" in line ? this.#traced(line) : this.#record(line);
  }

  /** What was held back. */
  end(): TimedEvent[] {
    return this.#decoder?.end?.() ?? [];
  }

  /** The error for a source in which nothing was recognised. */
  refusal(): BridgeError {
    const expected = `Expected one JSON object a line, from one of: ${FORMATS.map(({ name }) => name).join("; ")}.`;
    return new BridgeError("invalid_input", `Nothing recognisable: ${describe(this.#first)}. ${expected}`);
  }

  /** A line of the bridge's own wire trace. */
  #traced({ at, direction, message }: Record<string, unknown>): TimedEvent[] {
    if (!isObject(message)) return [];
    // `codex exec` does not echo its prompt. The other programs do.
    if (direction === "sent" && Array.isArray(message.args) && message.args[0] === "exec") this.#prompt = message.stdin;
    if (direction !== "received") return [];
    const events = this.#record(message);
    if (typeof this.#prompt === "string" && events.some(({ type }) => type === "turn-started")) {
      events.push({ type: "user", id: "prompt", content: this.#prompt.replace(PREAMBLE, "") });
      this.#prompt = undefined;
    }
    return events.map((event) => ({ ...event, at: timeOf(at) }));
  }

  #record(record: Record<string, unknown>): TimedEvent[] {
    if (!this.#decoder) {
      const format = FORMATS.find(({ recognises }) => recognises(record));
      if (!format) return [];
      const decoder = format.decoder(this.#options);
      this.#decoder = {
        decode: lineDecoder(decoder, this.#options.rawEvents ? format.source : undefined),
        end: decoder.end,
      };
    }
    return this.#decoder.decode(record);
  }
}

function describe(first: unknown): string {
  if (first === undefined) return "it is empty";
  const text = first instanceof SkippedLine ? (first.text ?? "") : "";
  if (Array.isArray(first) || /^\[\s*(\{|$)/.test(text))
    return "it is a JSON array, which `jq -c '.[]'` turns into lines";
  if (text.includes("}\r{")) return "its lines end in a carriage return alone, which `tr '\\r' '\\n'` mends";
  if (text === "{") return "it is indented JSON, which `jq -c .` turns into lines";
  return first instanceof SkippedLine ? "its first line is not JSON" : "it is JSON of another kind";
}
