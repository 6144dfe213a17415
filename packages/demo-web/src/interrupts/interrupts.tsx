import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import { Check, Clock } from "lucide-react";
import { useEffect, useState } from "react";
import { declining } from "../thread/declining.ts";
import { isApproval } from "./approval.ts";
import { ApprovalCard } from "./approval-card.tsx";
import { QuestionCard } from "./question-card.tsx";
import { useWords } from "./words.ts";

/** The longest delay that a timer takes. */
const MAX_DELAY = 2 ** 31 - 1;

interface Props {
  interrupts: readonly Interrupt[];
  /** The answers are on their way. The cards keep what was typed, in case the answers are refused. */
  sending: boolean;
  onResume(answers: ResumeEntry[]): void;
}

/** All that the agent is waiting for. A run must answer everything at once, so answers are held until the last. */
export function Interrupts({ interrupts, sending, onResume }: Props) {
  const say = useWords();
  const [held, setHeld] = useState<ResumeEntry[]>([]);
  const expired = useExpired(interrupts);
  if (expired && !sending) {
    return (
      <div className="ask answered">
        <Clock />
        <span>{say("expired")}</span>
        <button type="button" className="button" onClick={() => onResume(declining(interrupts))}>
          {say("dismiss")}
        </button>
      </div>
    );
  }

  const answer = (entry: ResumeEntry) => {
    const answers = [...held, entry];
    const complete = answers.length === interrupts.length;
    setHeld(complete ? [] : answers);
    if (complete) onResume(answers);
  };
  return interrupts.map((interrupt) => {
    const Card = isApproval(interrupt) ? ApprovalCard : QuestionCard;
    const given = held.find(({ interruptId }) => interruptId === interrupt.id);
    return (
      <div key={interrupt.id} hidden={sending}>
        {given && (
          <div className="ask answered">
            <Check />
            <span>{say("held", { verdict: say(verdictOf(given)), count: interrupts.length - held.length })}</span>
            <button type="button" className="button" onClick={() => setHeld(held.filter((one) => one !== given))}>
              {say("change")}
            </button>
          </div>
        )}
        <div hidden={given !== undefined}>
          <Card interrupt={interrupt} onAnswer={(entry) => answer({ interruptId: interrupt.id, ...entry })} />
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
