import type { ThreadChange, ThreadState } from "@codex-ag-ui/adapter/client";

/** What a change says of one thread: its state, that it may be gone, or nothing. */
export function newsIn(change: ThreadChange, id: string): ThreadState | "unlisted" | undefined {
  if (change.type === "snapshot") return change.threads.find((thread) => thread.id === id) ?? "unlisted";
  if (change.type === "deleted") return change.threadId === id ? "unlisted" : undefined;
  return change.thread.id === id ? change.thread : undefined;
}

/** Whether a thread has had another run since `runId`, or has lost the question that this page `asks`. */
export const hasMoved = (thread: Pick<ThreadState, "lastRun" | "status">, runId: string | undefined, asks: boolean) =>
  thread.lastRun?.runId !== runId || (asks && thread.status === "idle");
