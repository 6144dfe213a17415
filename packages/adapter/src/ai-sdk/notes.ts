// AG-UI's messages hold neither interrupts nor failures, and a chat shows both. So they are kept among the messages as
// activities, which have a place in their turn, go when it goes, and are never sent to the agent.
import type { ActivityMessage, Interrupt, Message } from "@ag-ui/core";
import { isUserMessage } from "@codex-ag-ui/core/messages";
import type { Turn } from "@codex-ag-ui/core/routes";

const ASKED = "ai-sdk/interrupt";

/** An interrupt, and what has become of it. While it is `open`, a `payload` is an answer that has not been sent. */
export type Asked = {
  interrupt: Interrupt;
  status: "open" | "resolved" | "cancelled" | "unanswered";
  payload?: unknown;
};

export const askedNote = (asked: Asked): ActivityMessage => ({
  id: `${asked.interrupt.id}-asked`,
  role: "activity",
  activityType: ASKED,
  content: asked,
});

export const errorNote = (runId: string, error: { code?: string; message: string }): ActivityMessage => ({
  id: `${runId}-error`,
  role: "activity",
  activityType: "error",
  content: { code: error.code, message: error.message },
});

export const askedIn = (message: Message): Asked | undefined =>
  message.role === "activity" && message.activityType === ASKED ? (message.content as Asked) : undefined;

export const openIn = (messages: readonly Message[]): Asked[] =>
  messages.flatMap((message) => askedIn(message) ?? []).filter(({ status }) => status === "open");

/** With each of these in place of what was noted of its interrupt. */
export function withAsked(messages: readonly Message[], news: readonly Asked[]): Message[] {
  return messages.map((message) => {
    const id = askedIn(message)?.interrupt.id;
    const asked = news.find(({ interrupt }) => interrupt.id === id);
    return asked ? askedNote(asked) : message;
  });
}

/** With notes of the interrupts that a run has ended in. */
export function withOpen(messages: readonly Message[], interrupts: readonly Interrupt[]): Message[] {
  const notes = interrupts.map((interrupt) => askedNote({ interrupt, status: "open" }));
  const others = messages.filter((message) => !notes.some(({ id }) => id === message.id));
  // The server places an interrupt in the same way, without regard to activities.
  const last = others.findLastIndex((message) => message.role !== "activity" || askedIn(message));
  return others.toSpliced(last + 1, 0, ...notes);
}

/** With notes of the answers and the failures that the server has on record. */
export function withTurns(messages: readonly Message[], turns: readonly Turn[]): Message[] {
  const notesAfter = new Map<string | undefined, Message[]>();
  const add = (id: string | undefined, note: Message) => notesAfter.set(id, [...(notesAfter.get(id) ?? []), note]);
  const ends = endsOfAnswers(messages);
  for (const turn of turns) {
    for (const { interrupt, status, payload, afterMessageId } of turn.answers) {
      if (status !== "unknown") add(afterMessageId, askedNote({ interrupt, status, payload }));
    }
    const end = ends.get(turn.steeredIds.at(-1) ?? turn.messageId);
    if (turn.error) add(end, errorNote(turn.runIds.at(-1) ?? turn.messageId, turn.error));
  }
  return messages.flatMap((message) => [message, ...(notesAfter.get(message.id) ?? [])]);
}

/** For each of the user's messages, the id of the last message before their next. */
function endsOfAnswers(messages: readonly Message[]): Map<string | undefined, string> {
  const ends = new Map<string | undefined, string>();
  let promptId: string | undefined;
  for (const message of messages) {
    if (isUserMessage(message)) promptId = message.id;
    ends.set(promptId, message.id);
  }
  return ends;
}

/** Whether `{approved}` answers it. */
export function isApproval({ reason, responseSchema }: Interrupt): boolean {
  if (reason === "input_required") return false;
  if (!responseSchema) return reason === "tool_call" || reason === "confirmation";
  const required: string[] = responseSchema.required ?? [];
  return responseSchema.properties?.approved !== undefined && required.every((name) => name === "approved");
}
