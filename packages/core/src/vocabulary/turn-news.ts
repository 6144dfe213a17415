import type { Problem, ThreadDetail } from "./routes.ts";

/** A turn has ended, or waits for its user. */
export interface TurnNews
  extends Pick<ThreadDetail, "agentId" | "title" | "metadata" | "interrupts" | "pendingToolCallIds"> {
  status: "waiting" | "completed" | "cancelled" | "failed";
  /** A visitor's `sub`, or `operator`. */
  userId: string;
  threadId: string;
  /** The turn's latest run. */
  runId: string;
  /** In words that the user may read. */
  error?: Problem;
}

/** The body of a webhook. */
export interface WebhookEvent {
  type: `turn.${TurnNews["status"]}`;
  /** When it happened, in ISO 8601. */
  timestamp: string;
  data: TurnNews & {
    /** Of a turn that has completed: the agent's last message, and the result that `outputSchema` asks for. */
    answer?: string;
    result?: unknown;
    /** The thread has been deleted since, and with it all here that is not an id or the status. */
    deleted?: true;
  };
}
