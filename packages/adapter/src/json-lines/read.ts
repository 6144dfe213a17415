import { isUtf8 } from "node:buffer";
import { Observable, type OperatorFunction } from "rxjs";
import { SkippedLine } from "../contract/decoder.ts";
import { EncodingSniffer } from "./encoding.ts";

/** Twice the largest request body, since Codex echoes a prompt's images in one line. */
const MAX_LINE_BYTES = 64 * 1024 * 1024;
const LINE_FEED = 0x0a;

/**
 * Splits chunks of UTF-8 or UTF-16 into lines and parses each as JSON. Only a line feed ends a line: Codex prints
 * U+2028 raw, and Node's `readline` splits on it. A line that is not JSON becomes a warning further on.
 *
 * @example
 * from(child.stdout).pipe(jsonLines(), execToAgUi({ threadId, runId }))
 */
export function jsonLines(): OperatorFunction<Uint8Array | string, unknown> {
  return (chunks) =>
    new Observable((subscriber) => {
      const reader = new JsonLineReader((value) => subscriber.next(value));
      const encoding = new EncodingSniffer();
      return chunks.subscribe({
        next: (chunk) => reader.push(encoding.push(chunk)),
        error: (error) => subscriber.error(error),
        complete() {
          reader.end();
          subscriber.complete();
        },
      });
    });
}

export class JsonLineReader {
  readonly #receive: (value: unknown) => void;
  readonly #misencoded: ((line: number) => void) | undefined;
  /** The start of a line whose end has not come. */
  #pieces: Buffer[] = [];
  #size = 0;
  /** The first half of a surrogate pair, where text chunks cut one in two. */
  #half = "";
  #lines = 0;

  /** `misencoded` is told the number of each line that is JSON but not UTF-8. That line is still read. */
  constructor(receive: (value: unknown) => void, misencoded?: (line: number) => void) {
    this.#receive = receive;
    this.#misencoded = misencoded;
  }

  push(chunk: Uint8Array | string): void {
    const bytes =
      typeof chunk === "string" ? this.#encode(chunk) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    let start = 0;
    for (let end = bytes.indexOf(LINE_FEED); end !== -1; end = bytes.indexOf(LINE_FEED, start)) {
      if (this.#size === 0 && end - start <= MAX_LINE_BYTES) {
        this.#parse(bytes, start, end);
      } else {
        this.#keep(bytes.subarray(start, end));
        this.end();
      }
      start = end + 1;
      this.#lines++;
    }
    if (start < bytes.length) this.#keep(bytes.subarray(start));
  }

  end(): void {
    const pieces = this.#pieces;
    const size = this.#size;
    this.#pieces = [];
    this.#size = 0;
    if (size <= MAX_LINE_BYTES) this.#parse(Buffer.concat(pieces), 0, size);
    else this.#receive(new SkippedLine(`Skipped a line of ${size} bytes; the limit is ${MAX_LINE_BYTES}.`));
  }

  #encode(chunk: string): Buffer {
    const text = this.#half + chunk;
    this.#half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    return Buffer.from(this.#half ? text.slice(0, -1) : text);
  }

  #keep(piece: Buffer): void {
    this.#size += piece.length;
    // Copied, because the caller may fill the same buffer again.
    if (this.#size <= MAX_LINE_BYTES) this.#pieces.push(Buffer.from(piece));
    else this.#pieces = [];
  }

  #parse(bytes: Buffer, start: number, end: number): void {
    // This also removes a carriage return and a byte-order mark.
    const text = bytes.toString("utf8", start, end).trim();
    if (text === "") return;
    let value: unknown;
    try {
      value = JSON.parse(text);
      if (this.#misencoded && text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end)))
        this.#misencoded(this.#lines + 1);
    } catch {
      value = new SkippedLine(`Skipped a line that is not JSON: ${text.slice(0, 200)}`, text);
    }
    this.#receive(value);
  }
}
