import { sql } from "kysely";
import { NOBODY } from "./draft.ts";
import type { Db } from "./schema.ts";
import { ERASED } from "./usage.ts";

/** The next owners after `after` who have threads, or have only used tokens. */
export async function listOwners(db: Db, after: string, limit: number): Promise<string[]> {
  const next = (table: string) => sql`select owner from (
    select distinct owner from ${sql.table(table)} where owner > ${after} and owner not in (${NOBODY}, ${ERASED})
    order by owner limit ${limit}) as page`;
  const both = sql<{ owner: string }>`${next("threads")} union ${next("usage")} order by owner limit ${limit}`;
  return (await both.execute(db)).rows.map(({ owner }) => owner);
}

export function activityOf(db: Db, owner: string) {
  return db
    .selectFrom("threads")
    .select(({ fn }) => [fn.countAll<number>().as("threads"), fn.max<number | null>("updated_at").as("active")])
    .where("owner", "=", owner)
    .executeTakeFirstOrThrow();
}

export const threadIdsOf = async (db: Db, owner: string): Promise<string[]> =>
  (await db.selectFrom("threads").select("id").where("owner", "=", owner).execute()).map(({ id }) => id);
