import type { ThreadState, ThreadSummary } from "@codex-ag-ui/adapter/client";
import {
  Archive,
  ArchiveRestore,
  CircleAlert,
  LoaderCircle,
  MessageCircleQuestion,
  Pencil,
  Trash2,
} from "lucide-react";
import { useState } from "react";
import { Dialog } from "../controls/dialog.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { addressOf } from "./address.ts";
import type { ThreadList } from "./thread-list.ts";

interface Props {
  thread: ThreadSummary;
  current: boolean;
  /** Its state, if it has ended since the user last looked. */
  unread: ThreadState | undefined;
  list: ThreadList;
  onOpen(id: string | undefined): void;
}

export function ThreadRow({ thread: { id, title, status, archived }, current, unread, list, onOpen }: Props) {
  const [dialog, setDialog] = useState<"rename" | "delete">();
  const [typed, setTyped] = useState("");
  const name = title || "Untitled";
  const close = () => setDialog(undefined);
  return (
    <li className={unread ? "thread unread" : "thread"}>
      <a
        href={addressOf(id)}
        title={name}
        aria-current={current ? "page" : undefined}
        onClick={(event) => {
          if (event.metaKey || event.ctrlKey || event.shiftKey) return;
          event.preventDefault();
          onOpen(id);
        }}
      >
        <span className="subject" dir="auto">
          {name}
        </span>
        {status === "running" && <LoaderCircle className="spin" role="img" aria-label="Running" />}
        {status === "waiting" && <MessageCircleQuestion className="asks" role="img" aria-label="Waiting for you" />}
        {status === "idle" &&
          unread &&
          (unread.lastRun?.error ? (
            <CircleAlert className="failed" role="img" aria-label="Failed, unread" />
          ) : (
            <span className="dot" role="img" aria-label="Unread" />
          ))}
      </a>
      <div className="thread-actions">
        <IconButton
          icon={Pencil}
          label="Rename"
          onClick={() => {
            setTyped(title);
            setDialog("rename");
          }}
        />
        <IconButton
          icon={archived ? ArchiveRestore : Archive}
          label={archived ? "Restore" : "Archive"}
          onClick={() => list.update(id, { archived: !archived })}
        />
        <IconButton icon={Trash2} label="Delete" onClick={() => setDialog("delete")} />
      </div>
      {dialog === "rename" && (
        <Dialog
          title="Rename thread"
          action="Save"
          onConfirm={() => list.update(id, { title: typed.trim() })}
          onClose={close}
        >
          <input
            className="input"
            aria-label="Title"
            required
            pattern=".*\S.*"
            maxLength={200}
            value={typed}
            onFocus={({ target }) => target.select()}
            onChange={({ target }) => setTyped(target.value)}
          />
        </Dialog>
      )}
      {dialog === "delete" && (
        <Dialog
          title="Delete this thread?"
          action="Delete"
          destructive
          onConfirm={async () => (await list.remove(id)) && current && onOpen(undefined)}
          onClose={close}
        >
          <p>
            “{name}” will be gone for good. If it has a folder of its own, that may go with it. Other files that the
            agent has changed stay as they are.
          </p>
        </Dialog>
      )}
    </li>
  );
}
