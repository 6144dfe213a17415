import type { ThreadSummary } from "@codex-ag-ui/adapter/client";
import { Trash2 } from "lucide-react";
import { useEffect, useState } from "react";
import { Dialog } from "../controls/dialog.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { bridgeTo } from "../thread/bridge.ts";
import type { Visit } from "./visit.ts";
import { useWords } from "./words.ts";

/** The visitor's threads, newest first. */
export function Conversations({ visit, onPick }: { visit: Visit; onPick(id: string | undefined): void }) {
  const say = useWords();
  const [threads, setThreads] = useState<ThreadSummary[]>();
  const [cursor, setCursor] = useState<string>();
  const [retry, setRetry] = useState<{ run(): void }>();
  const [doomed, setDoomed] = useState<ThreadSummary>();

  function attempt(work: () => Promise<void>): void {
    setRetry(undefined);
    work().catch(() => setRetry({ run: () => attempt(work) }));
  }
  const list = () =>
    attempt(async () => {
      const page = await bridgeTo(visit.server).listThreads({ cursor });
      const ours = page.threads.filter((thread) => visit.inbox.takes(thread));
      setThreads((earlier = []) => [...new Map([...earlier, ...ours].map((one) => [one.id, one])).values()]);
      setCursor(page.nextCursor ?? undefined);
    });
  const remove = ({ id }: ThreadSummary) =>
    attempt(async () => {
      await bridgeTo(visit.server).deleteThread(id);
      setThreads((all) => all?.filter((other) => other.id !== id));
      if (id === visit.thread.id) onPick(undefined);
    });
  useEffect(list, []);

  const titleOf = ({ title }: ThreadSummary) => title || say("untitled");
  return (
    <nav className="conversations" aria-label={say("conversations")} aria-busy={!threads && !retry}>
      <h2>{say("conversations")}</h2>
      {threads?.length === 0 && !cursor && <p className="hint">{say("none")}</p>}
      <ul>
        {threads?.map((thread) => (
          <li key={thread.id}>
            <button type="button" aria-current={thread.id === visit.thread.id} onClick={() => onPick(thread.id)}>
              <span className="subject" dir="auto">
                {titleOf(thread)}
              </span>
              <span className="hint">
                {visit.inbox.unread.includes(thread.id) && <strong>{say("unread")} · </strong>}
                <time dateTime={thread.updatedAt}>
                  {new Date(thread.updatedAt).toLocaleString(say.locale, { dateStyle: "medium", timeStyle: "short" })}
                </time>
              </span>
            </button>
            <IconButton
              icon={Trash2}
              label={say("deleteNamed", { title: titleOf(thread) })}
              onClick={() => setDoomed(thread)}
            />
          </li>
        ))}
      </ul>
      {retry && (
        <p className="mistake" role="alert">
          {say("failed")}
        </p>
      )}
      {(retry || cursor) && (
        <button type="button" className="button" onClick={retry?.run ?? list}>
          {say(retry ? "tryAgain" : "older")}
        </button>
      )}
      {doomed && (
        <Dialog
          title={say("deleteQuestion")}
          action={say("delete")}
          destructive
          onConfirm={() => remove(doomed)}
          onClose={() => setDoomed(undefined)}
        >
          <p dir="auto">{titleOf(doomed)}</p>
        </Dialog>
      )}
    </nav>
  );
}
