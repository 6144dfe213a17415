import { useEffect, useEffectEvent, useSyncExternalStore } from "react";
import type { OpenThread } from "../thread/open-thread.ts";
import type { Attention } from "./attention.ts";

/** Of a browser's six connections to a host, one carries `GET /events`, and two should be free. */
const MAX_FOLLOWED = 3;

/** While many turns run, a hidden tab gives up the connection of its own. It calls `reopen` when it needs it again. */
export function useSpareConnection(thread: OpenThread, { current, running }: Attention, reopen: () => void): void {
  const hidden = useSyncExternalStore(onVisibility, () => document.hidden);
  const spares = hidden && current?.status === "running" && running > MAX_FOLLOWED;
  const reopenIfShown = useEffectEvent((closed: OpenThread) => closed === thread && reopen());
  useEffect(() => {
    if (!spares) return;
    thread.close();
    return () => void reopenIfShown(thread);
  }, [spares, thread]);
}

function onVisibility(onChange: () => void) {
  document.addEventListener("visibilitychange", onChange);
  return () => document.removeEventListener("visibilitychange", onChange);
}
