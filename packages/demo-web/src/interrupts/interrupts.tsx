import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import { Check, Clock } from "lucide-react";
import { useEffect, useReducer, useState } from "react";
import { declining } from "../thread/declining.ts";
import { isApproval } from "./approval.ts";
import { ApprovalCard } from "./approval-card.tsx";
import { answerDrafts } from "./drafts.ts";
import { hasSecret } from "./fields.ts";
import { QuestionCard } from "./question-card.tsx";
import { useWords } from "./words.ts";

/** The longest delay that a timer takes. */
const MAX_DELAY = 2 ** 31 - 1;

interface Props {
  interrupts: readonly Interrupt[];
  /** Where the drafts of the answers are kept. */
  draftsName: string;
  /** The answers are in the outbox. */
  sending: boolean;
  onResume(answers: ResumeEntry[], secret: boolean): void;
}

/** All that the agent is waiting for. A run must answer everything at once, so answers are held until the last. */
export function Interrupts({ interrupts, draftsName, sending, onResume }: Props) {
  const say = useWords();
  const drafts = answerDrafts(draftsName);
  const secret = interrupts.some(({ responseSchema }) => hasSecret(responseSchema));
  const [, render] = useReducer((renders) => renders + 1, 0);
  const held = interrupts.flatMap((interrupt) => drafts.of(interrupt).answer ?? []);
  const expired = useExpired(interrupts);
  if (expired && !sending) {
    return (
      <div className="ask answered">
        <Clock />
        <span>{say("expired")}</span>
        <button type="button" className="button" onClick={() => onResume(declining(interrupts), false)}>
          {say("dismiss")}
        </button>
      </div>
    );
  }

  const hold = (interrupt: Interrupt, answer: ResumeEntry | undefined) => {
    drafts.change(interrupts, interrupt, { answer });
    render();
  };
  const answer = (interrupt: Interrupt, entry: ResumeEntry) =>
    held.length + 1 < interrupts.length ? hold(interrupt, entry) : onResume([...held, entry], secret);
  return interrupts.map((interrupt) => {
    const Card = isApproval(interrupt) ? ApprovalCard : QuestionCard;
    const given = held.find(({ interruptId }) => interruptId === interrupt.id);
    return (
      <div key={interrupt.id} hidden={sending}>
        {given && (
          <div className="ask answered">
            <Check />
            <span>{say("held", { verdict: say(verdictOf(given)), count: interrupts.length - held.length })}</span>
            <button type="button" className="button" onClick={() => hold(interrupt, undefined)}>
              {say("change")}
            </button>
          </div>
        )}
        <div hidden={given !== undefined}>
          <Card
            interrupt={interrupt}
            filled={drafts.of(interrupt).filled}
            onFill={(filled) => drafts.change(interrupts, interrupt, { filled })}
            onAnswer={(entry) => answer(interrupt, { interruptId: interrupt.id, ...entry })}
          />
        </div>
      </div>
    );
  });
}

function verdictOf({ status, payload }: ResumeEntry) {
  if (status === "cancelled") return "skipped";
  if (typeof payload?.approved !== "boolean") return "answered";
  return payload.approved ? "approved" : "denied";
}

function useExpired(interrupts: readonly Interrupt[]): boolean {
  const deadline = Math.min(...interrupts.map(({ expiresAt }) => Date.parse(expiresAt ?? "") || Infinity));
  const [passed, setPassed] = useState<number>();
  useEffect(() => {
    const left = deadline - Date.now();
    const timer = left < MAX_DELAY ? setTimeout(setPassed, left, deadline) : undefined;
    return () => clearTimeout(timer);
  }, [deadline]);
  return passed === deadline || deadline <= Date.now();
}
