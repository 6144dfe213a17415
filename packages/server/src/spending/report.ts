import { pacer } from "@codex-ag-ui/core";
import { z } from "zod";
import { OPERATOR, ownerOf, userIdOf } from "../access/caller.ts";
import type { Db, UsageRow } from "../store/schema.ts";
import { countsOf, USAGE_COUNTS } from "../store/usage.ts";
import type { BudgetLimits } from "./budgets.ts";
import { DAY_MS, dayOf, HOUR_MS, startOfDay, tokensSince, tokensToday } from "./ledger.ts";

/** The most rows of one report, which has the newest days and their largest rows first. */
const MAX_ROWS = 10_000;
const PAGE_ROWS = 1000;

export const usageQuery = z.object({
  days: z.coerce.number().int().min(1).max(366).default(30),
  user: z
    .string()
    .min(1)
    .max(256)
    .regex(/^[^\p{Cc}\p{Surrogate}]*$/u, "expected printable characters")
    .optional(),
});

const counts = {
  inputTokens: z.number(),
  cachedInputTokens: z.number(),
  outputTokens: z.number(),
  reasoningTokens: z.number(),
  estimatedTokens: z.number(),
  totalTokens: z.number(),
};
const budget = z.object({ limit: z.number(), used: z.number(), resetsAt: z.iso.datetime() });

export const usageReport = z.object({
  usage: z.array(z.object({ day: z.iso.date(), user: z.string(), agentId: z.string(), model: z.string(), ...counts })),
  truncated: z.boolean(),
  totals: z.object(counts),
  budgets: z.object({ tokensPerDay: budget.optional(), tokensPerDayPerUser: budget.optional() }),
});

export type UsageReport = z.infer<typeof usageReport>;

/** What `reader` may know of the latest days. A visitor learns nothing of others, not even their sum. */
export async function readUsage(
  db: Db,
  limits: BudgetLimits,
  reader: string,
  { days, user }: z.infer<typeof usageQuery>,
): Promise<UsageReport> {
  const now = Date.now();
  const owner = reader === OPERATOR ? user && ownerOf(user) : reader;
  // An estimate that has been taken back leaves a row of zeros.
  const all = db.selectFrom("usage").where("total_tokens", ">", 0);
  const own = owner ? all.where("owner", "=", owner) : all;
  const usage: UsageReport["usage"] = [];
  const totals = countsOf({});
  const pace = pacer();
  // Everyone's rows are read a day at a time, since a month of a busy site's would hold the event loop.
  for (let back = 0, span = owner ? days : 1; back < days; back += span, await pace()) {
    const last = dayOf(now - back * DAY_MS);
    const first = dayOf(now - (back + span - 1) * DAY_MS);
    const rows = own.where("day", ">=", first).where("day", "<=", last);
    const sum = rows.select(({ fn }) => USAGE_COUNTS.map((column) => fn.sum(column).as(column)));
    const sums = countsOf(await sum.executeTakeFirstOrThrow());
    if (sums.totalTokens === 0) continue;
    for (const name of Object.keys(totals) as (keyof typeof totals)[]) totals[name] += sums[name];
    const largest = rows.selectAll().orderBy("day", "desc").orderBy("total_tokens", "desc");
    const page = largest.orderBy("owner").orderBy("agent_id").orderBy("model").limit(PAGE_ROWS);
    let more = true;
    for (let from = 0; more && usage.length <= MAX_ROWS; from += PAGE_ROWS, await pace()) {
      const some = await page.offset(from).execute();
      usage.push(...some.map(reported));
      more = some.length === PAGE_ROWS;
    }
  }

  const resetsAt = new Date(startOfDay(now) + DAY_MS).toISOString();
  const { tokensPerDay, tokensPerDayPerUser } = limits;
  const budgets: UsageReport["budgets"] = {};
  if (tokensPerDay && reader === OPERATOR)
    budgets.tokensPerDay = { limit: tokensPerDay, used: await tokensSince(db, startOfDay(now)), resetsAt };
  if (tokensPerDayPerUser && owner && owner !== OPERATOR)
    budgets.tokensPerDayPerUser = { limit: tokensPerDayPerUser, used: await tokensToday(db, owner), resetsAt };
  return { usage: usage.slice(0, MAX_ROWS), truncated: usage.length > MAX_ROWS, totals, budgets };
}

const reported = (row: UsageRow) => ({
  day: row.day,
  user: userIdOf(row.owner),
  agentId: row.agent_id,
  model: row.model,
  ...countsOf(row),
});

/** Everyone's tokens an hour, over this hour so far and the one before it. */
export async function burnRate(db: Db, now: number): Promise<number> {
  const since = now - (now % HOUR_MS) - HOUR_MS;
  return ((await tokensSince(db, since)) * HOUR_MS) / (now - since);
}
