import type { BridgeAgent, Problem, ThreadPage } from "@codex-ag-ui/adapter/client";
import { useCallback, useEffect, useRef, useState } from "react";
import { problemOf } from "../thread/bridge.ts";

const PAGE_SIZE = 50;
const TYPING_MS = 150;
/** Changes that come within this time share one reading of the list. */
const GATHER_MS = 100;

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
        all.archivedMatches ||= next.archivedMatches;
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
    return () => clearTimeout(timer);
  }, [refresh, query]);

  // Counted, not flagged: React would not see a flag that is cleared and set again between two renders.
  const [{ heard, read }, setChanges] = useState({ heard: 0, read: 0 });
  const isStale = heard > read;
  useEffect(() => {
    if (!isStale) return;
    const timer = setTimeout(() => {
      setChanges((changes) => ({ ...changes, read: changes.heard }));
      void refresh();
    }, GATHER_MS);
    return () => clearTimeout(timer);
  }, [isStale, read, refresh]);

  /** Resolves to the problem, if the change was not made. */
  const change = (request: Promise<unknown>): Promise<Problem | undefined> =>
    request.then(() => refresh().then(() => undefined), problemOf);

  return {
    query,
    setQuery,
    archived,
    setArchived,
    problem,
    markStale: () => setChanges((changes) => ({ ...changes, heard: changes.heard + 1 })),
    threads: listed?.threads,
    archivedMatches: !archived && listed?.archivedMatches === true,
    more: listed?.nextCursor ? () => setPages(pages + 1) : undefined,
    rename: (id: string, title: string) => change(bridge.updateThread(id, { title })),
    archive: (id: string, archived: boolean) => change(bridge.updateThread(id, { archived })).then(setProblem),
    remove: (id: string) => change(bridge.deleteThread(id)),
  };
}
