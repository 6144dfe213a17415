import { sql } from "kysely";
import type { Db } from "./schema.ts";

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

export async function usageOf(db: Db, owner: string) {
  const rows = await db.selectFrom("usage").selectAll().where("owner", "=", owner).orderBy("day").execute();
  return rows.map((row) => ({ day: row.day, agentId: row.agent_id, model: row.model, ...countsOf(row) }));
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
