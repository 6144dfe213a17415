// The server stores neither how long a run took nor which calls were approved. This browser notes what it sees of both,
// for the line that sums up a turn.
import type { AgentSubscriber } from "@ag-ui/client";
import type { Interrupt, Message, ResumeEntry } from "@ag-ui/core";
import type { ThreadDetail } from "@codex-ag-ui/adapter/client";
import { parseFields } from "./json.ts";
import { remembered } from "./storage.ts";

const KEPT = 1000;

const stored = remembered("localStorage", "witnessed");
const read = () => (parseFields(stored.get()) ?? {}) as Record<string, number | undefined>;

function note(key: string, value: number): void {
  const all = read();
  if (all[key] === undefined)
    stored.set(JSON.stringify(Object.fromEntries([...Object.entries(all).slice(1 - KEPT), [key, value]])));
}

/** A run's length is filed under its last message, which a regenerated answer does not share. */
function noteEnd(runId: string | undefined, messages: readonly Message[], at: number): void {
  const [began, last] = [read()[`began:${runId}`], messages.at(-1)];
  if (began && at > began && last?.role !== "user") note(`took:${last?.id}`, at - began);
}

/** Times the runs that it is subscribed to. */
export const stopwatch: AgentSubscriber = {
  onRunStartedEvent: ({ event }) => note(`began:${event.runId}`, Date.now()),
  onRunFinishedEvent: ({ event, messages }) => noteEnd(event.runId, messages, Date.now()),
  onRunErrorEvent: ({ input, messages }) => noteEnd(input.runId, messages, Date.now()),
};

/** A thread's `updatedAt` is when its live run began, or else when its last run ended. */
export function noteTimes({ status, lastRun, messages, updatedAt }: ThreadDetail): void {
  if (status === "running") note(`began:${lastRun?.runId}`, Date.parse(updatedAt));
  else noteEnd(lastRun?.runId, messages, Date.parse(updatedAt));
}

export function noteApprovals(interrupts: readonly Interrupt[], answers: ResumeEntry[]): void {
  for (const { id, toolCallId } of interrupts) {
    if (answers.find(({ interruptId }) => interruptId === id)?.payload?.approved) note(`approved:${toolCallId}`, 1);
  }
}

/** How long the agent worked on these messages, without the waits for a person, and which calls were approved. */
export function witnessed(messages: readonly Message[]) {
  const all = read();
  return {
    ms: messages.reduce((sum, { id }) => sum + (all[`took:${id}`] ?? 0), 0),
    wasApproved: (callId: string) => `approved:${callId}` in all,
  };
}
