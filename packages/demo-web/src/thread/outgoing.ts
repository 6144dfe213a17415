// What waits in an outbox, and what becomes of it once the server has been heard.
import type { ResumeEntry, ToolMessage, UserMessage } from "@ag-ui/core";
import type { Problem, RunOptions, ThreadDetail } from "@codex-ag-ui/adapter/client";

/** Whom a turn is put to, and how. */
export interface Choice {
  agentId?: string;
  options: RunOptions;
  takesTools: boolean;
  takesSteering: boolean;
}

export const NO_CHOICE: Choice = { options: {}, takesTools: true, takesSteering: false };

export type Contents =
  /** With `redo`, it takes the place of the thread's message with its id, and its run has those options too. */
  | { type: "message"; message: UserMessage; redo?: RunOptions }
  /** Answers that hold a `secret` are never written to the browser's storage. */
  | { type: "answers"; resume: ResumeEntry[]; secret: boolean }
  | { type: "results"; results: ToolMessage[] };

/** Something that the server has not accepted yet. */
export type Outgoing = Contents & {
  /** The server runs an id once, so to send it again is safe even if it has arrived. */
  runId: string;
  choice: Choice;
  /** The thread's last run when this was written. */
  after?: string;
  /**
   * - `due`: it goes as soon as no run is live.
   * - `queued`: it waits for the turn under way to take it up, or to end well.
   * - `failed`: it is due again once the server answers.
   * - `held`: it goes only if the user says so.
   */
  status: "due" | "queued" | "sending" | "failed" | "held";
  /** Why the last attempt has failed. */
  problem?: Problem;
  /** The user has pressed Stop, so its run is to be stopped if it turns up after all. */
  stopped?: boolean;
};

export const isNewMessage = (entry: Outgoing): entry is Outgoing & { type: "message" } =>
  entry.type === "message" && !entry.redo;

/** Whether the thread has it, or is past needing it. */
export function isSettled(entry: Outgoing, thread: ThreadDetail): boolean {
  if (thread.turns.some(({ runIds }) => runIds.includes(entry.runId))) return true;
  switch (entry.type) {
    case "message":
      return !entry.redo && thread.messages.some(({ id }) => id === entry.message.id);
    case "answers":
      return !entry.resume.some(({ interruptId }) => thread.interrupts.some(({ id }) => id === interruptId));
    case "results":
      return !entry.results.some(({ toolCallId }) => thread.pendingToolCallIds.includes(toolCallId));
  }
}

/** Of answers that are settled: the agent has gone on without them. */
export function wasOverruled(entry: Outgoing, { turns }: ThreadDetail): boolean {
  if (entry.type !== "answers" || turns.some(({ runIds }) => runIds.includes(entry.runId))) return false;
  const taken = turns.flatMap(({ answers }) => answers);
  return entry.resume.some(({ interruptId, payload }) => {
    const answer = taken.findLast(({ interrupt }) => interrupt.id === interruptId);
    return JSON.stringify(answer?.payload) !== JSON.stringify(payload);
  });
}

/** Its status once the thread has been read, or found not to be there. */
export function statusIn(entry: Outgoing, thread: ThreadDetail | undefined): Outgoing["status"] {
  if (entry.status === "held") return "held";
  // It must not bring back a thread that has been deleted.
  if (!thread) return entry.after === undefined ? "due" : "held";
  const hasMoved = entry.after !== thread.lastRun?.runId;
  // It would set aside turns that its writer has not seen.
  if (entry.type === "message" && entry.redo && hasMoved) return "held";
  // It would decline a question that its writer has not seen.
  if (isNewMessage(entry) && hasMoved && thread.status !== "idle") return "queued";
  return entry.status === "queued" ? "queued" : "due";
}
