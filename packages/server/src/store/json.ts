// `JSON.parse` holds the event loop for up to half a second over a body of the largest size, and the streaming parsers
// on npm are many times slower over images. This finds where a body can be cut, and gives `JSON.parse` the pieces.

import { isAscii } from "node:buffer";
import { pacer } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";

/** In bytes: about a millisecond's work. */
const PIECE = 64 * 1024;
/** Of the costly values: fields, objects, arrays and strings in arrays. A `jsonValues` above its default raises it too. */
const MAX_FIELDS = 250_000;
/** An object is copied whole at several steps of a run. */
const MAX_OBJECT_FIELDS = 20_000;
/** A body is cut only at commas and within strings. */
const MAX_UNCUT = 8 * 1024 * 1024;
/** One such letter doubles the memory of its string, which is made in one step. */
const WIDE = /[\u0100-\uffff]/;

const [QUOTE, BACKSLASH, COMMA, COLON, LETTER_U] = Buffer.from('"\\,:u');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from("[]{}");

type JsonLimits = Pick<Limits, "bodyBytes" | "jsonDepth" | "jsonValues">;

const UNLIMITED: JsonLimits = { bodyBytes: Infinity, jsonDepth: Infinity, jsonValues: Infinity };

/** An array or an object that has not been closed yet. The numbers are offsets in the body. */
interface Open {
  isArray: boolean;
  start: number;
  /** Where its members begin that are not in `value` yet, and where the last of those begins. */
  rest: number;
  member: number;
  fields: number;
  /** There is none while it is short enough to be parsed with what surrounds it. */
  value?: unknown[] | Record<string, unknown>;
  /** The value of its last member, if that was long and has been parsed already. */
  long?: { start: number; end: number; value: unknown };
}

/** As `JSON.parse`, but it gives way every few milliseconds, and stops as soon as the body is too deep or too crowded. */
export async function parseJson(body: Buffer, limits: JsonLimits, piece = PIECE): Promise<unknown> {
  const pace = pacer();
  const first = body.toString("utf8", 0, 3) === "\ufeff" ? 3 : 0;
  const maxFields = Math.max(MAX_FIELDS, Math.floor(limits.jsonValues / 4));
  const around: Open[] = [];
  let open: Open = { isArray: true, start: first, rest: first, member: first, fields: 0 };
  let values = 0;
  let fields = 0;
  let paced = 0;

  for (let at = first; at < body.length; at++) {
    const byte = body[at] as number;
    if (byte === QUOTE) {
      const start = at;
      at = endOfShortString(body, start, piece);
      if (at === -1) {
        open.long = await readLongString(body, start, piece, limits.bodyBytes / 2);
        at = open.long.end - 1;
      }
      if (open.isArray) fields++;
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      around.push(open);
      open = { isArray: byte === OPEN_ARRAY, start: at, rest: at + 1, member: at + 1, fields: 0 };
      values++;
      fields++;
    } else if (byte === COMMA) {
      if (around.length === 0) throw malformed(`a comma at byte ${at} follows the value`);
      if (open.long || at - open.rest > piece) takeMembers(body, open, at);
      open.member = at + 1;
      values++;
    } else if (byte === COLON) {
      if (open.long) throw crowded(`${piece} bytes in a field's name`);
      open.fields++;
      fields++;
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      const outer = around.pop();
      if (!outer || open.isArray !== (byte === CLOSE_ARRAY)) throw malformed(`a stray bracket at byte ${at}`);
      if (open.value || open.long) outer.long = { start: open.start, end: at + 1, value: takeMembers(body, open, at) };
      open = outer;
    } else if (byte > 0x7f) throw malformed(`a stray character at byte ${at}`);

    if (around.length > limits.jsonDepth) {
      throw new Refusal("invalid_request", `body: nested deeper than the limit of ${limits.jsonDepth} levels`);
    }
    if (values > limits.jsonValues) throw crowded(`${limits.jsonValues} values`);
    if (fields > maxFields) throw crowded(`${maxFields} fields, objects, arrays and listed strings`);
    if (open.fields > MAX_OBJECT_FIELDS) throw crowded(`${MAX_OBJECT_FIELDS} fields in one object`);
    if (at - paced < piece) continue;
    paced = at;
    await pace();
  }
  if (around.length > 0) throw malformed("it ends too soon");
  return open.long ? (takeMembers(body, open, body.length) as unknown[])[0] : parse(uncut(body, first, body.length));
}

