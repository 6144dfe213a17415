import type { TokenUsage } from "@ag-ui/core";
import { RateLimits } from "../../backends/codex/rate-limits.ts";
import type { UiEvent } from "../../backends/codex/session-file/records.ts";
import { countsOf, countsSince, type TokenCounts, toUsage } from "../../backends/codex/usage.ts";
import type { TurnEvent } from "../../contract/events.ts";

type Report = UiEvent<"token_count">;

/** Turns a file's running totals, which it often repeats, into what each model call spent. */
export class Meter {
  label: Pick<TokenUsage, "provider" | "model"> = {};
  readonly #limits = new RateLimits();
  #total: TokenCounts | undefined;

  read({ info, rate_limits: limits }: Report): TurnEvent[] {
    const events = limits
      ? this.#limits.note({
          limitId: limits.limit_id,
          primary: window(limits.primary),
          secondary: window(limits.secondary),
        })
      : [];
    if (!info) return events;
    const total = countsOf(info.total_token_usage);
    const last = countsOf(info.last_token_usage);
    const since = this.#total && countsSince(this.#total, total);
    const repeated = since?.inputTokens === 0 && since.outputTokens === 0;
    // A total that has grown by less than the last call began again, as it does when older versions resume.
    const spent = since && (repeated || since.inputTokens >= last.inputTokens) ? since : last;
    this.#total = total;
    if (spent.inputTokens + spent.outputTokens > 0) events.push({ type: "usage", tokens: toUsage(spent, this.label) });
    const usedTokens = info.last_token_usage.total_tokens;
    const maxTokens = info.model_context_window;
    if (maxTokens) events.push({ type: "metadata", metadata: { contextWindow: { usedTokens, maxTokens } } });
    return events;
  }
}

const window = (limit: NonNullable<Report["rate_limits"]>["primary"]) =>
  limit && { usedPercent: limit.used_percent, windowDurationMins: limit.window_minutes, resetsAt: limit.resets_at };
