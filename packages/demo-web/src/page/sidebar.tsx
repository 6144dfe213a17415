import type { ThreadSummary } from "@codex-ag-ui/adapter/client";
import { Archive, Bell, BellRing, Monitor, Moon, PanelLeft, Search, SquarePen, Sun } from "lucide-react";
import { useRef, useState } from "react";
import { Mark } from "../chat/mark.tsx";
import { inWords } from "../controls/format.ts";
import { IconButton } from "../controls/icon-button.tsx";
import { useRowFocus } from "../controls/row-focus.ts";
import type { Attention } from "./attention.ts";
import { useNotifications } from "./notifications.ts";
import { Keys, keysOf } from "./shortcuts.tsx";
import { applyTheme, THEMES, useTheme } from "./theme.ts";
import { DeleteDialog, RenameDialog } from "./thread-dialogs.tsx";
import type { ThreadList } from "./thread-list.ts";
import { ThreadRow } from "./thread-row.tsx";

const THEME_ICONS = { system: Monitor, light: Sun, dark: Moon };
const DAY_MS = 86_400_000;

interface Props {
  list: ThreadList;
  unread: Attention["unread"];
  currentId: string;
  onOpen(id: string | undefined): void;
  onClose(): void;
}

export function Sidebar({ list, unread, currentId, onOpen, onClose }: Props) {
  const theme = useTheme();
  const notifications = useNotifications();
  const { threads, query, archived, problem, more } = list;
  const ages = [...new Set(threads?.map(ageOf))];
  // The dialogs are not the rows' own, since a row goes whenever the list changes.
  const [asked, ask] = useState<{ action: "rename" | "delete"; thread: ThreadSummary }>();
  const rowFocus = useRowFocus();
  const search = useRef<HTMLInputElement>(null);

  function searchArchive(): void {
    list.setArchived(true);
    // The button that was pressed is about to go.
    search.current?.focus();
  }

  async function remove(id: string): Promise<string | undefined> {
    const failure = await list.remove(id);
    if (!failure && id === currentId) onOpen(undefined);
    return failure?.message;
  }

  return (
    <nav className="sidebar" aria-label="Threads" {...rowFocus}>
      <div className="bar">
        <Mark />
        <span className="subject brand">codex-ag-ui</span>
        <IconButton icon={PanelLeft} label="Hide threads" onClick={onClose} />
      </div>
      <button
        type="button"
        className="side-row"
        aria-keyshortcuts={keysOf("newThread")}
        onClick={() => onOpen(undefined)}
      >
        <SquarePen />
        New thread
        <Keys of="newThread" />
      </button>
      <label className="side-row">
        <Search />
        <input
          ref={search}
          type="search"
          aria-label="Search threads"
          aria-keyshortcuts={keysOf("search")}
          placeholder="Search"
          maxLength={200}
          value={query}
          onChange={({ target }) => list.setQuery(target.value)}
        />
        <Keys of="search" />
      </label>
      <div className="threads">
        {problem && (
          <p className="mistake" role="status">
            {problem.message}
          </p>
        )}
        {threads?.length === 0 && (
          <p className="hint">{query ? "No thread matches." : archived ? "Nothing is archived." : "No threads yet."}</p>
        )}
        {ages.map((age) => (
          <div key={age}>
            <p className="hint">{age}</p>
            <ul>
              {threads
                ?.filter((thread) => ageOf(thread) === age)
                .map((thread) => (
                  <ThreadRow
                    key={thread.id}
                    thread={thread}
                    current={thread.id === currentId}
                    unread={unread.get(thread.id)}
                    onAsk={(action) => ask({ action, thread })}
                    onArchive={() => list.archive(thread.id, !thread.archived)}
                    onOpen={onOpen}
                  />
                ))}
            </ul>
          </div>
        ))}
        {list.archivedMatches && (
          <button type="button" className="side-row" onClick={searchArchive}>
            <Archive />
            Show matches in the archive
          </button>
        )}
        {more && (
          <button type="button" className="side-row" onClick={more}>
            Show older
          </button>
        )}
      </div>
      {notifications?.state === "blocked" && (
        <p className="hint" role="status">
          The browser does not allow notifications. Allow them in its settings for this site.
        </p>
      )}
      <div className="bar">
        <button type="button" className="pill" aria-pressed={archived} onClick={() => list.setArchived(!archived)}>
          <Archive />
          Archived
        </button>
        {notifications && (
          <IconButton
            icon={notifications.state === "on" ? BellRing : Bell}
            label="Desktop notifications"
            className="pill"
            aria-pressed={notifications.state === "on"}
            onClick={notifications.toggle}
          />
        )}
        <div className="segments">
          {THEMES.map((one) => (
            <IconButton
              key={one}
              icon={THEME_ICONS[one]}
              label={`${inWords(one)} theme`}
              aria-pressed={theme === one}
              onClick={() => applyTheme(one)}
            />
          ))}
        </div>
      </div>
      {asked?.action === "rename" && (
        <RenameDialog
          title={asked.thread.title}
          rename={async (title) => (await list.rename(asked.thread.id, title))?.message}
          onClose={() => ask(undefined)}
        />
      )}
      {asked?.action === "delete" && (
        <DeleteDialog
          title={asked.thread.title}
          remove={() => remove(asked.thread.id)}
          onClose={() => ask(undefined)}
        />
      )}
    </nav>
  );
}

function ageOf({ updatedAt }: ThreadSummary): string {
  const days = (new Date().setHours(0, 0, 0, 0) - Date.parse(updatedAt)) / DAY_MS;
  if (days <= 0) return "Today";
  if (days <= 1) return "Yesterday";
  return days <= 7 ? "Previous 7 days" : "Earlier";
}
