import { type ToolCallMessagePartProps, useAuiState } from "@assistant-ui/react";
import { useAgUiInterrupts, useAgUiSubmitInterruptResponses } from "@assistant-ui/react-ag-ui";
import { useState } from "react";

/** assistant-ui puts an approval on the tool call that it is for, and resumes the run when each has its answer. */
export function ToolApproval({ approval, respondToApproval }: ToolCallMessagePartProps) {
  // A sub-agent's messages are a read-only thread, which has no interrupts.
  const isOpen = useAgUiInterrupts().some(({ id }) => id === approval?.id);
  if (!isOpen || approval?.approved !== undefined) return null;
  return <Approval message={approval?.prompt} onAnswer={(approved) => respondToApproval({ approved })} />;
}

/** The rest is left to the app: approvals of sub-agents or of no call, and questions, which this app can only skip. */
export function OtherInterrupts() {
  const interrupts = useAgUiInterrupts();
  const submit = useAgUiSubmitInterruptResponses();
  const parts = useAuiState(({ thread }) => thread.messages.at(-1)?.parts);
  const isOnCall = (id: string) => parts?.some((part) => part.type === "tool-call" && part.approval?.id === id);
  if (interrupts.every(({ id }) => isOnCall(id))) return null;

  const answerAll = (approved: boolean) =>
    submit(
      interrupts.map(({ id: interruptId, reason }) =>
        reason === "input_required"
          ? { interruptId, status: "cancelled" }
          : { interruptId, status: "resolved", payload: { approved } },
      ),
    );
  return <Approval message={interrupts.map(({ message }) => message).join("\n\n")} onAnswer={answerAll} />;
}

function Approval({ message, onAnswer }: { message?: string; onAnswer(approved: boolean): Promise<void> }) {
  const [problem, setProblem] = useState<string>();
  const answer = (approved: boolean) => onAnswer(approved).catch((error) => setProblem(error.message));
  return (
    <fieldset className="approval">
      <p>{message}</p>
      {problem && <p role="alert">{problem}</p>}
      <button type="button" onClick={() => answer(true)}>
        Approve
      </button>
      <button type="button" onClick={() => answer(false)}>
        Deny
      </button>
    </fieldset>
  );
}
