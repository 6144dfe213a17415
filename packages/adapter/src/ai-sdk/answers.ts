// What the chat answers when the agent waits: approvals, questions and the outputs of its tools.
import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import { isToolUIPart, type UIMessage } from "ai";
import type { Asked } from "./notes.ts";
import type { Part } from "./ui-message.ts";

/**
 * For `sendAutomaticallyWhen`: whether the agent waits, and all that it waits for has its answer.
 * The SDK's own conditions each know one kind of answer, and never hold while another command is running.
 *
 * @example
 * useChat({ transport, sendAutomaticallyWhen: hasAllAnswers });
 */
export function hasAllAnswers({ messages }: { messages: readonly UIMessage[] }): boolean {
  const parts = messages.at(-1)?.parts ?? [];
  return parts.some(hasUnsentAnswer) && !parts.some(needsAnswer);
}

export function needsAnswer(part: Part): boolean {
  if (!isToolUIPart(part)) return false;
  return part.state === "approval-requested" || (part.state === "input-available" && !part.providerExecuted);
}

/** An output counts as `providerExecuted` once the agent has it. */
export function hasUnsentAnswer(part: Part): boolean {
  if (!isToolUIPart(part)) return false;
  const hasOutput = part.state === "output-available" || part.state === "output-error";
  return part.state === "approval-responded" || (hasOutput && !part.providerExecuted);
}

/** What becomes of each open interrupt. `given` has the chat's answers, and `remember` the approvals that are to hold again. */
export function settle(open: readonly Interrupt[], given: readonly Asked[], remember: readonly string[]): Asked[] {
  const unique = new Map(open.map((interrupt) => [interrupt.id, interrupt]));
  return [...unique.values()].map((interrupt) => {
    const payload = given.find((asked) => asked.interrupt.id === interrupt.id)?.payload;
    if (payload === undefined || payload === null) return { interrupt, status: "cancelled" };
    const remembered = remember.includes(interrupt.id);
    return { interrupt, status: "resolved", payload: remembered ? { ...payload, remember: true } : payload };
  });
}

export const toResumeEntry = ({ interrupt, status, payload }: Asked): ResumeEntry =>
  status === "resolved"
    ? { interruptId: interrupt.id, status, payload }
    : { interruptId: interrupt.id, status: "cancelled" };
