import type { TokenUsage } from "@ag-ui/core";
import type { RateLimit } from "@codex-ag-ui/adapter/client";
import { useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { type Say, useWords } from "./words.ts";

/** The last turn's tokens, the context window and the rate limits, as far as the agent reports them. */
export function Usage({ thread }: { thread: OpenThread }) {
  const say = useWords();
  const usage = useView(thread, (view) => view.usage);
  const { contextWindow, rateLimits } = useView(thread, (view) => view.metadata);
  const sum = (field: keyof TokenUsage & `${string}Tokens`) => usage.reduce((all, one) => all + (one[field] ?? 0), 0);
  return (
    <p className="usage">
      {usage.length > 0 && (
        <span title={say("tokenDetails", { cached: sum("cachedInputTokens"), reasoning: sum("reasoningTokens") })}>
          {say("tokens", { input: say.short(sum("inputTokens")), output: say.short(sum("outputTokens")) })}
        </span>
      )}
      {contextWindow && (
        <Gauge
          percent={(100 * contextWindow.usedTokens) / contextWindow.maxTokens}
          of={say("context")}
          title={say("contextDetails", {
            used: say.short(contextWindow.usedTokens),
            all: say.short(contextWindow.maxTokens),
          })}
        />
      )}
      {rateLimits?.primary && <Limit {...rateLimits.primary} />}
      {rateLimits?.secondary && <Limit {...rateLimits.secondary} />}
    </p>
  );
}

function Limit({ usedPercent, windowMinutes, resetsAt }: RateLimit) {
  const say = useWords();
  const resets = resetsAt && new Date(resetsAt).toLocaleString(say.locale, { dateStyle: "medium", timeStyle: "short" });
  return (
    <Gauge percent={usedPercent} of={limitOf(windowMinutes, say)} title={resets && say("resets", { time: resets })} />
  );
}

function limitOf(minutes: number | undefined, say: Say): string {
  if (!minutes) return say("rateLimit");
  if (minutes >= 1440) return say("dayLimit", { count: Math.round(minutes / 1440) });
  return minutes >= 60 ? say("hourLimit", { count: Math.round(minutes / 60) }) : say("minuteLimit", { count: minutes });
}

function Gauge({ percent, of, title }: { percent: number; of: string; title?: string }) {
  const say = useWords();
  return (
    <span className={percent >= 85 ? "gauge high" : "gauge"} title={title}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6" />
        <circle cx="8" cy="8" r="6" pathLength={100} strokeDasharray={`${percent} 100`} />
      </svg>
      {say("share", { percent: percent > 0 && percent < 1 ? "<1" : Math.round(percent), of })}
    </span>
  );
}
