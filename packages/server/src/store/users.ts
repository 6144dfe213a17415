import { sql } from "kysely";
import { NOBODY } from "./draft.ts";
import { type Db, USAGE_COUNTS } from "./schema.ts";

/** The owner of erased users' tokens, which stay in the totals. */
export const ERASED = "erased";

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

export async function usageOf(db: Db, owner: string) {
  const rows = await db.selectFrom("usage").selectAll().where("owner", "=", owner).orderBy("day").execute();
  return rows.map((row) => ({
    ...{ day: row.day, agentId: row.agent_id, model: row.model },
    ...{ inputTokens: row.input_tokens, cachedInputTokens: row.cached_input_tokens, outputTokens: row.output_tokens },
    ...{ reasoningTokens: row.reasoning_tokens, totalTokens: row.total_tokens },
  }));
}

/** Takes a user's name off the tokens that they have used. */
export function anonymiseUsage(db: Db, owner: string): Promise<void> {
  const names = sql.join(USAGE_COUNTS.map((name) => sql.ref(name)));
  const sums = sql.raw(USAGE_COUNTS.map((name) => `${name} = usage.${name} + excluded.${name}`).join(", "));
  return db.transaction().execute(async (trx) => {
    await sql`insert into usage (day, owner, agent_id, model, ${names})
      select day, ${sql.lit(ERASED)}, agent_id, model, ${names} from usage where owner = ${owner}
      on conflict (day, owner, agent_id, model) do update set ${sums}`.execute(trx);
    await trx.deleteFrom("usage").where("owner", "=", owner).execute();
  });
}
