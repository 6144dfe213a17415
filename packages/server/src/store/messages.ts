import { contentToText, type Message } from "@ag-ui/core";
import { isUserMessage, knownAs } from "@codex-ag-ui/core";
import { type Db, inChunks, type MessageRow } from "./schema.ts";
import { searchable } from "./threads.ts";

/** Enough of a message to match a client's transcript with the stored one, without reading what was said. */
export interface Outline {
  id: string;
  /** Of a user's message: the digest of its text. */
  said?: string;
  /** Of a tool's result: its call. */
  answers?: string;
}

type Placed<T> = T & { position: number };

export function outlineOf(message: Message): Outline {
  if (isUserMessage(message)) return { id: message.id, said: knownAs(message).digest };
  return message.role === "tool" ? { id: message.id, answers: message.toolCallId } : { id: message.id };
}

export async function readOutline(db: Db, thread: string, seq: number): Promise<Placed<Outline>[]> {
  const rows = await currentAt(db, thread, seq).select(["position", "outline"]).execute();
  return rows.map(({ position, outline }) => ({ position, ...JSON.parse(outline) }));
}

/** The messages as they were at an event that has been folded. */
export async function readMessages(db: Db, thread: string, seq: number): Promise<Message[]> {
  return (await currentAt(db, thread, seq).select("data").execute()).map(({ data }) => JSON.parse(data));
}

export async function appendMessages(db: Db, thread: string, seq: number, messages: readonly Message[]): Promise<void> {
  if (messages.length === 0) return;
  const { last } = await db
    .selectFrom("messages")
    .select(({ fn }) => fn.max<number | null>("position").as("last"))
    .where("thread", "=", thread)
    .executeTakeFirstOrThrow();
  let position = last ?? 0;
  for (const chunk of inChunks(messages)) {
    const rows = chunk.map((message) => ({ thread, position: ++position, added_seq: seq, ...columnsOf(message) }));
    await db.insertInto("messages").values(rows).execute();
  }
}

export async function replaceMessage(db: Db, thread: string, position: number, message: Message): Promise<void> {
  const row = db.updateTable("messages").where("thread", "=", thread).where("position", "=", position);
  await row.set(columnsOf(message)).execute();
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

function columnsOf(message: Message): Pick<MessageRow, "outline" | "search" | "data"> {
  const said = message.role === "user" || message.role === "assistant" ? contentToText(message.content ?? "") : "";
  return { outline: JSON.stringify(outlineOf(message)), search: searchable(said), data: JSON.stringify(message) };
}
