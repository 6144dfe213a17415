import type { TurnAnswer } from "@codex-ag-ui/adapter/client";
import { givenAnswers } from "../interrupts/given-answers.ts";
import { useWords as useInterruptWords } from "../interrupts/words.ts";
import { useWords } from "./words.ts";

/** A question that is no longer open, with what the user has answered. */
export function Answers({ given }: { given: TurnAnswer }) {
  const say = useWords();
  const answers = givenAnswers(given, useInterruptWords());
  return (
    <dl className="card answers verbatim">
      {answers.map(({ question, answer }, index) => (
        <div key={index} dir="auto">
          <dt>{question || say("agentAsked")}</dt>
          <dd>
            <span className="unseen-label">{say("you")} </span>
            {answer}
          </dd>
        </div>
      ))}
    </dl>
  );
}
