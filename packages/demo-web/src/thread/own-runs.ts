import { remembered } from "./storage.ts";

/** A run that was refused, or that a reload cut off, must not push out the last one that the server took. */
const KEPT = 10;

/**
 * The runs of one thread whose frontend tool calls this tab answers, also after a reload. Several tabs and devices may
 * show a thread, and only one of them should carry out a call.
 */
export function ownRuns(threadKey: string) {
  const stored = remembered("sessionStorage", `runs:${threadKey}`);
  const read = (): string[] => JSON.parse(stored.get() ?? "[]");
  return {
    has: (runId: string | undefined) => runId !== undefined && read().includes(runId),
    add: (runId: string) => stored.set(JSON.stringify([...read().slice(1 - KEPT), runId])),
    /** A tab that finds a thread waiting when it first opens it takes over, as the tab that asked may be gone. */
    open(waitingRunId?: string): void {
      if (stored.get() === undefined) stored.set(JSON.stringify(waitingRunId ? [waitingRunId] : []));
    },
  };
}
