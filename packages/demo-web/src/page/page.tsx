import { Braces, PanelLeft, SquarePen } from "lucide-react";
import { type RefObject, useEffect, useMemo, useRef, useState } from "react";
import { Chat } from "../chat/chat.tsx";
import { ToTerminal } from "../commands/terminal.tsx";
import { ThreadControls } from "../commands/thread-controls.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { type Agents, remember, useOpen, useView } from "../thread/hooks.ts";
import { OpenThread } from "../thread/open-thread.ts";
import { problemIn } from "../thread/view.ts";
import { isVisitor } from "../thread/visitor.ts";
import { Overrides } from "../transcript/overrides.ts";
import { ProblemCard } from "../transcript/problem-card.tsx";
import { addressOf, threadInAddress } from "./address.ts";
import { useAttention } from "./attention.ts";
import { EventLog } from "./event-log.ts";
import { Inspector } from "./inspector.tsx";
import { LeftRunning, Panel, PanelButtons, previewTool } from "./panel/openers.tsx";
import { abilitiesOf, commentsPlace, tabsFor } from "./panel/tabs.ts";
import { keepShown, usePanels } from "./panels.ts";
import { useShortcuts } from "./shortcuts.tsx";
import { Sidebar } from "./sidebar.tsx";
import { useSpareConnection } from "./spare-connection.ts";
import { themeTool } from "./theme.ts";
import { useThreadList } from "./thread-list.ts";
import { useUndo } from "./undo/use-undo.tsx";
import { useWorkspace, WorkspaceTag } from "./workspace-tag.tsx";

const NOT_FOUND = {
  code: "thread_not_found",
  message: "It has been deleted, it is someone else's, or the link is wrong. A message here starts a new thread.",
};

export function Page({ server, agents }: { server: Server; agents: Agents }) {
  const known = useRef(agents);
  known.current = agents;
  const load = (id: string | undefined) => openThread(server, id, known);
  const [{ thread, log }, setOpen] = useState(() => load(threadInAddress()));
  const list = useThreadList(useMemo(() => bridgeTo(server), [server]));
  const agentId = useView(thread, (view) => view.agentId);
  const agent = agents.list?.find(({ id }) => id === agentId);
  const isStored = useView(thread, (view) => !view.isNew && !view.missing);
  const tabs = isStored ? tabsFor(agent) : [];
  const place = useWorkspace(server, thread);
  const maySeeFiles = !isVisitor(server.user) || place?.scope !== "shared";
  const panels = usePanels(thread.name, tabs);
  const { isNarrow, showsSidebar, showSidebar, inspecting, showInspector, workspace, covered, uncover } = panels;
  useOpen(thread);

  useEffect(() => {
    const follow = () => setOpen(load(threadInAddress()));
    addEventListener("popstate", follow);
    return () => removeEventListener("popstate", follow);
  }, [server]);

  const open = (id: string | undefined) => {
    panels.closeDrawer();
    if (id === thread.id) return;
    if (id !== threadInAddress()) history.pushState(null, "", addressOf(id));
    setOpen(load(id));
  };

  const attention = useAttention(server, {
    currentId: thread.id,
    onChange(change) {
      thread.hear(change);
      list.markStale();
      if (change.type === "deleted") remember(commentsPlace(scopeOf(server) + change.threadId), "");
    },
    onOpen: open,
    onRefused: agents.reload,
  });

  const undo = useUndo(server, thread, {
    isOn: abilitiesOf(agent).undo === true,
    told: attention.current,
    onShow: (messageId) => panels.showWorkspace({ tab: "Changes", messageId }),
  });

  const reopen = () => setOpen(load(thread.id));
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
                {agent?.displayName ?? agentId}
              </span>
            )}
            {place && <WorkspaceTag {...place} />}
          </div>
          {!workspace && maySeeFiles && (
            <PanelButtons
              tabs={tabs}
              canCommit={abilitiesOf(agent).commit === true}
              changed={undo.changed}
              onOpen={(tab) => panels.showWorkspace({ tab })}
            />
          )}
          <ToTerminal key={`terminal ${thread.id}`} server={server} thread={thread} agents={agents} />
          {!showsSidebar && <IconButton icon={SquarePen} label="New thread" onClick={() => open(undefined)} />}
          <button
            type="button"
            className="pill"
            aria-label="Inspector"
            aria-pressed={inspecting}
            onClick={() => showInspector(!inspecting)}
          >
            <Braces />
            {!isNarrow && <span className="wide-only">Inspector</span>}
          </button>
        </header>
        {missing && (
          <div className="not-found">
            <ProblemCard problem={NOT_FOUND} title="There is no such thread" />
          </div>
        )}
        <Overrides value={undo.overrides}>
          <ThreadControls
            key={thread.id}
            server={server}
            thread={thread}
            agents={agents}
            onOpen={open}
            above={abilitiesOf(agent).processes && !workspace && <LeftRunning server={server} thread={thread} />}
          >
            <Chat server={server} thread={thread} agents={agents} controls autoFocus />
          </ThreadControls>
        </Overrides>
      </main>
      {covered && <div className="scrim" aria-hidden onClick={uncover} />}
      {workspace && (
        <Panel
          key={`panel ${thread.id}`}
          server={server}
          thread={thread}
          agent={agent}
          undo={undo}
          shown={workspace}
          isSheet={isNarrow}
          takesFocus={panels.isOpenedByUser}
          onShow={panels.showWorkspace}
          onClose={panels.closeWorkspace}
        />
      )}
      {inspecting && <Inspector key={thread.id} thread={thread} log={log} onClose={() => showInspector(false)} />}
      {undo.dialog}
    </div>
  );
}

function scopeOf({ user }: Server): string {
  return isVisitor(user) ? `${user}:` : "";
}

function openThread(server: Server, id: string | undefined, agents: RefObject<Agents>) {
  const log = new EventLog();
  const showPreview = previewTool(() => keepShown(thread.name, { tab: "Preview" }));
  const thread: OpenThread = new OpenThread(
    server,
    {
      get tools() {
        const agent = agents.current.list?.find(({ id }) => id === thread.choice.agentId);
        return tabsFor(agent).includes("Preview") ? [themeTool, showPreview] : [themeTool];
      },
      context: [],
      scope: scopeOf(server),
      onEvent: (event) => log.add(event),
      onStored: ({ id }) => history.replaceState(null, "", addressOf(id)),
    },
    id,
  );
  return { thread, log };
}
