// A large value, such as an image or a command's output, is stored once for its thread. Each event and message that
// holds it has a mark in its place, so their rows stay small.
import { createHash, randomUUID } from "node:crypto";
import { jsonPieces, leastSize, pacer, slicesOf } from "@codex-ag-ui/core";
import { StoreError } from "../errors/store.ts";
import { parsePieces } from "./json.ts";
import type { Db } from "./schema.ts";

/** No JSON of an event or a message is stored that is longer than this. */
export const LARGE = 8192;

/** JSON has no bare control character, so nothing that anyone sends can pass for a mark. */
const MARK = "\x01";
const ID_LENGTH = 22;
/** In a mark's place while its JSON is parsed. It never leaves this process. */
const PARSED_MARK = randomUUID();

/** Moves the long strings of some JSON into `blobs`, and then all of it if it is still long. Gives what is left. */
export async function setAside(db: Db, thread: string, json: string): Promise<string> {
  return json.length <= LARGE ? json : setPiecesAside(db, thread, [json]);
}

/** The same for a value, whose JSON is never joined: copying 30 MB would hold the event loop. */
export async function printAside(db: Db, thread: string, value: unknown): Promise<string> {
  if (leastSize(value, LARGE) <= LARGE) return setAside(db, thread, JSON.stringify(value));
  return setPiecesAside(db, thread, jsonPieces(value));
}

/** The inside of a string, up to its closing quote or for a few thousand escapes. */
const STRETCH = /[^"\\]*(?:\\.[^"\\]*){0,4096}/y;

/** No piece may end in the middle of an escape. */
async function setPiecesAside(db: Db, thread: string, pieces: Iterable<string>): Promise<string> {
  const rest: string[] = [];
  const pace = pacer();
  /** What earlier pieces held of the string that is open, if one is. */
  let open: string[] | undefined;
  for (const piece of pieces) {
    // All before `kept` is in `rest` or `open`, and the open string begins at `start`.
    let kept = 0;
    let start = 0;
    for (let at = 0; at < piece.length; ) {
      const resting = pace();
      if (resting) await resting;
      if (!open) {
        start = at = piece.indexOf('"', at) + 1;
        if (at === 0) break;
        open = [];
      }
      STRETCH.lastIndex = at;
      STRETCH.test(piece);
      if (piece[STRETCH.lastIndex] !== '"') {
        at = Math.max(STRETCH.lastIndex, at + 1);
        continue;
      }
      at = STRETCH.lastIndex;
      if (lengthOf(open) + at - start < LARGE / 2) rest.push(...open);
      else {
        rest.push(piece.slice(kept, start), await writeBlob(db, thread, [...open, piece.slice(start, at)]));
        kept = at;
      }
      open = undefined;
      at++;
    }
    rest.push(piece.slice(kept, open ? start : undefined));
    open?.push(piece.slice(start));
  }
  rest.push(...(open ?? []));
  return lengthOf(rest) <= LARGE ? rest.join("") : writeBlob(db, thread, rest);
}

const lengthOf = (pieces: string[]) => pieces.reduce((sum, { length }) => sum + length, 0);

/** Undoes `setAside`, to the character. */
export async function putBack(db: Db, thread: string, stored: string): Promise<string> {
  return stored.includes(MARK) ? (await filled(db, thread, await withMarks(db, thread, stored))).join("") : stored;
}

/** Changes a stored value while its long strings are still set aside. `blobOf` tells which blob a string stands for. */
type Edit<T> = (value: T, blobOf: (text: string) => string | undefined) => T;

/** Parses what `setAside` has left. The long strings that `edit` takes out are never read. */
export async function parseAside<T>(db: Db, thread: string, stored: string, edit?: Edit<T>): Promise<T> {
  if (!stored.includes(MARK)) return JSON.parse(stored);
  let pieces = await withMarks(db, thread, stored);
  if (edit && pieces.some((piece) => piece.includes(MARK))) {
    const value = await parsePieces<T>(pieces.map((piece) => piece.replaceAll(MARK, PARSED_MARK)));
    const edited = edit(value, (text) => (text.startsWith(PARSED_MARK) ? text.slice(PARSED_MARK.length) : undefined));
    const pace = pacer();
    pieces = [];
    for (const piece of jsonPieces(edited)) {
      pieces.push(piece.replaceAll(PARSED_MARK, MARK));
      await pace();
    }
  }
  return parsePieces(await filled(db, thread, pieces));
}

const withMarks = (db: Db, thread: string, stored: string) =>
  stored.startsWith(MARK) ? requireBlob(db, thread, stored.slice(1)) : [stored];

/** Pieces of JSON, with the parts of each blob in its mark's place. */
async function filled(db: Db, thread: string, pieces: string[]): Promise<string[]> {
  const all: string[] = [];
  const pace = pacer();
  let cut = "";
  for (const piece of pieces) {
    const [first = "", ...marked] = (cut + piece).split(MARK);
    // A piece may end in the middle of an id.
    cut = (marked.at(-1)?.length ?? ID_LENGTH) < ID_LENGTH ? MARK + marked.pop() : "";
    all.push(first);
    for (const text of marked) {
      all.push(...(await requireBlob(db, thread, text.slice(0, ID_LENGTH))), text.slice(ID_LENGTH));
      await pace();
    }
  }
  return all;
}

/** The string that a blob stands for. Nothing, if there is no such blob or it holds a whole event or message. */
export async function readBlob(db: Db, thread: string, id: string): Promise<string | undefined> {
  const parts = await findBlob(db, thread, id);
  if (parts.length === 0) return undefined;
  if (!parts.some((part) => part.includes("\\") || part.includes('"'))) return parts.join("");
  return parsePieces<string>(['"', ...parts, '"']).catch(() => undefined);
}

async function requireBlob(db: Db, thread: string, id: string): Promise<string[]> {
  const parts = await findBlob(db, thread, id);
  if (parts.length === 0) throw new StoreError(new Error("A part of the thread is no longer in the store"), false);
  return parts;
}

/** A blob is kept in rows of this many characters, so that no statement takes long. */
export const PART = 1024 * 1024;
const partId = (id: string, index: number) => (index === 0 ? id : `${id}.${index}`);

async function findBlob(db: Db, thread: string, id: string): Promise<string[]> {
  const rows = db.selectFrom("blobs").select("data").where("thread", "=", thread);
  const pace = pacer();
  for (const parts: string[] = []; ; await pace()) {
    const part = await rows.where("id", "=", partId(id, parts.length)).executeTakeFirst();
    if (part) parts.push(part.data);
    if (!part || part.data.length < PART) return parts;
  }
}

async function writeBlob(db: Db, thread: string, pieces: string[]): Promise<string> {
  const hash = createHash("sha256");
  const pace = pacer();
  for (const part of partsOf(pieces)) {
    hash.update(part);
    await pace();
  }
  const id = hash.digest("base64url").slice(0, ID_LENGTH);
  const known = db.selectFrom("blobs").select("id").where("thread", "=", thread).where("id", "=", id);
  if (await known.executeTakeFirst()) return MARK + id;
  let index = 0;
  for (const data of partsOf(pieces)) {
    const insert = db.insertInto("blobs").values({ thread, id: partId(id, index++), data });
    await insert.onConflict((conflict) => conflict.doNothing()).execute();
    await pace();
  }
  return MARK + id;
}

function* partsOf(pieces: string[]): Generator<string> {
  let text = "";
  for (const piece of pieces) {
    text += piece;
    while (text.length > PART) {
      const [part = ""] = slicesOf(text, PART);
      yield part;
      text = text.slice(part.length);
    }
  }
  if (text !== "") yield text;
}
