import type { ThreadSummary } from "@codex-ag-ui/adapter/client";
import { Trash2 } from "lucide-react";
import { useEffect, useState } from "react";
import { Dialog } from "../controls/dialog.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { useRowFocus } from "../controls/row-focus.ts";
import { bridgeTo } from "../thread/bridge.ts";
import type { Visit } from "./visit.ts";
import { useWords } from "./words.ts";

/** The visitor's threads, newest first. */
export function Conversations({ visit, onPick }: { visit: Visit; onPick(id: string | undefined): void }) {
  const say = useWords();
  const [threads, setThreads] = useState<ThreadSummary[]>();
  const [cursor, setCursor] = useState<string>();
  const [failed, setFailed] = useState(false);
  const [doomed, setDoomed] = useState<ThreadSummary>();

  async function list(): Promise<void> {
    setFailed(false);
    const page = await bridgeTo(visit.server)
      .listThreads({ cursor })
      .catch(() => undefined);
    if (!page) return setFailed(true);
    const ours = page.threads.filter((thread) => visit.inbox.takes(thread));
    setThreads((earlier = []) => [...new Map([...earlier, ...ours].map((one) => [one.id, one])).values()]);
    setCursor(page.nextCursor ?? undefined);
  }
  async function remove({ id }: ThreadSummary): Promise<undefined> {
    await bridgeTo(visit.server).deleteThread(id);
    setThreads((all) => all?.filter((other) => other.id !== id));
    if (id === visit.thread.id) onPick(undefined);
  }
  const rowFocus = useRowFocus();
  useEffect(() => void list(), []);

  const titleOf = ({ title }: ThreadSummary) => title || say("untitled");
  return (
    <nav className="conversations" aria-label={say("conversations")} aria-busy={!threads && !failed} {...rowFocus}>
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
      {failed && (
        <p className="mistake" role="alert">
          {say("failed")}
        </p>
      )}
      {(failed || cursor) && (
        <button type="button" className="button" onClick={list}>
          {say(failed ? "tryAgain" : "older")}
        </button>
      )}
      {doomed && (
        <Dialog
          title={say("deleteQuestion")}
          action={say("delete")}
          destructive
          attempt={() => remove(doomed).catch(() => say("failed"))}
          onClose={() => setDoomed(undefined)}
        >
          <p dir="auto">{titleOf(doomed)}</p>
        </Dialog>
      )}
    </nav>
  );
}
