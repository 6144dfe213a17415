import type { Activities, AgentImage, Goal, PlanStep } from "@codex-ag-ui/adapter/client";
import {
  Circle,
  CircleCheck,
  CircleDot,
  Info,
  ListChecks,
  RefreshCw,
  Shapes,
  SquareTerminal,
  Target,
  TriangleAlert,
} from "lucide-react";
import { use } from "react";
import { CodeBlock } from "../content/code-block.tsx";
import { Markdown } from "../content/markdown.tsx";
import { Fold } from "../controls/fold.tsx";
import { inWords } from "../controls/format.ts";
import { onDemand } from "../controls/on-demand.tsx";
import type { PlainWord } from "../controls/word-list.ts";
import { useTitles } from "../controls/word-list.ts";
import { type Fields, pretty } from "../thread/json.ts";
import { Attachment } from "./attachment.tsx";
import { Overrides } from "./overrides.ts";
import { plainError } from "./plain-error.ts";
import { useWords } from "./words.ts";

const TurnDiff = onDemand(async () => (await import("../content/edit-card.tsx")).TurnDiff);
const WorkspaceCard = onDemand(async () => (await import("./workspace-card.tsx")).WorkspaceCard);

export function Activity({ kind, content }: { kind: string; content: Fields }) {
  const titleOf = useTitles();
  if (kind === "plan" && Array.isArray(content.steps)) return <Plan steps={content.steps} />;
  if (kind === "diff" && typeof content.diff === "string") return <TurnDiff diff={content.diff} />;
  if (kind === "goal" && typeof content.objective === "string") return <GoalCard {...(content as Fields & Goal)} />;
  if (kind === "outside_turns" && Array.isArray(content.turns))
    return <OutsideTurns {...(content as Activities["outside_turns"])} />;
  if (kind === "workspace" && typeof content.step === "string")
    return <WorkspaceCard {...(content as Activities["workspace"])} />;
  if (/^(viewed|generated)_image$/.test(kind)) return <Attachment part={content as Fields & AgentImage} />;
  if (kind === "notice" && typeof content.message === "string")
    return <Notice {...(content as Activities["notice"])} />;
  if (use(Overrides).quiet) return <Notice kind="other" message={titleOf(kind)} />;
  const summary = (
    <>
      <Shapes />
      <span className="subject verb">{inWords(kind)}</span>
    </>
  );
  return (
    <Fold className="card tool" summary={summary}>
      {() => <CodeBlock language="json" code={pretty(content)} />}
    </Fold>
  );
}

const STEPS = {
  pending: { icon: Circle, label: "toDo" },
  in_progress: { icon: CircleDot, label: "inProgress" },
  completed: { icon: CircleCheck, label: "done" },
} as const;

function Plan({ steps }: { steps: PlanStep[] }) {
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

function GoalCard({ objective, status, tokensUsed, tokenBudget }: Goal) {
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

function OutsideTurns({ turns, earlier }: Activities["outside_turns"]) {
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

function Notice({ kind, message }: { kind: string; message: string }) {
  const Icon = kind === "retry" ? RefreshCw : kind === "warning" || kind === "unsupported" ? TriangleAlert : Info;
  return (
    <p className="notice">
      <Icon />
      {plainError(message)}
    </p>
  );
}
