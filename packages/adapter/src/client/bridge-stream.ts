import { type Event, EventType } from "@ag-ui/core";
import type { ThreadDetail } from "@codex-ag-ui/core/routes";
import { createParser } from "eventsource-parser";
import { RefusalError } from "./bridge-request.ts";

export type ConnectionState = "connected" | "reconnecting" | "lost";

/** Three of the server's heartbeats. A connection can die without closing, as when a laptop changes networks. */
const SILENCE_MS = 45_000;
/** About a minute in all, which outlasts a restart or a change of node. */
const RETRY_MS = [0, 250, 500, 1000, 2000, ...Array<number>(12).fill(5000)];

export interface RunStream {
  /** Requests what follows an event, or without one the run from its start. */
  open(lastEventId: string | undefined, signal: AbortSignal): Promise<Response>;
  lastEventId?: string;
  signal: AbortSignal;
  onEvent(event: Event): void;
  onConnection(state: ConnectionState): void;
}

/** Reads one run to its terminal event, through as many connections as that takes. */
export async function readRun({ open, lastEventId, signal, onEvent, onConnection }: RunStream): Promise<void> {
  let ended = false;
  let failures = 0;
  while (!signal.aborted) {
    const connection = new AbortController();
    const drop = () => connection.abort();
    signal.addEventListener("abort", drop);
    let silence: ReturnType<typeof setTimeout> | undefined;
    const expectMore = () => {
      clearTimeout(silence);
      silence = setTimeout(drop, SILENCE_MS);
    };
    const parser = createParser({
      onComment() {
        failures = 0;
      },
      onEvent({ id, data }) {
        if (ended) return;
        const event: Event = JSON.parse(data);
        failures = 0;
        lastEventId = id ?? lastEventId;
        ended = event.type === EventType.RUN_FINISHED || event.type === EventType.RUN_ERROR;
        onEvent(event);
      },
    });
    try {
      const { body, headers, status } = await open(lastEventId, connection.signal);
      if (!headers.get("content-type")?.startsWith("text/event-stream")) {
        const message = "The answer is not an event stream. Check the URL, and any proxy before the server.";
        throw new RefusalError(status, { code: "http_error", message });
      }
      onConnection("connected");
      const reader = body?.getReader();
      const decoder = new TextDecoder();
      while (reader && !ended) {
        expectMore();
        const { done, value } = await reader.read();
        if (done) break;
        parser.feed(decoder.decode(value, { stream: true }));
      }
      if (ended) return;
      throw new Error("The connection closed before the run ended.");
    } catch (error) {
      if (signal.aborted) return;
      const started = lastEventId !== undefined;
      if (!started && error instanceof RefusalError && error.code !== "http_error") throw error;
      // A run that never began is tried only briefly: someone is waiting to hear whether it did.
      const delay = started || failures < 3 ? RETRY_MS[failures++] : undefined;
      if (delay === undefined || (error instanceof RefusalError && error.status < 500 && error.status !== 429)) {
        onConnection("lost");
        throw error;
      }
      onConnection("reconnecting");
      await pause(delay, signal);
    } finally {
      clearTimeout(silence);
      signal.removeEventListener("abort", drop);
      if (!ended) drop();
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

function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, ms);
    signal.addEventListener("abort", wake);
  });
}
