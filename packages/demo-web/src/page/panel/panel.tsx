import type { AgentInfo, BridgeAgent } from "@codex-ag-ui/adapter/client";
import { MessageCircleQuestion, X } from "lucide-react";
import { type KeyboardEvent, useEffect, useId, useMemo, useRef, useState } from "react";
import { IconButton } from "../../controls/icon-button.tsx";
import { bridgeTo, type Server } from "../../thread/bridge.ts";
import { watchFiles } from "../../thread/file-changes.ts";
import { useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import type { Undo } from "../undo/use-undo.tsx";
import { Changes } from "./changes.tsx";
import { Files } from "./files.tsx";
import { Preview } from "./preview.tsx";
import { Processes } from "./processes.tsx";
import { Splitter, usePanelWidth } from "./splitter.tsx";
import { abilitiesOf, type Shown, TAB_ICONS, type Tab, tabsFor } from "./tabs.ts";

interface Props {
  server: Server;
  thread: OpenThread;
  agent: AgentInfo | undefined;
  undo: Undo;
  shown: Shown;
  /** It covers the conversation. */
  isSheet: boolean;
  /** The user has just opened it, as opposed to a reload or the agent. */
  takesFocus: boolean;
  onShow(shown: Shown): void;
  onClose(): void;
}

/** What a thread has made, beside its conversation. Give each thread its own `key`. */
export function Panel({ server, thread, agent, undo, shown, isSheet, takesFocus, onShow, onClose }: Props) {
  const bridge = useMemo(() => bridgeTo(server, { threadId: thread.id }), [server, thread]);
  const can = abilitiesOf(agent);
  const version = useFilesVersion(thread, bridge, can.undo === true);
  const isAsked = useView(thread, (view) => view.interrupts.length > 0);
  const tabs = tabsFor(agent);
  const id = useId();
  const [width, setWidth] = usePanelWidth();

  // A tab loads when it is first shown. From then on it stays, so that the preview keeps its state.
  const [visited] = useState(() => new Set<Tab>());
  visited.add(shown.tab);

  const selected = useRef<HTMLButtonElement>(null);
  useEffect(() => void ((takesFocus || isSheet) && selected.current?.focus()), [shown.tab, shown.messageId]);

  function onArrow({ key }: KeyboardEvent): void {
    const at = tabs.indexOf(shown.tab);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[key];
    if (to !== undefined) onShow({ ...shown, tab: tabs.at(to) ?? shown.tab });
  }

  function tell(text: string, onKept?: () => void): void {
    void thread.send(text, undefined, onKept);
    if (isSheet) onClose();
  }

  const contents = {
    Preview: (
      <Preview
        bridge={bridge}
        thread={thread}
        services={can.services ?? []}
        version={version}
        isShown={shown.tab === "Preview"}
        tell={tell}
      />
    ),
    Files: <Files bridge={bridge} thread={thread} version={version} />,
    Changes: (
      <Changes
        bridge={bridge}
        thread={thread}
        canCommit={can.commit === true}
        undo={undo}
        messageId={shown.messageId}
        onWholeThread={() => onShow({ tab: "Changes" })}
        tell={tell}
      />
    ),
  };

  return (
    <aside
      className="workspace"
      aria-label="Workspace"
      style={isSheet ? undefined : { flexBasis: `${width}%` }}
      onKeyDown={({ key, defaultPrevented }) => {
        if (key === "Escape" && !isSheet && !defaultPrevented && !document.querySelector("dialog[open]")) onClose();
      }}
    >
      {!isSheet && <Splitter width={width} onChange={setWidth} />}
      <div className="bar">
        <div className="segments" role="tablist" aria-label="Workspace" onKeyDown={onArrow}>
          {tabs.map((tab) => {
            const Icon = TAB_ICONS[tab];
            const isSelected = tab === shown.tab;
            return (
              <button
                key={tab}
                ref={isSelected ? selected : undefined}
                type="button"
                role="tab"
                aria-selected={isSelected}
                aria-controls={id + tab}
                tabIndex={isSelected ? 0 : -1}
                onClick={() => onShow({ ...shown, tab })}
              >
                <Icon />
                {tab}
                {tab === "Changes" && Boolean(undo.changed) && <span className="count">{undo.changed}</span>}
              </button>
            );
          })}
        </div>
        <IconButton icon={X} label="Close the panel" onClick={onClose} />
      </div>
      {tabs.map((tab) => (
        <div key={tab} id={id + tab} role="tabpanel" aria-label={tab} hidden={tab !== shown.tab}>
          {visited.has(tab) && contents[tab]}
        </div>
      ))}
      {can.processes && <Processes bridge={bridge} thread={thread} onStopped={() => selected.current?.focus()} />}
      {isSheet && isAsked && (
        <p className="banner" role="status">
          <MessageCircleQuestion />
          <span className="subject">The agent is waiting for you.</span>
          <button type="button" className="button" onClick={onClose}>
            Answer
          </button>
        </p>
      )}
    </aside>
  );
}

/** A number that grows whenever the thread's files change. */
function useFilesVersion(thread: OpenThread, bridge: BridgeAgent, hasCheckpoints: boolean): number {
  const [version, setVersion] = useState(0);
  useEffect(
    () => watchFiles(thread, { bridge, hasCheckpoints }, () => setVersion((last) => last + 1)),
    [thread, bridge, hasCheckpoints],
  );
  return version;
}
