import type { ThreadSummary } from "@codex-ag-ui/adapter/client";
import { parseFields, textOr } from "../thread/json.ts";
import { remembered } from "../thread/storage.ts";

/** Well above the number of threads in a snapshot. */
const KEPT = 500;

/** How far a user has read each thread, for all tabs of this browser. Times are the server's, so clocks need not agree. */
export function readMarks(user: string) {
  const since = remembered("localStorage", `read-since:${user}`);
  const stored = remembered("localStorage", `read:${user}`);
  const load = () => new Map(Object.entries(parseFields(stored.get()) ?? {}));
  let marks = load();
  return {
    /** On the first visit, what has happened so far counts as read. */
    begin(latest: ThreadSummary | undefined): void {
      if (!since.get()) since.set(latest?.updatedAt ?? new Date(0).toISOString());
    },
    isUnread: ({ id, status, updatedAt }: ThreadSummary): boolean =>
      status !== "running" && updatedAt > textOr(marks.get(id), since.get() ?? updatedAt),
    read({ id, status, updatedAt }: ThreadSummary): void {
      if (status === "running") return;
      marks = load();
      marks.delete(id);
      stored.set(JSON.stringify(Object.fromEntries([...marks.set(id, updatedAt)].slice(-KEPT))));
    },
    /** Tells when another tab has read something. */
    subscribe(onRead: () => void): () => void {
      const reload = ({ key }: StorageEvent) => {
        if (!key?.endsWith(`read:${user}`)) return;
        marks = load();
        onRead();
      };
      addEventListener("storage", reload);
      return () => removeEventListener("storage", reload);
    },
  };
}
