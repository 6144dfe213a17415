import { z } from "zod";
import type { TurnEvent } from "../../contract/events.ts";
import { count } from "../../json-lines/lenient.ts";

export const usage = z.object({
  totalTokens: count,
  inputTokens: count,
  outputTokens: count,
  cachedReadTokens: count,
  cachedWriteTokens: count,
  thoughtTokens: count,
});

/** AG-UI counts cached tokens in the input, and thoughts in the output. Whether an agent does shows in its total. */
export function usageEvent(told: z.infer<typeof usage>): TurnEvent {
  const { cachedReadTokens, cachedWriteTokens, thoughtTokens } = told;
  const cached = cachedReadTokens + cachedWriteTokens;
  const apart = told.totalTokens - told.inputTokens - told.outputTokens;
  const cacheIsApart = apart === cached || apart === cached + thoughtTokens || cached > told.inputTokens;
  const inputTokens = told.inputTokens + (cacheIsApart ? cached : 0);
  const outputTokens = told.outputTokens + (apart - (cacheIsApart ? cached : 0) === thoughtTokens ? thoughtTokens : 0);
  const parts = {
    cachedInputTokens: cachedReadTokens,
    cacheWriteInputTokens: cachedWriteTokens,
    reasoningTokens: thoughtTokens,
  };
  return { type: "usage", tokens: { inputTokens, outputTokens, ...parts, totalTokens: inputTokens + outputTokens } };
}
