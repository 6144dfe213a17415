import { defaultDataDir } from "@codex-ag-ui/core";
import { Command } from "commander";
import { OPERATOR } from "../access/caller.ts";
import { readConfig } from "../agents/config.ts";
import { describeIssues } from "../errors/issues.ts";
import type { BudgetLimits } from "../spending/budgets.ts";
import { DAY_MS, dayOf, HOUR_MS, startOfDay } from "../spending/ledger.ts";
import { burnRate, readUsage, type UsageReport, usageQuery } from "../spending/report.ts";
import { openStore } from "../store/open.ts";
import { ERASED } from "../store/usage.ts";
import { requireSqliteStore, type StoreFlags, storeFrom, withStoreFlags } from "./store-flags.ts";
import { printable } from "./terminal.ts";

/** How many of today's visitors are held against their budget. */
const TOP_USERS = 5;

interface UsageFlags extends StoreFlags {
  days: string;
  user?: string;
  json?: boolean;
}

export const usageCommand = withStoreFlags(new Command("usage"), "the server's config, for its budgets and its store")
  .description("print the tokens spent, the burn rate, and when a budget will run out")
  .option("--days <number>", "how many days to list, with today", "7")
  .option("--user <id>", "list only this visitor, or `operator`")
  .option("--json", "print what GET /usage gives, with `tokensPerHour`")
  .action(usage);

async function usage(flags: UsageFlags): Promise<void> {
  const query = usageQuery.safeParse(flags);
  if (!query.success) throw new Error(`--${describeIssues(query.error)}`);
  const config = flags.config === undefined ? undefined : await readConfig(flags.config);
  const { dataDir = defaultDataDir(), databaseUrl } = storeFrom(flags, config ?? {});
  if (databaseUrl === undefined) requireSqliteStore(dataDir);
  const limits = config?.limits;
  const { db } = await openStore({ dataDir, databaseUrl });
  try {
    const now = Date.now();
    const report = await readUsage(db, limits ?? {}, OPERATOR, query.data);
    const tokensPerHour = Math.round(await burnRate(db, now));
    if (flags.json) return console.log(JSON.stringify({ ...report, tokensPerHour }));
    const outlook = limits ? outlookOf(report, limits, tokensPerHour, now) : ["Give --config to see the budgets."];
    console.log([...tableOf(report), "", `Burn rate: ${figure(tokensPerHour)} tokens an hour.`, ...outlook].join("\n"));
  } finally {
    await db.destroy();
  }
}

function tableOf({ usage, totals, truncated }: UsageReport): string[] {
  const figures = (row: typeof totals) =>
    [row.inputTokens, row.cachedInputTokens, row.outputTokens, row.estimatedTokens, row.totalTokens].map(figure);
  const names = ["Day (UTC)", "User", "Agent", "Model"];
  const rows = [
    [...names, "Input", "Cached", "Output", "Estimated", "Total"],
    ...usage.map((row) => [...[row.day, row.user, row.agentId, row.model || "-"].map(printable), ...figures(row)]),
    ["In all", "", "", "", ...figures(totals)],
  ];
  const widths = rows.reduce<number[]>((most, row) => row.map(({ length }, at) => Math.max(length, most[at] ?? 0)), []);
  const aligned = (cell: string, at: number) => cell[at < names.length ? "padEnd" : "padStart"](widths[at] ?? 0);
  return [...rows.map((row) => row.map(aligned).join("  ")), ...(truncated ? ["Not all rows are listed."] : [])];
}

function outlookOf({ usage, budgets }: UsageReport, limits: BudgetLimits, perHour: number, now: number): string[] {
  const { tokensPerDay: all } = budgets;
  const lines = [`tokensPerDay: ${all ? forecast(all.used, all.limit, perHour, now) : "not set."}`];
  const perUser = limits.tokensPerDayPerUser;
  if (!perUser) return [...lines, "tokensPerDayPerUser: not set."];
  const today = new Map<string, number>();
  for (const { day, user, totalTokens } of usage)
    if (day === dayOf(now) && user !== OPERATOR && user !== ERASED)
      today.set(user, (today.get(user) ?? 0) + totalTokens);
  const spent = [...today].sort(([, a], [, b]) => b - a);
  const usedUp = spent.filter(([, used]) => used >= perUser).length;
  // The store has a user's tokens only by the day.
  const hoursSoFar = Math.max(1, (now - startOfDay(now)) / HOUR_MS);
  return [
    ...lines,
    `tokensPerDayPerUser: used up by ${usedUp} of today's ${spent.length} visitors.`,
    ...spent
      .slice(0, TOP_USERS)
      .map(([user, used]) => `  ${printable(user)}: ${forecast(used, perUser, used / hoursSoFar, now)}`),
  ];
}

export function forecast(used: number, limit: number, perHour: number, now: number): string {
  const share = `${figure(used)} of ${figure(limit)} (${Math.floor((100 * used) / limit)}%).`;
  if (used >= limit) return `${share} Used up until 00:00 UTC.`;
  const end = now + ((limit - used) / perHour) * HOUR_MS;
  if (end >= startOfDay(now) + DAY_MS) return `${share} At this rate it lasts the day.`;
  return `${share} At this rate it runs out at ${new Date(end).toISOString().slice(11, 16)} UTC.`;
}

const figure = (tokens: number) => tokens.toLocaleString("en");
