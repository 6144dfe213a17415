import { pacer, type ThreadPage, type ThreadQuery } from "@codex-ag-ui/core";
import { type SqlBool, sql } from "kysely";
import { Refusal } from "../errors/refusal.ts";
import { gramsToFind, matcher, phrasesIn } from "./grams.ts";
import { readSaid } from "./messages.ts";
import { pagesOf } from "./pages.ts";
import { type Db, inChunks, isSqlite, type MessageRow } from "./schema.ts";
import { lookUp, withNewTitles } from "./search-index.ts";
import { taggedWith, tagsOf } from "./tags.ts";
import { SUMMARY, summaryOf } from "./threads.ts";

/** A phrase that this many messages may hold is found sooner by reading the threads, newest first. */
const COMMON = 3000;
/** So many suspects are read in one query, and not in one for each thread. */
const FEW = 200;
const THREADS_AT_ONCE = 200;

type Listing = ReturnType<typeof newestFirst>;
type Listed = Awaited<ReturnType<Listing["execute"]>>[number];

/** A message that may hold the phrase. */
type Suspect = Pick<MessageRow, "thread" | "position"> & { id: number; data?: Buffer };

export async function listThreads(db: Db, owner: string, query: ThreadQuery): Promise<ThreadPage> {
  const { q, cursor, limit = 50, archived, metadata = {} } = query;
  const tags = tagsOf(owner, metadata);
  let listing = newestFirst(db, archived, tags);
  if (cursor) {
    const [, time, key] = /^(\d{1,15})\.([\w-]+)$/.exec(cursor) ?? [];
    if (!key) throw new Refusal("invalid_request", "cursor: expected the nextCursor of an earlier page");
    listing = olderThan(listing, { updated_at: Number(time), key });
  }
  const phrases = phrasesIn(q ?? "");
  const search = phrases.length > 0 ? await searchFor(db, owner, phrases, tags.length > 0) : undefined;
  const page = ownedBy(listing, owner, tags.length > 0).limit(limit + 1);
  const rows = await (search ? search(listing, limit + 1) : page.execute());
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const inArchive = search && !archived && !cursor ? await search(newestFirst(db, true, tags), 1) : [];
  return {
    threads: rows.slice(0, limit).map(summaryOf),
    nextCursor: last ? `${last.updated_at}.${last.key}` : null,
    ...(inArchive.length > 0 && { archivedMatches: true }),
  };
}

/** The index only names the titles and messages that may hold the phrases, so each of those is read to make sure. */
async function searchFor(db: Db, owner: string, phrases: string[], isTagged: boolean) {
  const suspects = await suspectsFor(db, phrases);
  const holds = matcher(phrases);
  const pace = pacer();
  async function mentions({ key }: Listed): Promise<boolean> {
    const messages: Suspect[] = suspects?.get(key) ?? (await searched(db).where("thread", "=", key).execute());
    // The title's row may be out of date.
    for (const some of inChunks(messages.filter(({ position }) => position > 0))) {
      const ids = some.map(({ id }) => id);
      for (const { thread, data } of some[0]?.data ? some : await withIds(db, ids).select("data").execute()) {
        if (data && (await holds(await readSaid(db, { thread, data })))) return true;
        await pace();
      }
    }
    return false;
  }
  return async (listing: Listing, limit: number): Promise<Listed[]> => {
    if (suspects?.size === 0) return [];
    const likely = suspects
      ? ownedBy(listing, owner, true).where(among(db, "key", [...suspects.keys()]))
      : ownedBy(listing, owner, isTagged);
    const found: Listed[] = [];
    for await (const thread of threadsIn(likely)) {
      if ((await holds(thread.title)) || (await mentions(thread))) found.push(thread);
      if (found.length === limit) break;
      await pace();
    }
    return found;
  };
}

/** By thread, or nothing if they are too many to be of use. */
async function suspectsFor(db: Db, phrases: string[]): Promise<Map<string, Suspect[]> | undefined> {
  // In this order, a title that is indexed meanwhile is found in the one place or the other.
  const retitled = await withNewTitles(db).limit(COMMON).execute();
  const ids = await lookUp(db, gramsToFind(phrases), COMMON);
  if (retitled.length + ids.length >= COMMON) return undefined;
  const suspects = new Map<string, Suspect[]>(retitled.map(({ key }) => [key, []]));
  if (ids.length === 0) return suspects;
  for (const message of await (ids.length <= FEW ? withIds(db, ids).select("data") : withIds(db, ids)).execute()) {
    const known = suspects.get(message.thread);
    if (known) known.push(message);
    else suspects.set(message.thread, [message]);
  }
  return suspects;
}

async function* threadsIn(listing: Listing): AsyncGenerator<Listed> {
  const read = (last?: Listed) => (last ? olderThan(listing, last) : listing).limit(THREADS_AT_ONCE).execute();
  for await (const page of pagesOf(THREADS_AT_ONCE, read)) yield* page;
}

const newestFirst = (db: Db, archived: boolean | undefined, tags: string[]) =>
  db
    .selectFrom("threads")
    .select(SUMMARY)
    .where("archived", "=", archived ? 1 : 0)
    .where((where) => where.and(tags.map((tag) => where("key", "in", taggedWith(db, tag)))))
    .orderBy("updated_at", "desc")
    .orderBy("key", "desc");

/** `isNarrowed`: another condition names the threads. With a plain `owner`, the database would go through all that owner's. */
const ownedBy = (listing: Listing, owner: string, isNarrowed: boolean) =>
  listing.where(isNarrowed ? sql`owner || ''` : "owner", "=", owner);

const olderThan = (listing: Listing, { updated_at, key }: Pick<Listed, "updated_at" | "key">) =>
  listing.where(sql<SqlBool>`(updated_at, key) < (${updated_at}, ${key})`);

const searched = (db: Db) =>
  db
    .selectFrom("messages")
    .select(["id", "thread", "position"])
    .where("indexed", "is not", null)
    .where("dropped_seq", "is", null);

const withIds = (db: Db, ids: number[]) => searched(db).where(among(db, "id", ids));

/** One parameter for any number of values, so that the statement stays the same. */
const among = (db: Db, column: string, values: unknown[]) =>
  isSqlite(db)
    ? sql<SqlBool>`${sql.ref(column)} in (select value from json_each(${JSON.stringify(values)}))`
    : sql<SqlBool>`${sql.ref(column)} = any(${values})`;
