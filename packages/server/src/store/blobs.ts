// A large value, such as an image or a command's output, is stored once for its thread. Each event and message that
// holds it has a mark in its place, so their rows stay small.
import { createHash, randomUUID } from "node:crypto";
import { StoreError } from "../errors/store.ts";
import { pacer } from "./pace.ts";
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
  if (json.length <= LARGE) return json;
  const pace = pacer();
  let [rest, from] = ["", 0];
  for (const [start, end] of longStrings(json)) {
    rest += json.slice(from, start) + (await writeBlob(db, thread, json.slice(start, end)));
    from = end;
    await pace();
  }
  rest += json.slice(from);
  return rest.length <= LARGE ? rest : writeBlob(db, thread, rest);
}

/** Undoes `setAside`, to the character. */
export async function putBack(db: Db, thread: string, stored: string): Promise<string> {
  if (!stored.includes(MARK)) return stored;
  const pace = pacer();
  let [json = "", ...marked] = (await withMarks(db, thread, stored)).split(MARK);
  for (const piece of marked) {
    json += (await requireBlob(db, thread, piece.slice(0, ID_LENGTH))) + piece.slice(ID_LENGTH);
    await pace();
  }
  return json;
}

/**
 * Lets `edit` change a stored value before its long strings are put back, so that those it takes out are never read.
 * `blobOf` tells which blob a string of the value stands for, if any.
 */
export async function editAside<T>(
  db: Db,
  thread: string,
  stored: string,
  edit: (value: T, blobOf: (text: string) => string | undefined) => T,
): Promise<string> {
  if (!stored.includes(MARK)) return stored;
  const value = JSON.parse((await withMarks(db, thread, stored)).replaceAll(MARK, PARSED_MARK));
  const edited = edit(value, (text) => (text.startsWith(PARSED_MARK) ? text.slice(PARSED_MARK.length) : undefined));
  return JSON.stringify(edited).replaceAll(PARSED_MARK, MARK);
}

const withMarks = (db: Db, thread: string, stored: string) =>
  stored.startsWith(MARK) ? requireBlob(db, thread, stored.slice(1)) : stored;

/** The string that a blob stands for. Nothing, if there is no such blob or it holds a whole event or message. */
export async function readBlob(db: Db, thread: string, id: string): Promise<string | undefined> {
  const json = await findBlob(db, thread, id);
  try {
    return json?.includes("\\") || json?.includes('"') ? JSON.parse(`"${json}"`) : json;
  } catch {
    return undefined;
  }
}

async function requireBlob(db: Db, thread: string, id: string): Promise<string> {
  const json = await findBlob(db, thread, id);
  if (json === undefined) throw new StoreError(new Error("A part of the thread is no longer in the store"), false);
  return json;
}

async function findBlob(db: Db, thread: string, id: string): Promise<string | undefined> {
  const blob = db.selectFrom("blobs").select("data").where("thread", "=", thread).where("id", "=", id);
  return (await blob.executeTakeFirst())?.data;
}

async function writeBlob(db: Db, thread: string, data: string): Promise<string> {
  const id = createHash("sha256").update(data).digest("base64url").slice(0, ID_LENGTH);
  const known = db.selectFrom("blobs").select("id").where("thread", "=", thread).where("id", "=", id);
  if (!(await known.executeTakeFirst())) {
    const insert = db.insertInto("blobs").values({ thread, id, data });
    await insert.onConflict((conflict) => conflict.doNothing()).execute();
  }
  return MARK + id;
}

/** Where each long string begins and ends, inside its quotes. */
function* longStrings(json: string): Generator<[number, number]> {
  for (let open = json.indexOf('"'); open !== -1; ) {
    let close = json.indexOf('"', open + 1);
    while (isEscaped(json, close)) close = json.indexOf('"', close + 1);
    if (close === -1) return;
    if (close - open > LARGE / 2) yield [open + 1, close];
    open = json.indexOf('"', close + 1);
  }
}

function isEscaped(json: string, at: number): boolean {
  let backslashes = 0;
  while (json[at - backslashes - 1] === "\\") backslashes++;
  return backslashes % 2 === 1;
}
