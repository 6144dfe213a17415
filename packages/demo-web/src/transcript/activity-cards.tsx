import type { Activities, Goal, PlanStep } from "@codex-ag-ui/adapter/client";
import { Circle, CircleCheck, CircleDot, ListChecks, SquareTerminal, Target } from "lucide-react";
import { Markdown } from "../content/markdown.tsx";
import { Fold } from "../controls/fold.tsx";
import { inWords } from "../controls/format.ts";
import type { PlainWord } from "../controls/word-list.ts";
import { useWords } from "./words.ts";

const STEPS = {
  pending: { icon: Circle, label: "toDo" },
  in_progress: { icon: CircleDot, label: "inProgress" },
  completed: { icon: CircleCheck, label: "done" },
} as const;

export function Plan({ steps }: { steps: PlanStep[] }) {
  const say = useWords();
  const summary = (
    <>
      <ListChecks />
      <span className="subject verb">{say("plan")}</span>
      <span className="aside">
        {say("stepsDone", { done: steps.filter(({ status }) => status === "completed").length, all: steps.length })}
      </span>
    </>
  );
  return (
    <Fold className="card plan" summary={summary} openByDefault>
      {() => (
        <ol aria-label={say("plan")}>
          {steps.map(({ text, status }, index) => {
            const { icon: Icon, label } = STEPS[status] ?? STEPS.pending;
            return (
              <li key={index} className={status}>
                <Icon role="img" aria-label={say(label)} />
                {text}
              </li>
            );
          })}
        </ol>
      )}
    </Fold>
  );
}

const GOAL_STATUSES: Record<string, PlainWord<typeof useWords>> = {
  active: "goalActive",
  paused: "goalPaused",
  blocked: "goalBlocked",
  usage_limited: "goalUsageLimited",
  budget_limited: "goalBudgetLimited",
  complete: "goalComplete",
};

export function GoalCard({ objective, status, tokensUsed, tokenBudget }: Goal) {
  const say = useWords();
  const known = GOAL_STATUSES[status];
  const used = say.short(tokensUsed);
  const tone = status === "complete" ? "completed" : status === "active" ? "running" : "";
  const summary = (
    <>
      <Target />
      <span className="subject verb">{say("goal")}</span>
      <span className="aside">
        {tokenBudget === undefined ? say("tokens", { used }) : say("tokensOf", { used, all: say.short(tokenBudget) })}
      </span>
      <span className={`status ${tone}`}>{known ? say(known) : inWords(status)}</span>
    </>
  );
  return (
    <Fold className="card goal" summary={summary} openByDefault>
      {() => (
        <p className="task" dir="auto">
          {objective}
        </p>
      )}
    </Fold>
  );
}

export function OutsideTurns({ turns, earlier }: Activities["outside_turns"]) {
  const say = useWords();
  const summary = (
    <>
      <SquareTerminal />
      <span className="subject verb">{say("outside")}</span>
      <span className="aside">{say("turns", { count: turns.length + earlier })}</span>
    </>
  );
  return (
    <Fold className="card outside" summary={summary} openByDefault>
      {() => (
        <div className="items">
          {earlier > 0 && <p className="task">{say("latestTurns", { count: turns.length })}</p>}
          {turns.map(({ prompt, answer }, index) => (
            <div key={index}>
              <p className="task" dir="auto">
                {prompt}
              </p>
              <Markdown text={answer} />
            </div>
          ))}
        </div>
      )}
    </Fold>
  );
}
