import type { BridgeCapabilities } from "@codex-ag-ui/adapter/client";
import { useEffect } from "react";
import { bridgeTo, problemOf } from "../thread/bridge.ts";
import { watchFiles } from "../thread/file-changes.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { isAtRest, type ThreadView } from "../thread/view.ts";
import type { Visit } from "./visit.ts";

interface Props {
  visit: Visit;
  thread: OpenThread;
  can: BridgeCapabilities;
}

/** Tells the page when a thread's files have changed, and when its preview is ready. It shows nothing. */
export function WorkspaceEvents({ visit, thread, can }: Props) {
  const name = visit.settings.service;
  const hasCheckpoints = can.undo === true;
  useEffect(() => {
    const bridge = bridgeTo(visit.server, { threadId: thread.id });
    return watchFiles(thread, { bridge, hasCheckpoints }, (paths) =>
      visit.host.emit("files", { threadId: thread.id, paths }),
    );
  }, [visit, thread, hasCheckpoints]);
  useEffect(() => (name === undefined ? undefined : keepPreview(visit, thread, name)), [visit, thread, name]);
  return null;
}

/**
 * Starts a service once the server has the thread, and again at each moment that may find it failed or stopped: as a
 * turn begins or ends, and when the visitor comes back to the page. Returns a function that ends this.
 */
function keepPreview({ server, host }: Visit, { id: threadId, view }: OpenThread, name: string): () => void {
  const bridge = bridgeTo(server, { threadId });
  const leaving = new AbortController();
  const { signal } = leaving;
  let told: string | undefined;
  let starting = Promise.resolve();

  async function start(): Promise<void> {
    const { isNew, missing, phase } = view.latest;
    if (signal.aborted || isNew || missing || phase === "loading") return;
    const wasAtRest = isAtRest(view.latest);
    try {
      const { url } = await bridge.startService(name, signal);
      if (url !== told && !signal.aborted) host.emit("preview", { threadId, name, url });
      told = url;
    } catch (error) {
      const problem = problemOf(error);
      // During a turn, or with no folder to serve, the agent may not have written what the service needs yet.
      if (wasAtRest && problem.code !== "no_folder" && !signal.aborted) host.emit("error", problem);
    }
  }

  function startInTurn(): void {
    starting = starting.then(start);
  }

  const momentOf = (now: ThreadView) => `${now.isNew} ${now.phase === "loading"} ${isAtRest(now)}`;
  let last = momentOf(view.shown());
  const unsubscribe = view.subscribe(() => {
    const moment = momentOf(view.shown());
    if (moment !== last) startInTurn();
    last = moment;
  });
  document.addEventListener("visibilitychange", () => document.hidden || startInTurn(), { signal });
  startInTurn();
  return () => {
    leaving.abort();
    unsubscribe();
  };
}
