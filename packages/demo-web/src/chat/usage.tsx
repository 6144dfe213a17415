import type { TokenUsage } from "@ag-ui/core";
import type { RateLimit } from "@codex-ag-ui/adapter/client";
import { shortNumber } from "../controls/format.ts";
import { useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";

/** The last turn's tokens, the context window and the rate limits, as far as the agent reports them. */
export function Usage({ thread }: { thread: OpenThread }) {
  const usage = useView(thread, (view) => view.usage);
  const { contextWindow, rateLimits } = useView(thread, (view) => view.metadata);
  const sum = (field: keyof TokenUsage & `${string}Tokens`) => usage.reduce((all, one) => all + (one[field] ?? 0), 0);
  return (
    <p className="usage">
      {usage.length > 0 && (
        <span title={`Last turn: ${sum("cachedInputTokens")} cached, ${sum("reasoningTokens")} for reasoning`}>
          {shortNumber(sum("inputTokens"))} tokens in, {shortNumber(sum("outputTokens"))} out
        </span>
      )}
      {contextWindow && (
        <Gauge
          percent={(100 * contextWindow.usedTokens) / contextWindow.maxTokens}
          of="context"
          title={`${shortNumber(contextWindow.usedTokens)} of ${shortNumber(contextWindow.maxTokens)} tokens are in use`}
        />
      )}
      {rateLimits?.primary && <Limit {...rateLimits.primary} />}
      {rateLimits?.secondary && <Limit {...rateLimits.secondary} />}
    </p>
  );
}

function Limit({ usedPercent, windowMinutes, resetsAt }: RateLimit) {
  const resets = resetsAt && new Date(resetsAt).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return <Gauge percent={usedPercent} of={`${windowOf(windowMinutes)} limit`} title={resets && `Resets ${resets}`} />;
}

function windowOf(minutes: number | undefined): string {
  if (!minutes) return "rate";
  if (minutes >= 1440) return `${Math.round(minutes / 1440)}-day`;
  return minutes >= 60 ? `${Math.round(minutes / 60)}-hour` : `${minutes}-minute`;
}

function Gauge({ percent, of, title }: { percent: number; of: string; title?: string }) {
  return (
    <span className={percent >= 85 ? "gauge high" : "gauge"} title={title}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6" />
        <circle cx="8" cy="8" r="6" pathLength={100} strokeDasharray={`${percent} 100`} />
      </svg>
      {percent > 0 && percent < 1 ? "<1" : Math.round(percent)}% of {of}
    </span>
  );
}
