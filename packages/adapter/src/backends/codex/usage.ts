import type { TokenUsage } from "@ag-ui/core";
import { z } from "zod";
import { count } from "../../json-lines/lenient.ts";

export const tokenCounts = z.object({
  inputTokens: count,
  cachedInputTokens: count,
  cacheWriteInputTokens: count,
  outputTokens: count,
  reasoningOutputTokens: count,
});

export type TokenCounts = z.infer<typeof tokenCounts>;

/** As `exec` and session files spell them. */
export const recordedCounts = z.object({
  input_tokens: count,
  cached_input_tokens: count,
  cache_write_input_tokens: count,
  output_tokens: count,
  reasoning_output_tokens: count,
  total_tokens: count,
});

export const countsOf = (recorded: z.infer<typeof recordedCounts>): TokenCounts => ({
  inputTokens: recorded.input_tokens,
  cachedInputTokens: recorded.cached_input_tokens,
  cacheWriteInputTokens: recorded.cache_write_input_tokens,
  outputTokens: recorded.output_tokens,
  reasoningOutputTokens: recorded.reasoning_output_tokens,
});

const KINDS = tokenCounts.keyof().options;

/** Codex reports a thread's running total. Undefined if it has gone down, as it does after a rewind. */
export function countsSince(before: TokenCounts, total: TokenCounts): TokenCounts | undefined {
  const difference = { ...total };
  for (const key of KINDS) difference[key] -= before[key];
  return Object.values(difference).some((tokens) => tokens < 0) ? undefined : difference;
}

export function toUsage(counts: TokenCounts, label: Pick<TokenUsage, "provider" | "model"> = {}): TokenUsage {
  const { inputTokens, cachedInputTokens, cacheWriteInputTokens, outputTokens } = counts;
  const reasoningTokens = counts.reasoningOutputTokens;
  const totalTokens = inputTokens + outputTokens;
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
