// A call is one stream. It begins with lines of JSON in both directions, and may go on with bytes of any kind.
import type { EventEmitter } from "node:events";
import { Readable, type Writable } from "node:stream";
import { isObject } from "@codex-ag-ui/core";

/** More than the largest attachment, image or diff needs. */
const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
const LINE_FEED = 0x0a;

/** The next line, and no byte more. At the stream's end it gives nothing. Rejects as soon as the line is too long. */
export async function readLine(stream: Readable, maxBytes = MAX_MESSAGE_BYTES): Promise<string | undefined> {
  const pieces: Buffer[] = [];
  let size = 0;
  for (;;) {
    const chunk: Buffer | null = stream.read();
    if (chunk === null && (stream.readableEnded || stream.destroyed)) return undefined;
    if (chunk === null) {
      await firstOf(stream, ["readable", "end", "close"]);
      continue;
    }
    const end = chunk.indexOf(LINE_FEED);
    const piece = end === -1 ? chunk : chunk.subarray(0, end);
    size += piece.length;
    if (size > maxBytes) throw new RangeError(`a message has more than ${maxBytes} bytes`);
    pieces.push(piece);
    if (end === -1) continue;
    if (end + 1 < chunk.length) stream.unshift(chunk.subarray(end + 1));
    return Buffer.concat(pieces).toString();
  }
}

function firstOf(stream: EventEmitter, events: string[]): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      for (const event of events) stream.off(event, done);
      resolve();
    };
    for (const event of events) stream.on(event, done);
  });
}

export async function receive(stream: Readable): Promise<unknown> {
  const line = await readLine(stream);
  return line === undefined ? undefined : JSON.parse(line);
}

/** A message to a stream that has ended is dropped. Whoever waits for its answer learns of that end. */
export function send(stream: Writable, message: object): void {
  if (stream.writable) stream.write(`${JSON.stringify(message)}\n`);
}

/** Sends a sequence, as fast as it is taken. It ends in a mark, so that one which is cut short never passes for whole. */
export async function sendAll(stream: Writable, pieces: AsyncIterable<unknown>): Promise<void> {
  for await (const piece of pieces) {
    if (!stream.writable) return;
    send(stream, { piece: piece instanceof Uint8Array ? toBase64(piece) : piece });
    if (stream.writableNeedDrain) await firstOf(stream, ["drain", "close"]);
  }
  send(stream, { end: true });
}

/** `fault` gives the error for a message that is neither a piece nor the end, or for none. */
export async function* receiveAll(stream: Readable, fault: (message: unknown) => Promise<Error> | Error) {
  for (;;) {
    const message = await receive(stream);
    if (isObject(message) && message.end === true) return;
    if (!isObject(message) || !("piece" in message)) throw await fault(message);
    yield message.piece;
  }
}

export const toBase64 = ({ buffer, byteOffset, byteLength }: Uint8Array): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString("base64");

/** A sequence of bytes, as a stream again. */
export function streamOf(pieces: AsyncIterable<unknown>): Readable {
  async function* decoded() {
    for await (const piece of pieces) yield Buffer.from(String(piece), "base64");
  }
  return Readable.from(decoded(), { objectMode: false });
}
