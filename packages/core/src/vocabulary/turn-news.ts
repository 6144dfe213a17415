import type { Problem, ThreadDetail } from "./routes.ts";

/** A turn has ended, or waits for its user. */
export interface TurnNews extends Pick<ThreadDetail, "agentId" | "title" | "interrupts" | "pendingToolCallIds"> {
  status: "waiting" | "completed" | "cancelled" | "failed";
  /** A visitor's `sub`, or `operator`. */
  userId: string;
  threadId: string;
  /** The turn's latest run. */
  runId: string;
  /** In words that the user may read. */
  error?: Problem;
}
