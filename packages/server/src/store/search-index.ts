// The grams of each message: in an FTS5 table on SQLite, and in an array under a GIN index on PostgreSQL. Neither
// needs an extension, nor depends on the database's locale.
import { sql } from "kysely";
import { ANY_GRAM } from "./grams.ts";
import { type Db, isSqlite } from "./schema.ts";

/** The threads whose titles have no row in `messages` yet. */
export const withNewTitles = (db: Db) => db.selectFrom("threads").select("key").where("search", "!=", sql.lit(""));

/** The ids of the messages that have all these grams, and of those that are not indexed yet. At most `limit` of each. */
export async function lookUp(db: Db, grams: number[], limit: number): Promise<number[]> {
  // A message that is indexed meanwhile is then found twice, and not missed.
  const waiting = await db.selectFrom("messages").select("id").where("indexed", "=", sql.lit(0)).limit(limit).execute();
  // Without `materialized`, PostgreSQL would hope to reach the limit sooner by reading the whole table.
  const query = isSqlite(db)
    ? sql`select rowid as id from message_grams where message_grams match ${`(${wordsOf(grams)}) OR ${wordsOf([ANY_GRAM])}`} limit ${limit}`
    : sql`with found as materialized (select id from messages where grams @> ${arrayOf(grams)}::integer[] or grams @> ${arrayOf([ANY_GRAM])}::integer[])
        select id from found limit ${limit}`;
  const { rows } = await query.execute(db);
  return [...waiting, ...(rows as { id: number }[])].map(({ id }) => id);
}

/** It is safe to repeat, and to race with the messages' deletion. */
export async function addToIndex(db: Db, messages: { id: number; grams: number[] }[]): Promise<void> {
  if (!isSqlite(db)) {
    const given = JSON.stringify(messages.map(({ id, grams }) => ({ id, grams: arrayOf(grams) })));
    // It waits for no lock, and so cannot deadlock with a deletion. What it skips is still to be indexed.
    await sql`with free as (
        select id, given.grams from messages join json_to_recordset(${given}) as given (id bigint, grams text) using (id)
        where indexed = 0 for update of messages skip locked)
      update messages set indexed = 1, grams = free.grams::integer[] from free where messages.id = free.id`.execute(db);
    return;
  }
  await db.transaction().execute(async (trx) => {
    const fresh: typeof messages = [];
    for (const message of messages) {
      const waiting = trx.updateTable("messages").where("id", "=", message.id).where("indexed", "=", 0);
      if ((await waiting.set({ indexed: 1 }).executeTakeFirstOrThrow()).numUpdatedRows > 0n) fresh.push(message);
    }
    // FTS5 writes a segment whenever another kind of statement comes between two of these.
    for (const { id, grams } of fresh)
      await sql`insert into message_grams (rowid, grams) values (${id}, ${wordsOf(grams)})`.execute(trx);
  });
}

const wordsOf = (grams: number[]) => grams.map((gram) => gram.toString(36)).join(" ");
const arrayOf = (grams: number[]) => `{${grams}}`;
