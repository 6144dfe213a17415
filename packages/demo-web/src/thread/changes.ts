import { type Problem, type ThreadChange, watchThreads } from "@codex-ag-ui/adapter/client";
import { bridgeTo, problemOf, type Server } from "./bridge.ts";

interface Watcher {
  /** Who the server's token stands for. Only tabs of the same user share a stream. */
  user: string;
  /** Of the tabs that share a stream, one is the first to hear. */
  onChange(change: ThreadChange, isFirstToHear: boolean): void;
  /** The server refuses this tab's token. The tab asks again when it is next shown. */
  onRefused?(problem: Problem): void;
}

/**
 * Follows a user's threads until the function that it returns is called. All tabs share one stream. The tab that was
 * shown last holds it, as a hidden one may be put to sleep.
 */
export function watchChanges(server: Server, { user, onChange, onRefused }: Watcher): () => void {
  let watching = new AbortController();

  // A new connection brings a snapshot, which is how a tab catches up.
  function renew(): void {
    watching.abort();
    watching = new AbortController();
    const { signal } = watching;
    const hear: typeof onChange = (change, isFirstToHear) => signal.aborted || onChange(change, isFirstToHear);
    watchThreads(bridgeTo(server, { shareStreams: user }), hear, signal).catch((error) =>
      onRefused?.(problemOf(error)),
    );
  }

  const renewIfShown = () => document.hidden || renew();
  renew();
  document.addEventListener("visibilitychange", renewIfShown);
  addEventListener("online", renew);
  return () => {
    document.removeEventListener("visibilitychange", renewIfShown);
    removeEventListener("online", renew);
    watching.abort();
  };
}
