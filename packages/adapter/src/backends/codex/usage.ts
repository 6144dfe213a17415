import type { TokenUsage } from "@ag-ui/core";
import { z } from "zod";
import { count } from "../../turn/count.ts";

export const tokenCounts = z.object({
  inputTokens: count,
  cachedInputTokens: count,
  cacheWriteInputTokens: count,
  outputTokens: count,
  reasoningOutputTokens: count,
});

export type TokenCounts = z.infer<typeof tokenCounts>;

const KINDS = tokenCounts.keyof().options;

/** Codex reports a thread's running total. Undefined if it has gone down, as it does after a rewind. */
export function countsSince(before: TokenCounts, total: TokenCounts): TokenCounts | undefined {
  const difference = { ...total };
  for (const key of KINDS) difference[key] -= before[key];
  return Object.values(difference).some((tokens) => tokens < 0) ? undefined : difference;
}

export function toUsage(counts: TokenCounts, label: Pick<TokenUsage, "provider" | "model"> = {}): TokenUsage {
  const { inputTokens, cachedInputTokens, cacheWriteInputTokens, outputTokens } = counts;
  const [reasoningTokens, totalTokens] = [counts.reasoningOutputTokens, inputTokens + outputTokens];
  return {
    inputTokens,
    cachedInputTokens,
    cacheWriteInputTokens,
    outputTokens,
    reasoningTokens,
    totalTokens,
    ...label,
  };
}
