import { type OnConflictBuilder, sql } from "kysely";
import type { Db, Tables, UsageRow } from "./schema.ts";

/** The owner of erased users' tokens, which stay in the totals. */
export const ERASED = "erased";

/** The column of `usage` for each count that the routes give. */
const COLUMNS = {
  inputTokens: "input_tokens",
  cachedInputTokens: "cached_input_tokens",
  outputTokens: "output_tokens",
  reasoningTokens: "reasoning_tokens",
  estimatedTokens: "estimated_tokens",
  totalTokens: "total_tokens",
} as const;

export const USAGE_COUNTS = Object.values(COLUMNS);

/** Of a row, or of a sum of rows, which PostgreSQL gives as text. */
export function countsOf(row: Partial<Record<(typeof USAGE_COUNTS)[number], unknown>>) {
  const counts = Object.entries(COLUMNS).map(([name, column]) => [name, Number(row[column] ?? 0)]);
  return Object.fromEntries(counts) as Record<keyof typeof COLUMNS, number>;
}

/** For an upsert: adds each of these counts to the one that the table has. */
const sums = (table: string, counts: string[]) =>
  Object.fromEntries(counts.map((count) => [count, sql.raw<number>(`${table}.${count} + excluded.${count}`)]));

const addToSameRow = (conflict: OnConflictBuilder<Tables, "usage">) =>
  conflict.columns(["day", "owner", "agent_id", "model"]).doUpdateSet(sums("usage", USAGE_COUNTS));

export const addUsage = (db: Db, rows: UsageRow[]) =>
  db.insertInto("usage").values(rows).onConflict(addToSameRow).execute();

export const addToHour = (db: Db, hour: number, total_tokens: number) =>
  db
    .insertInto("usage_hours")
    .values({ hour, total_tokens })
    .onConflict((conflict) => conflict.column("hour").doUpdateSet(sums("usage_hours", ["total_tokens"])))
    .execute();

export async function usageOf(db: Db, owner: string) {
  const rows = await db.selectFrom("usage").selectAll().where("owner", "=", owner).orderBy("day").execute();
  return rows.map((row) => ({ day: row.day, agentId: row.agent_id, model: row.model, ...countsOf(row) }));
}

/** Takes a user's name off the tokens that they have used. */
export function anonymiseUsage(db: Db, owner: string): Promise<void> {
  return db.transaction().execute(async (trx) => {
    const own = trx.selectFrom("usage").where("owner", "=", owner);
    await trx
      .insertInto("usage")
      .columns(["owner", "day", "agent_id", "model", ...USAGE_COUNTS])
      .expression(own.select([sql.lit(ERASED).as("owner"), "day", "agent_id", "model", ...USAGE_COUNTS]))
      .onConflict(addToSameRow)
      .execute();
    await trx.deleteFrom("usage").where("owner", "=", owner).execute();
  });
}
