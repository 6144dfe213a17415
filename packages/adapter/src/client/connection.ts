import { createParser, type EventSourceMessage } from "eventsource-parser";
import { type Endpoint, RefusalError, request, timeoutError } from "./bridge-request.ts";

/** Three of the server's heartbeats. A connection can die without closing, as when a laptop changes networks. */
const SILENCE_MS = 45_000;

export type Open = (signal: AbortSignal) => Promise<Response>;

export interface Reader {
  onOpen?(): void;
  onComment?(): void;
  /** Returns whether that was the last one. It is not `firstHand` if another tab has passed it on. */
  onEvent(message: EventSourceMessage, firstHand: boolean): boolean;
}

/** A server begins a stream at once, so silence before it is no better than silence in it. */
export const requestStream = (endpoint: Endpoint, path: string, init: RequestInit): Promise<Response> =>
  request(endpoint, path, init, endpoint.responseTimeoutMs ?? SILENCE_MS);

/** Reads one SSE response, and tells whether it got as far as the last event. */
export async function readConnection(
  open: Open,
  signal: AbortSignal,
  { onOpen, onComment, onEvent }: Reader,
): Promise<boolean> {
  const connection = new AbortController();
  const drop = () => connection.abort();
  signal.addEventListener("abort", drop);
  let silence: ReturnType<typeof setTimeout> | undefined;
  let ended = false;
  const parser = createParser({
    onComment,
    onEvent(message) {
      ended ||= onEvent(message, true);
    },
  });
  try {
    const { body, headers, status } = await open(connection.signal);
    if (!headers.get("content-type")?.startsWith("text/event-stream")) {
      const message = "The answer is not an event stream. Check the URL, and any proxy before the server.";
      throw new RefusalError(status, { code: "http_error", message });
    }
    onOpen?.();
    const reader = body?.getReader();
    const decoder = new TextDecoder();
    while (reader && !ended) {
      clearTimeout(silence);
      silence = setTimeout(() => connection.abort(timeoutError()), SILENCE_MS);
      const { done, value } = await reader.read();
      if (done) break;
      parser.feed(decoder.decode(value, { stream: true }));
    }
    return ended;
  } finally {
    clearTimeout(silence);
    signal.removeEventListener("abort", drop);
    if (!ended) drop();
  }
}

/** The same request would be refused again. */
export const isFinal = (error: unknown): boolean =>
  error instanceof RefusalError && error.status < 500 && error.status !== 429;

export function pause(ms: number, signal: AbortSignal): Promise<void> {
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
