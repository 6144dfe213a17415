import type { Goal } from "@codex-ag-ui/adapter/client";
import { Target } from "lucide-react";
import { inWords } from "../controls/format.ts";
import { useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { lastPromptIn, type ThreadView } from "../thread/view.ts";

/** Keeps an unfinished goal in sight. Its card scrolls away while the agent takes turn after turn. */
export function GoalBar({ thread }: { thread: OpenThread }) {
  const goal = useView(thread, openGoalIn);
  if (!goal) return null;
  const { objective, status, tokensUsed, tokenBudget } = goal;
  return (
    <section className="goal-bar" aria-label="Goal">
      <Target />
      <span className="subject" dir="auto" title={objective}>
        {objective}
      </span>
      {tokenBudget !== undefined && <meter aria-label="Token budget used" value={tokensUsed} max={tokenBudget} />}
      <span className={status === "active" ? "status running" : "status"}>{inWords(status)}</span>
    </section>
  );
}

/** One that has come to rest is shown until the next message. */
function openGoalIn(view: ThreadView): Goal | undefined {
  const { messages, phase, interrupts } = view;
  const at = messages.findLastIndex(
    (one) => one.role === "activity" && one.activityType === "goal" && !one.subagentRunId,
  );
  const goal = messages[at]?.content as Goal | undefined;
  if (!goal || goal.status === "complete") return undefined;
  if (goal.status === "active") return phase !== "idle" || interrupts.length > 0 ? goal : undefined;
  const prompt = lastPromptIn(view);
  return !prompt || messages.lastIndexOf(prompt) < at ? goal : undefined;
}
