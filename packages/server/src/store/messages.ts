import { contentToText, type Message } from "@ag-ui/core";
import { digestAhead, isUserMessage, knownAs, pacer } from "@codex-ag-ui/core";
import { parseAside, printAside } from "./blobs.ts";
import { compress, decompress } from "./compress.ts";
import { linkImages } from "./images.ts";
import { pagesOf } from "./pages.ts";
import { type Db, inChunks, type MessageRow } from "./schema.ts";

/** Enough of a message to match a client's transcript with the stored one, without reading what was said. */
export interface Outline {
  id: string;
  /** Of a user's message: the digest of its text. */
  said?: string;
  /** Of a tool's result: its call. */
  answers?: string;
}

const PAGE_ROWS = 500;

export type Placed<T> = T & { position: number };

export function outlineOf(message: Message): Outline {
  if (isUserMessage(message)) return { id: message.id, said: knownAs(message).digest };
  return message.role === "tool" ? { id: message.id, answers: message.toolCallId } : { id: message.id };
}

export async function readOutline(db: Db, thread: string, seq: number): Promise<Placed<Outline>[]> {
  const outlines: Placed<Outline>[] = [];
  const pace = pacer();
  const current = currentAt(db, thread, seq).select(["position", "outline"]).limit(PAGE_ROWS);
  const read = (last?: { position: number }) => current.where("position", ">", last?.position ?? 0).execute();
  for await (const rows of pagesOf(PAGE_ROWS, read)) {
    for (const { position, outline } of rows) outlines.push({ position, ...JSON.parse(outline) });
    await pace();
  }
  return outlines;
}

/** The messages as they were at an event that has been folded. Given the thread's id, it links to large images. */
export async function readMessages(db: Db, thread: string, seq: number, linkIn?: string): Promise<Message[]> {
  const messages: Message[] = [];
  const pace = pacer();
  const current = currentAt(db, thread, seq).select(["position", "data"]).limit(PAGE_ROWS);
  const read = (last?: { position: number }) => current.where("position", ">", last?.position ?? 0).execute();
  for await (const rows of pagesOf(PAGE_ROWS, read)) {
    for (const { data } of rows) {
      messages.push(await parse(db, thread, data, linkIn));
      await pace();
    }
  }
  return messages;
}

/** What search sees of a message. */
export const readSaid = async (db: Db, { thread, data }: Pick<MessageRow, "thread" | "data">): Promise<string> =>
  saidIn(await parse(db, thread, data, ""));

function parse(db: Db, thread: string, data: Buffer, linkIn?: string): Promise<Message> {
  if (linkIn === undefined) return parseAside(db, thread, decompress(data));
  return parseAside<Message>(db, thread, decompress(data), (message, blobOf) => linkImages(message, linkIn, blobOf));
}

export async function appendMessages(db: Db, thread: string, seq: number, messages: readonly Message[]): Promise<void> {
  if (messages.length === 0) return;
  const last = db.selectFrom("messages").select(({ fn }) => fn.max<number | null>("position").as("position"));
  let position = (await last.where("thread", "=", thread).executeTakeFirst())?.position ?? 0;
  const pace = pacer();
  for (const chunk of inChunks(messages)) {
    const rows = [];
    for (const message of chunk)
      rows.push({ thread, position: ++position, added_seq: seq, ...(await columnsOf(db, thread, message)) });
    await db.insertInto("messages").values(rows).execute();
    await pace();
  }
}

/** As a new row, since the index knows a message's text by its row. */
export async function replaceMessage(db: Db, thread: string, position: number, message: Message): Promise<void> {
  const old = db.selectFrom("messages").where("thread", "=", thread).where("position", "=", position);
  const { id, ...seqs } = await old.select(["id", "added_seq", "dropped_seq"]).executeTakeFirstOrThrow();
  await db.deleteFrom("messages").where("id", "=", id).execute();
  const row = { thread, position, ...seqs, ...(await columnsOf(db, thread, message)) };
  await db.insertInto("messages").values(row).execute();
}

/** The index knows texts by their rows here, so a thread's title has one too. */
export async function replaceTitle(db: Db, thread: string, title: string): Promise<void> {
  await db.deleteFrom("messages").where("thread", "=", thread).where("position", "=", 0).execute();
  const columns = await columnsOf(db, thread, { id: "", role: "assistant", content: title });
  await db
    .insertInto("messages")
    .values({ thread, position: 0, added_seq: 0, ...columns })
    .execute();
}

/** Ends a branch: the message at `position`, and all after it. */
export async function dropMessages(db: Db, thread: string, seq: number, position: number): Promise<void> {
  await db
    .updateTable("messages")
    .set({ dropped_seq: seq })
    .where("thread", "=", thread)
    .where("position", ">=", position)
    .where("dropped_seq", "is", null)
    .execute();
}

function currentAt(db: Db, thread: string, seq: number) {
  return db
    .selectFrom("messages")
    .where("thread", "=", thread)
    .where("added_seq", "<=", seq)
    .where((where) => where.or([where("dropped_seq", "is", null), where("dropped_seq", ">", seq)]))
    .orderBy("position");
}

export async function columnsOf(db: Db, thread: string, message: Message) {
  await digestAhead([message]);
  return {
    outline: JSON.stringify(outlineOf(message)),
    indexed: saidIn(message) === "" ? null : (0 as const),
    data: compress(await printAside(db, thread, message)),
  };
}

const saidIn = (message: Message) =>
  message.role === "user" || message.role === "assistant" ? contentToText(message.content ?? "") : "";
