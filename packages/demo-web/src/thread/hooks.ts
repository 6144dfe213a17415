import type { AgentInfo, Problem } from "@codex-ag-ui/adapter/client";
import { useCallback, useEffect, useRef, useState, useSyncExternalStore } from "react";
import { bridgeTo, problemOf, type Server } from "./bridge.ts";
import type { OpenThread } from "./open-thread.ts";
import { remembered } from "./storage.ts";
import type { ThreadView } from "./view.ts";

/** One part of a thread's view. `pick` must return something that the view holds, or a primitive. */
export function useView<Part>({ view }: OpenThread, pick: (view: ThreadView) => Part): Part {
  return useSyncExternalStore(view.subscribe, () => pick(view.shown()));
}

/** Keeps a thread open for as long as it is shown. */
export function useOpen(thread: OpenThread): void {
  useEffect(() => {
    if (thread.view.latest.phase === "loading") void thread.load();
    const catchUp = () => void thread.catchUp();
    addEventListener("focus", catchUp);
    addEventListener("online", catchUp);
    return () => {
      removeEventListener("focus", catchUp);
      removeEventListener("online", catchUp);
      thread.close();
    };
  }, [thread]);
}

export interface Agents {
  /** Missing until the server has answered. */
  list?: AgentInfo[];
  problem?: Problem;
  reload(): Promise<void>;
}

export function useAgents(server: Server): Agents {
  const [answer, setAnswer] = useState<Omit<Agents, "reload"> & { from?: Server }>({});
  const latest = useRef(0);
  const reload = useCallback(async () => {
    const request = ++latest.current;
    const outcome = await bridgeTo(server)
      .listAgents()
      .then(
        (list) => ({ list }),
        (error) => ({ problem: problemOf(error) }),
      );
    if (request === latest.current) setAnswer({ ...outcome, from: server });
  }, [server]);
  useEffect(() => void reload(), [reload]);
  return answer.from === server ? { ...answer, reload } : { reload };
}

/** Like `useState` for a text, but it outlasts a reload. Each name has its own. */
export function useRemembered(...[area, name]: Parameters<typeof remembered>): [string, (text: string) => void] {
  const [held, hold] = useState<{ name: string; text: string }>();
  const set = useCallback(
    (text: string) => {
      remembered(area, name).set(text);
      hold({ name, text });
    },
    [area, name],
  );
  return [held?.name === name ? held.text : (remembered(area, name).get() ?? ""), set];
}
