import { type Event, EventType, type RunAgentInput } from "@ag-ui/core";
import type { Spent } from "@codex-ag-ui/adapter";
import { ESTIMATE_STEP, estimateTokens, tokensOf } from "@codex-ag-ui/core";

/**
 * Follows a foreign agent's run, and tells what it costs. AG-UI reports usage only with a run's last event, and only
 * if the agent cares to, so an estimate stands in until then.
 */
export function foreignMeter({ messages, context, state }: RunAgentInput, tell: (spent: Spent) => void) {
  const at = Date.now();
  let told = 0;
  let untold = estimateTokens(messages, [context, state]);
  let spoke = false;
  const estimate = (totalTokens: number) => {
    told += totalTokens;
    untold = 0;
    if (totalTokens !== 0) tell({ totalTokens, estimated: true, at });
  };
  estimate(Math.ceil(untold));

  return (event: Event): void => {
    if (event.type !== EventType.RUN_FINISHED && event.type !== EventType.RUN_ERROR) {
      if (!("delta" in event) || typeof event.delta !== "string") return;
      spoke = true;
      untold += tokensOf(event.delta);
      if (untold >= ESTIMATE_STEP) estimate(Math.ceil(untold));
      return;
    }
    const reported = event.usage ?? [];
    const cameToNothing = event.type === EventType.RUN_ERROR && !spoke;
    estimate(reported.length > 0 || cameToNothing ? -told : Math.ceil(untold));
    for (const tokens of reported) {
      const { inputTokens = 0, outputTokens = 0, totalTokens = inputTokens + outputTokens } = tokens;
      tell({ ...tokens, totalTokens, at: Date.now() });
    }
  };
}
