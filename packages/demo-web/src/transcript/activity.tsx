import type { Activities, Goal, PlanStep } from "@codex-ag-ui/adapter/client";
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
import { CodeBlock } from "../content/code-block.tsx";
import { TurnDiff } from "../content/edit-card.tsx";
import { Markdown } from "../content/markdown.tsx";
import { Fold } from "../controls/fold.tsx";
import { counted, inWords, shortNumber } from "../controls/format.ts";
import { type Fields, pretty } from "../thread/json.ts";
import { GIVEN_ANSWERS, type GivenAnswer } from "../thread/view.ts";

export function Activity({ kind, content }: { kind: string; content: Fields }) {
  if (kind === "plan" && Array.isArray(content.steps)) return <Plan steps={content.steps} />;
  if (kind === "diff" && typeof content.diff === "string") return <TurnDiff diff={content.diff} />;
  if (kind === "goal" && typeof content.objective === "string") return <GoalCard {...(content as Fields & Goal)} />;
  if (kind === "outside_turns" && Array.isArray(content.turns))
    return <OutsideTurns {...(content as Activities["outside_turns"])} />;
  if (kind === GIVEN_ANSWERS && Array.isArray(content.answers)) return <Answers answers={content.answers} />;
  if (kind === "notice" && typeof content.message === "string")
    return <Notice {...(content as Activities["notice"])} />;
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
  pending: { icon: Circle, label: "To do" },
  in_progress: { icon: CircleDot, label: "In progress" },
  completed: { icon: CircleCheck, label: "Done" },
};

function Plan({ steps }: { steps: PlanStep[] }) {
  const summary = (
    <>
      <ListChecks />
      <span className="subject verb">Plan</span>
      <span className="aside">
        {steps.filter(({ status }) => status === "completed").length} of {steps.length} done
      </span>
    </>
  );
  return (
    <Fold className="card plan" summary={summary} openByDefault>
      {() => (
        <ol aria-label="Plan">
          {steps.map(({ text, status }, index) => {
            const { icon: Icon, label } = STEPS[status] ?? STEPS.pending;
            return (
              <li key={index} className={status}>
                <Icon role="img" aria-label={label} />
                {text}
              </li>
            );
          })}
        </ol>
      )}
    </Fold>
  );
}

function GoalCard({ objective, status, tokensUsed, tokenBudget }: Goal) {
  const tone = status === "complete" ? "completed" : status === "active" ? "running" : "";
  const summary = (
    <>
      <Target />
      <span className="subject verb">Goal</span>
      <span className="aside">
        {shortNumber(tokensUsed)}
        {tokenBudget !== undefined && ` of ${shortNumber(tokenBudget)}`} tokens
      </span>
      <span className={`status ${tone}`}>{inWords(status)}</span>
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
  const summary = (
    <>
      <SquareTerminal />
      <span className="subject verb">Continued outside this chat</span>
      <span className="aside">{counted(turns.length + earlier, "turn")}</span>
    </>
  );
  return (
    <Fold className="card outside" summary={summary} openByDefault>
      {() => (
        <div className="items">
          {earlier > 0 && <p className="task">The latest {turns.length} are shown.</p>}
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

function Answers({ answers }: { answers: GivenAnswer[] }) {
  return (
    <dl className="card answers verbatim">
      {answers.map(({ question, answer }, index) => (
        <div key={index} dir="auto">
          <dt>{question || "The agent asked"}</dt>
          <dd>
            <span className="unseen-label">You: </span>
            {answer}
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Notice({ kind, message }: Activities["notice"]) {
  const Icon = kind === "retry" ? RefreshCw : kind === "warning" || kind === "unsupported" ? TriangleAlert : Info;
  return (
    <p className="notice">
      <Icon />
      {message}
    </p>
  );
}
