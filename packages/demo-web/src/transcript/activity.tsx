import type { Activities, PlanStep } from "@codex-ag-ui/adapter/client";
import { Circle, CircleCheck, CircleDot, Info, ListChecks, RefreshCw, Shapes, TriangleAlert } from "lucide-react";
import { CodeBlock } from "../content/code-block.tsx";
import { TurnDiff } from "../content/edit-card.tsx";
import { Fold } from "../controls/fold.tsx";
import { inWords } from "../controls/format.ts";
import { type Fields, pretty } from "../thread/json.ts";
import { GIVEN_ANSWERS, type GivenAnswer } from "../thread/view.ts";

export function Activity({ kind, content }: { kind: string; content: Fields }) {
  if (kind === "plan" && Array.isArray(content.steps)) return <Plan steps={content.steps} />;
  if (kind === "diff" && typeof content.diff === "string") return <TurnDiff diff={content.diff} />;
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
