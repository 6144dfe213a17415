import type { BridgeAgent, Problem, ThreadPage } from "@codex-ag-ui/adapter/client";
import { useCallback, useEffect, useRef, useState } from "react";
import { problemOf } from "../thread/bridge.ts";

const PAGE_SIZE = 50;
const TYPING_MS = 150;
/** How often the list is read again while a thread in it is running, to show when it is done. */
const BUSY_POLL_MS = 4000;

export type ThreadList = ReturnType<typeof useThreadList>;

export function useThreadList(bridge: BridgeAgent) {
  const [query, setQuery] = useState("");
  const [archived, setArchived] = useState(false);
  const [pages, setPages] = useState(1);
  const [listed, setListed] = useState<ThreadPage>();
  const [problem, setProblem] = useState<Problem>();
  const latest = useRef(0);

  const refresh = useCallback(async () => {
    const request = ++latest.current;
    try {
      const all: ThreadPage = { threads: [], nextCursor: null };
      for (let page = 0; page === 0 || (page < pages && all.nextCursor); page++) {
        const cursor = all.nextCursor ?? undefined;
        const next = await bridge.listThreads({ q: query.trim() || undefined, archived, cursor, limit: PAGE_SIZE });
        all.threads.push(...next.threads);
        all.nextCursor = next.nextCursor;
      }
      if (request !== latest.current) return;
      setListed(all);
      setProblem(undefined);
    } catch (error) {
      if (request === latest.current) setProblem(problemOf(error));
    }
  }, [bridge, query, archived, pages]);

  useEffect(() => {
    const timer = setTimeout(refresh, query ? TYPING_MS : 0);
    addEventListener("focus", refresh);
    return () => {
      clearTimeout(timer);
      removeEventListener("focus", refresh);
    };
  }, [refresh, query]);

  const busy = listed?.threads.some(({ status }) => status === "running");
  useEffect(() => {
    const timer = busy ? setInterval(() => document.hidden || refresh(), BUSY_POLL_MS) : undefined;
    return () => clearInterval(timer);
  }, [busy, refresh]);

  /** Resolves to whether the change was made. */
  const change = (request: Promise<unknown>): Promise<boolean> =>
    request.then(
      () => refresh().then(() => true),
      (error) => {
        setProblem(problemOf(error));
        return false;
      },
    );

  return {
    ...{ query, setQuery, archived, setArchived, problem, refresh },
    threads: listed?.threads,
    more: listed?.nextCursor ? () => setPages(pages + 1) : undefined,
    update: (id: string, fields: { title?: string; archived?: boolean }) => change(bridge.updateThread(id, fields)),
    remove: (id: string) => change(bridge.deleteThread(id)),
  };
}
