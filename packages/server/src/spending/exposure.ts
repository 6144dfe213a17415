import { CodingAgent } from "@codex-ag-ui/adapter";
import { isOpenToVisitors } from "../agents/roster.ts";
import type { AgentEntry } from "../options.ts";
import type { BudgetLimits } from "./budgets.ts";

/** A warning if visitors can reach the agent, and spend more on it than its operator is likely to mean. */
export async function exposureOf(entry: AgentEntry, limits: Partial<BudgetLimits> = {}): Promise<string | undefined> {
  if (!(await isOpenToVisitors(entry))) return undefined;
  const { agent, models } = entry;
  const choosesModel = CodingAgent.is(agent) && (await agent.getCapabilities()).custom?.bridge?.model;
  const gaps = [
    choosesModel && !models && "They can choose any model: set `models`.",
    !limits.tokensPerDay && !limits.tokensPerDayPerUser
      ? "They can spend without limit: set `limits.tokensPerDayPerUser` and `limits.tokensPerDay`."
      : !limits.tokensPerDay && "Many of them together can spend without limit: set `limits.tokensPerDay`.",
  ].filter(Boolean);
  return gaps.length > 0 ? `This agent is open to visitors. ${gaps.join(" ")}` : undefined;
}
