import { type Event, EventType } from "@ag-ui/core";
import type { ThreadDetail } from "@codex-ag-ui/core/routes";
import { isTimeout, RefusalError } from "./bridge-request.ts";
import { isFinal, pause } from "./connection.ts";
import { readShared } from "./shared-stream.ts";

export type ConnectionState = "connected" | "reconnecting" | "lost";

/** About a minute in all, which outlasts a restart or a change of node. */
const RETRY_MS = [0, 250, 500, 1000, 2000, ...Array<number>(12).fill(5000)];

export interface RunStream {
  /** Requests what follows an event, or without one the run from its start. */
  open(lastEventId: string | undefined, signal: AbortSignal): Promise<Response>;
  lastEventId?: string;
  signal: AbortSignal;
  /** The name under which a browser's tabs share it. */
  sharedAs?: string;
  onEvent(event: Event, id: string | undefined): void;
  onConnection(state: ConnectionState): void;
}

/** Reads one run to its terminal event, through as many connections as that takes. */
export async function readRun({
  open,
  lastEventId,
  signal,
  sharedAs,
  onEvent,
  onConnection,
}: RunStream): Promise<void> {
  let failures = 0;
  while (!signal.aborted) {
    try {
      const stream = { name: sharedAs, lastEventId };
      const ended = await readShared(stream, (connection) => open(lastEventId, connection), signal, {
        onOpen: () => onConnection("connected"),
        onComment() {
          failures = 0;
        },
        onEvent({ id, data }) {
          const event: Event = JSON.parse(data);
          failures = 0;
          lastEventId = id ?? lastEventId;
          onEvent(event, id);
          return event.type === EventType.RUN_FINISHED || event.type === EventType.RUN_ERROR;
        },
      });
      if (ended) return;
      throw new Error("The connection closed before the run ended.");
    } catch (error) {
      if (signal.aborted) return;
      const started = lastEventId !== undefined;
      if (!started && error instanceof RefusalError && error.code !== "http_error") throw error;
      // A run that never began is tried only briefly: someone is waiting to hear whether it did.
      const delay = started || (failures < 3 && !isTimeout(error)) ? RETRY_MS[failures++] : undefined;
      if (delay === undefined || isFinal(error)) {
        onConnection("lost");
        throw error;
      }
      onConnection("reconnecting");
      await pause(delay, signal);
    }
  }
}

/** A stored thread as a run. If one is live, this is its start, and the log goes on from `lastEventId`. */
export function threadAsEvents(thread: ThreadDetail, runId: string): Event[] {
  const { messages, state, interrupts, pendingToolCallIds, lastRun } = thread;
  const ids = { threadId: thread.id, runId };
  const start: Event[] = [
    { type: EventType.RUN_STARTED, ...ids },
    { type: EventType.MESSAGES_SNAPSHOT, messages },
    { type: EventType.STATE_SNAPSHOT, snapshot: state },
  ];
  if (thread.status === "running") return [...start, ...(thread.openEvents ?? [])];
  const totals = {
    ...(lastRun?.usage && { usage: lastRun.usage }),
    ...(lastRun?.metadata && { metadata: lastRun.metadata }),
  };
  if (interrupts.length > 0) {
    return [...start, { type: EventType.RUN_FINISHED, ...ids, outcome: { type: "interrupt", interrupts }, ...totals }];
  }
  const outcome = { type: "success" as const, ...(pendingToolCallIds.length > 0 && { pendingToolCallIds }) };
  return [...start, { type: EventType.RUN_FINISHED, ...ids, outcome, ...totals }];
}