/** The same for JSON that is known to be sound, given in pieces that each hold whole characters. */
export async function parsePieces<T>(pieces: readonly string[]): Promise<T> {
  if (pieces.reduce((sum, { length }) => sum + length, 0) <= 16 * PIECE) return JSON.parse(pieces.join(""));
  const pace = pacer();
  let size = 0;
  let written = 0;
  for (const piece of pieces) {
    size += Buffer.byteLength(piece);
    await pace();
  }
  const bytes = Buffer.allocUnsafe(size);
  for (const piece of pieces) {
    written += bytes.write(piece, written);
    await pace();
  }
  // An agent may have made an object that no request could bring.
  return parseJson(bytes, UNLIMITED).catch(() => JSON.parse(bytes.toString())) as Promise<T>;
}

/** Adds the members before `end` to a container's value. */
function takeMembers(body: Buffer, open: Open, end: number) {
  const { isArray, rest, member, long } = open;
  const value = open.value ?? (isArray ? [] : {});
  const add = (text: string, given?: unknown) => {
    const members = parse(isArray ? `[${text}]` : `{${text}}`);
    const entries = Array.isArray(members) ? members : Object.entries(members as object);
    if (entries.length === 0) throw malformed(`a value is missing before byte ${end}`);
    for (const entry of entries) {
      if (Array.isArray(value)) value.push(given ?? entry);
      // An assignment to `__proto__` would set the prototype.
      else Object.defineProperty(value, entry[0], { ...ORDINARY, value: given ?? entry[1] });
    }
  };
  if (!long) add(uncut(body, rest, end));
  else {
    if (member > rest) add(uncut(body, rest, member - 1));
    add(`${uncut(body, member, long.start)} null ${uncut(body, long.end, end)}`, long.value);
  }
  Object.assign(open, { value, rest: end + 1, long: undefined });
  return value;
}

function uncut(body: Buffer, from: number, to: number): string {
  if (to - from > MAX_UNCUT) throw crowded(`${MAX_UNCUT} bytes of white space or digits in one value`);
  return body.toString("utf8", from, to);
}

const ORDINARY = { enumerable: true, writable: true, configurable: true };

/** The closing quote, or -1 if it is not within a piece. */
function endOfShortString(body: Buffer, start: number, piece: number): number {
  const limit = Math.min(start + piece, body.length);
  for (let at = start + 1; at < limit; at++) {
    if (body[at] === QUOTE) return at;
    if (body[at] === BACKSLASH) at++;
  }
  return -1;
}

async function readLongString(body: Buffer, start: number, piece: number, maxWide: number) {
  const pace = pacer();
  const stretches: Buffer[] = [];
  let at = start + 1;
  for (; body[at] !== QUOTE; await pace()) {
    if (at >= body.length) throw malformed("it ends inside a string");
    const from = at;
    const limit = Math.min(at + piece, body.length);
    const ahead = body.subarray(from, limit);
    if (!ahead.includes(QUOTE as number) && !ahead.includes(BACKSLASH as number)) at = limit;
    while (at < limit && body[at] !== QUOTE) at += body[at] !== BACKSLASH ? 1 : body[at + 1] === LETTER_U ? 6 : 2;
    // Not in the middle of a character.
    for (let more = 3; more > 0 && (body[at] ?? 0) >> 6 === 0b10; more--) at++;
    stretches.push(body.subarray(from, at));
  }
  return { start, end: at + 1, value: await textOf(body.subarray(start + 1, at), stretches, maxWide) };
}

/** The inside of a string. ASCII without escapes, as an image is, is copied once, and not stretch by stretch. */
async function textOf(whole: Buffer, stretches: Buffer[], maxWide: number): Promise<string> {
  const pace = pacer();
  const read = (stretch: Buffer) => parse(`"${stretch}"`) as string;
  const isPlain = (stretch: Buffer) => isAscii(stretch) && read(stretch).length === stretch.length;
  let plain = 0;
  while (plain < stretches.length && isPlain(stretches[plain] as Buffer)) {
    plain++;
    await pace();
  }
  if (plain === stretches.length) return whole.toString("latin1");
  const parts: string[] = [];
  let length = 0;
  let isWide = false;
  for (const stretch of stretches) {
    const part = read(stretch);
    parts.push(part);
    length += part.length;
    isWide ||= WIDE.test(part);
    await pace();
  }
  if (isWide && length > maxWide) throw crowded(`${maxWide} characters in a string with letters beyond Latin-1`);
  return parts.join("");
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw malformed((error as Error).message);
  }
}

const malformed = (why: string) => new Refusal("invalid_request", `body: expected JSON (${why})`);
const crowded = (limit: string) => new Refusal("too_large", `The body is over the limit of ${limit}.`);
