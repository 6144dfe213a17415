import type { AgentInfo, Problem } from "@codex-ag-ui/adapter/client";
import { useCallback, useEffect, useRef, useState, useSyncExternalStore } from "react";
import { bridgeTo, isPassing, problemOf, RESPONSE_TIMEOUT_MS, type Server, sameIfEqual } from "./bridge.ts";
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

const AGENTS_RETRY_MS = 5000;

/** The server's agents. While it cannot be reached, the last list stays, and it is asked again. */
export function useAgents(server: Server): Agents {
  const [answer, setAnswer] = useState<Omit<Agents, "reload"> & { from?: Server; retries?: boolean }>({});
  const latest = useRef(0);
  const reload = useCallback(async () => {
    const request = ++latest.current;
    const outcome = await bridgeTo(server, { responseTimeoutMs: 3 * RESPONSE_TIMEOUT_MS })
      .listAgents()
      .catch((error) => ({ error }));
    if (request !== latest.current) return;
    setAnswer((before) => {
      if (Array.isArray(outcome)) return { list: outcome, from: server };
      const { list, problem } = before.from === server ? before : {};
      const retries = isPassing(outcome.error) && outcome.error?.status !== 401;
      return { list, problem: sameIfEqual(problem, problemOf(outcome.error)), from: server, retries };
    });
  }, [server]);
  useEffect(() => void reload(), [reload]);
  useEffect(() => {
    const timer = answer.retries ? setTimeout(reload, AGENTS_RETRY_MS) : undefined;
    return () => clearTimeout(timer);
  }, [answer, reload]);
  return answer.from === server ? { list: answer.list, problem: answer.problem, reload } : { reload };
}

export type Place = Parameters<typeof remembered>;

const readers = new Set<() => void>();

function subscribe(reader: () => void): () => void {
  readers.add(reader);
  return () => readers.delete(reader);
}

/** Changes a text that `useRemembered` shows. */
export function remember([area, name]: Place, text: string): void {
  remembered(area, name).set(text);
  for (const reader of readers) reader();
}

/** Like `useState` for a text, but it outlasts a reload. Each name has its own. */
export function useRemembered(...[area, name]: Place): [string, (text: string) => void] {
  const set = useCallback((text: string) => remember([area, name], text), [area, name]);
  return [useSyncExternalStore(subscribe, () => remembered(area, name).get() ?? ""), set];
}
