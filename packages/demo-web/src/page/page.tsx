import { Braces, PanelLeft, SquarePen } from "lucide-react";
import { useEffect, useMemo, useState } from "react";
import { Chat } from "../chat/chat.tsx";
import { ToTerminal } from "../commands/terminal.tsx";
import { ThreadControls } from "../commands/thread-controls.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { type Agents, useOpen, useView } from "../thread/hooks.ts";
import { OpenThread } from "../thread/open-thread.ts";
import { problemIn } from "../thread/view.ts";
import { isVisitor, userOf } from "../thread/visitor.ts";
import { Overrides } from "../transcript/overrides.ts";
import { ProblemCard } from "../transcript/problem-card.tsx";
import { addressOf, threadInAddress } from "./address.ts";
import { useAttention } from "./attention.ts";
import { EventLog } from "./event-log.ts";
import { Inspector } from "./inspector.tsx";
import { usePanels } from "./panels.ts";
import { useShortcuts } from "./shortcuts.tsx";
import { Sidebar } from "./sidebar.tsx";
import { useSpareConnection } from "./spare-connection.ts";
import { themeTool } from "./theme.ts";
import { useThreadList } from "./thread-list.ts";
import { useUndo } from "./undo/use-undo.tsx";
import { WorkspaceTag } from "./workspace-tag.tsx";

const NOT_FOUND = {
  code: "thread_not_found",
  message: "It has been deleted, it is someone else's, or the link is wrong. A message here starts a new thread.",
};

export function Page({ server, agents }: { server: Server; agents: Agents }) {
  const [{ thread, log }, setOpen] = useState(() => openThread(server, threadInAddress()));
  const list = useThreadList(useMemo(() => bridgeTo(server), [server]));
  const { isNarrow, showsSidebar, showSidebar, inspecting, showInspector, covered, uncover, closeDrawer } = usePanels();
  useOpen(thread);

  useEffect(() => {
    const follow = () => setOpen(openThread(server, threadInAddress()));
    addEventListener("popstate", follow);
    return () => removeEventListener("popstate", follow);
  }, [server]);

  const open = (id: string | undefined) => {
    closeDrawer();
    if (id === thread.id) return;
    if (id !== threadInAddress()) history.pushState(null, "", addressOf(id));
    setOpen(openThread(server, id));
  };

  const agentId = useView(thread, (view) => view.agentId);
  const attention = useAttention(server, {
    currentId: thread.id,
    onChange(change) {
      thread.hear(change);
      list.markStale();
    },
    onOpen: open,
    onRefused: agents.reload,
  });

  const undo = useUndo(server, thread, agents, attention.current);

  const reopen = () => setOpen(openThread(server, thread.id));
  useSpareConnection(thread, attention, reopen);

  // A thread that has been deleted elsewhere is opened anew, or the next message would bring all of it back.
  const missing = useView(thread, (view) => view.missing);
  useEffect(() => void (missing && thread.view.latest.messages.length > 0 && reopen()), [missing, thread]);

  useShortcuts({
    newThread: () => open(undefined),
    search() {
      showSidebar(true);
      document.querySelector<HTMLInputElement>('.sidebar [type="search"]')?.focus();
    },
    message() {
      if (covered) uncover();
      document.querySelector<HTMLElement>(".composer textarea")?.focus();
    },
  });

  // A token can expire, or the server can be started again with another.
  const signedOut = useView(thread, problemIn)?.code === "token_needed";
  const needsToken = signedOut || list.problem?.code === "token_needed";
  useEffect(() => void (needsToken && agents.reload()), [needsToken, agents.reload]);

  const loadedTitle = useView(thread, (view) => view.title);
  const title = (attention.current ?? list.threads?.find(({ id }) => id === thread.id))?.title || loadedTitle;
  useEffect(() => {
    document.title = `${attention.count > 0 ? `(${attention.count}) ` : ""}${title ? `${title} · ` : ""}codex-ag-ui`;
  }, [title, attention.count]);

  return (
    <div className="page">
      {showsSidebar && (
        <Sidebar
          list={list}
          unread={attention.unread}
          currentId={thread.id}
          onOpen={open}
          onClose={() => showSidebar(false)}
        />
      )}
      <main inert={covered}>
        <header className="bar">
          {!showsSidebar && (
            <IconButton
              icon={PanelLeft}
              label="Show threads"
              className={attention.othersCall ? "calling" : ""}
              onClick={() => showSidebar(true)}
            />
          )}
          <div className="heading">
            <h1 className="subject" dir="auto">
              {title || "New thread"}
            </h1>
            {agentId && (
              <span className="tag wide-only" title="Agent">
                {agents.list?.find(({ id }) => id === agentId)?.displayName ?? agentId}
              </span>
            )}
            <WorkspaceTag server={server} thread={thread} />
          </div>
          {undo.button}
          <ToTerminal key={`terminal ${thread.id}`} {...{ server, thread, agents }} />
          {!showsSidebar && <IconButton icon={SquarePen} label="New thread" onClick={() => open(undefined)} />}
          <button
            type="button"
            className="pill"
            aria-label="Inspector"
            aria-pressed={inspecting}
            onClick={() => showInspector(!inspecting)}
          >
            <Braces />
            {!isNarrow && "Inspector"}
          </button>
        </header>
        {missing && (
          <div className="not-found">
            <ProblemCard problem={NOT_FOUND} title="There is no such thread" />
          </div>
        )}
        <Overrides value={undo.overrides}>
          <ThreadControls key={thread.id} {...{ server, thread, agents }} onOpen={open}>
            <Chat server={server} thread={thread} agents={agents} controls autoFocus />
          </ThreadControls>
        </Overrides>
        {undo.dialogs}
      </main>
      {covered && <div className="scrim" aria-hidden onClick={uncover} />}
      {inspecting && <Inspector key={thread.id} thread={thread} log={log} onClose={() => showInspector(false)} />}
    </div>
  );
}

function openThread(server: Server, id: string | undefined) {
  const log = new EventLog();
  const user = userOf(server.token?.toString());
  const thread = new OpenThread(
    server,
    {
      tools: [themeTool],
      context: [],
      scope: isVisitor(user) ? `${user}:` : "",
      onEvent: (event) => log.add(event),
      onStored: ({ id }) => history.replaceState(null, "", addressOf(id)),
    },
    id,
  );
  return { thread, log };
}
