import type { ThreadChange } from "@codex-ag-ui/core/routes";
import type { Endpoint } from "./bridge-request.ts";
import { isFinal, pause, requestStream } from "./connection.ts";
import { readShared } from "./shared-stream.ts";

const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 10_000;

/**
 * Follows the caller's threads until `signal` aborts. It reconnects for as long as it takes, and each connection
 * begins with a snapshot, so no change is missed. It rejects only if the server refuses the caller.
 * Of the tabs that `shareStreams`, only one gets a change `firstHand`.
 *
 * @example
 * await watchThreads(new BridgeAgent({ url, token }), (change) => console.log(change.type), signal);
 */
export async function watchThreads(
  agent: Endpoint,
  onChange: (change: ThreadChange, firstHand: boolean) => void,
  signal: AbortSignal = new AbortController().signal,
): Promise<void> {
  let delay = FIRST_RETRY_MS;
  const name = agent.shareStreams === undefined ? undefined : `changes:${agent.url}:${agent.shareStreams}`;
  while (!signal.aborted) {
    await readShared({ name }, (connection) => requestStream(agent, "/events", { signal: connection }), signal, {
      onEvent({ data }, firstHand) {
        delay = FIRST_RETRY_MS;
        // What the listener throws is its own, and no reason to reconnect.
        const change: ThreadChange = JSON.parse(data);
        queueMicrotask(() => onChange(change, firstHand));
        return false;
      },
    }).catch((error) => {
      if (isFinal(error) && !signal.aborted) throw error;
    });
    // Spread out, since a restart drops every client at the same moment.
    if (!signal.aborted) await pause(delay * (0.5 + Math.random() / 2), signal);
    delay = Math.min(2 * delay, LAST_RETRY_MS);
  }
}
