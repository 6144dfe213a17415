import { type Interrupt, isInterruptExpired, useAgent, useCopilotKit, useInterrupt } from "@copilotkit/react-core/v2";
import type { ApprovalAnswer } from "codex-ag-ui/client";
import { useEffect, useState } from "react";

/** Codex may ask for several things at once. CopilotKit resumes the run when each has its answer. */
export function useApprovals() {
  const { copilotkit } = useCopilotKit();
  const { agent } = useAgent();

  // The client forgets an interrupt only when the run that answers it finishes. If that run fails, it would refuse
  // every later message.
  useEffect(
    () =>
      agent.subscribe({
        onRunStartedEvent() {
          agent.pendingInterrupts = [];
        },
      }).unsubscribe,
    [agent],
  );

  useInterrupt({
    render({ interrupts, resolve, cancel }) {
      function answer(interrupt: Interrupt, approved: boolean) {
        // CopilotKit sends no answer that is too late, which would also leave the interrupt open for ever.
        const resume = interrupts.map(({ id }) => ({ interruptId: id, status: "cancelled" as const }));
        if (isInterruptExpired(interrupt)) return copilotkit.runAgent({ agent, resume });
        // This app has no forms, so it can only turn down a question.
        if (interrupt.reason === "input_required") return cancel(interrupt.id);
        return resolve({ approved } satisfies ApprovalAnswer, interrupt.id);
      }
      return (
        <div>
          {interrupts.map((one) => (
            <Approval key={one.id} interrupt={one} onAnswer={(approved) => answer(one, approved)} />
          ))}
        </div>
      );
    },
  });
}

function Approval({ interrupt, onAnswer }: { interrupt: Interrupt; onAnswer(approved: boolean): void }) {
  const [answered, setAnswered] = useState(false);

  function answer(approved: boolean) {
    setAnswered(true);
    onAnswer(approved);
  }

  return (
    <fieldset className="approval" disabled={answered}>
      <p>{interrupt.message}</p>
      <button type="button" hidden={interrupt.reason === "input_required"} onClick={() => answer(true)}>
        Approve
      </button>
      <button type="button" onClick={() => answer(false)}>
        Deny
      </button>
    </fieldset>
  );
}
