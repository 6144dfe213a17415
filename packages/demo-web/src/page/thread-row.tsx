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
import { IconButton } from "../controls/icon-button.tsx";
import { addressOf } from "./address.ts";

interface Props {
  thread: ThreadSummary;
  current: boolean;
  /** Its state, if it has ended since the user last looked. */
  unread: ThreadState | undefined;
  onAsk(action: "rename" | "delete"): void;
  onArchive(): void;
  onOpen(id: string | undefined): void;
}

export function ThreadRow({
  thread: { id, title, status, archived },
  current,
  unread,
  onAsk,
  onArchive,
  onOpen,
}: Props) {
  const name = title || "Untitled";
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
        <IconButton icon={Pencil} label="Rename" onClick={() => onAsk("rename")} />
        <IconButton
          icon={archived ? ArchiveRestore : Archive}
          label={archived ? "Restore" : "Archive"}
          onClick={onArchive}
        />
        <IconButton icon={Trash2} label="Delete" onClick={() => onAsk("delete")} />
      </div>
    </li>
  );
}
