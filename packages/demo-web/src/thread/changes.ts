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
 * Follows a user's threads until the function that it returns is called.
 *
 * A browser opens six connections to a host, so all tabs share one stream. The tab that was used last holds it, as a
 * hidden one may be put to sleep, and passes on what it hears. A page that is not a secure context has no locks to
 * agree by: there, each tab has a stream of its own while it is shown.
 */
export function watchChanges(server: Server, { user, onChange, onRefused }: Watcher): () => void {
  const name = `codex-ag-ui:changes:${server.url}:${user}`;
  const channel = new BroadcastChannel(name);
  channel.onmessage = ({ data }) => onChange(data, false);
  let turn = new AbortController();
  let waitsInLine = false;

  const listen = (signal: AbortSignal) =>
    watchThreads(
      bridgeTo(server),
      (change) => {
        if (signal.aborted) return;
        onChange(change, true);
        if (navigator.locks) channel.postMessage(change);
      },
      signal,
    ).catch((error) => onRefused?.(problemOf(error)));

  function lead(atOnce: boolean): void {
    waitsInLine = !atOnce;
    turn.abort();
    turn = new AbortController();
    const { signal } = turn;
    if (!navigator.locks) return void (document.hidden || listen(signal));
    navigator.locks
      .request(name, atOnce ? { steal: true } : { signal }, () => listen(signal))
      .catch(({ name: reason }) => {
        // Another tab has taken over, so this one gets in line. Any other error is from a frame that may have no locks.
        if (!signal.aborted) reason === "AbortError" ? lead(false) : listen(signal);
      });
  }

  // A new connection brings a snapshot, which is how a tab catches up.
  const renew = () => (document.hidden && navigator.locks ? undefined : lead(true));
  const onFocus = () => waitsInLine && renew();
  lead(true);
  addEventListener("focus", onFocus);
  document.addEventListener("visibilitychange", renew);
  addEventListener("online", renew);
  return () => {
    document.removeEventListener("visibilitychange", renew);
    removeEventListener("online", renew);
    removeEventListener("focus", onFocus);
    turn.abort();
    channel.close();
  };
}
