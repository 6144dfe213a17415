// `JSON.stringify` takes about 5 ms for each megabyte of text, and a message with its images may have 30.
import { paced } from "../timing/pace.ts";

/** In characters: about a millisecond's work. */
const PIECE = 256 * 1024;
/** A text without these is its own JSON, and need not be copied. */
const ESCAPED = /[^ !#-[\]-\ud7ff\ue000-\uffff]/;

/** At least this many characters of JSON, and at most some 25 times as many. It stops counting once past `enough`. */
export function leastSize(value: unknown, enough: number): number {
  if (typeof value === "string") return value.length + 2;
  if (typeof value !== "object" || value === null) return 1;
  let size = 2;
  if (Array.isArray(value)) {
    for (let at = 0; at < value.length && size <= enough; at++) size += leastSize(value[at], enough - size);
    return size;
  }
  for (const name in value) {
    const field = (value as Record<string, unknown>)[name];
    if (field !== undefined) size += name.length + leastSize(field, enough - size);
    if (size > enough) break;
  }
  return size;
}

/** The text of `JSON.stringify`, for plain data, in pieces that are each quick to make. */
export function* jsonPieces(value: unknown): Generator<string> {
  if (leastSize(value, PIECE) <= PIECE) yield JSON.stringify(value) ?? "null";
  else if (typeof value === "string") {
    yield '"';
    for (const slice of slicesOf(value, PIECE)) yield ESCAPED.test(slice) ? JSON.stringify(slice).slice(1, -1) : slice;
    yield '"';
  } else {
    const isArray = Array.isArray(value);
    let text = isArray ? "[" : "{";
    let comma = "";
    for (const [name, member] of isArray ? value.entries() : Object.entries(value as object)) {
      if (member === undefined && !isArray) continue;
      text += isArray ? comma : `${comma}${JSON.stringify(name)}:`;
      comma = ",";
      for (const piece of jsonPieces(member)) {
        text += piece;
        if (text.length < PIECE / 4) continue;
        yield text;
        text = "";
      }
    }
    yield text + (isArray ? "]" : "}");
  }
}

/** Hands over the pieces of a value's JSON, and gives way every few milliseconds. No escape is cut. */
export const printJson = (value: unknown, take: (piece: string) => void): Promise<void> =>
  paced(jsonPieces(value), take);

/** `JSON.stringify` that gives way every few milliseconds. */
export async function stringify(value: unknown): Promise<string> {
  let json = "";
  await printJson(value, (piece) => {
    json += piece;
  });
  return json;
}

/** Like `piecesOf`, but each slice except the last has at least `size` characters. The store relies on that. */
export function* slicesOf(text: string, size: number): Generator<string> {
  for (let from = 0, to = 0; from < text.length; from = to) {
    to = from + size + ((text.codePointAt(from + size - 1) ?? 0) > 0xffff ? 1 : 0);
    yield text.slice(from, to);
  }
}
