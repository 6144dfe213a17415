// All that the page holds of the panel before it is opened.
import { contentToText, type Message } from "@ag-ui/core";
import { useMemo } from "react";
import { onDemand } from "../../controls/on-demand.tsx";
import { bridgeTo, type Server } from "../../thread/bridge.ts";
import type { FrontendTool } from "../../thread/frontend-tools.ts";
import { useView } from "../../thread/hooks.ts";
import { parseFields } from "../../thread/json.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { TAB_ICONS, type Tab } from "./tabs.ts";

export const Panel = onDemand(async () => (await import("./panel.tsx")).Panel);
const Processes = onDemand(async () => (await import("./processes.tsx")).Processes);

interface Props {
  tabs: Tab[];
  /** Then Changes is of use with no changed file too: to push, or to commit what no turn has written. */
  canCommit: boolean;
  /** How many files the thread has changed. It is undefined while there is nothing to see under Changes. */
  changed: number | undefined;
  onOpen(tab: Tab): void;
}

/** The buttons in the page's header. */
export function PanelButtons({ tabs, canCommit, changed, onOpen }: Props) {
  const offered = tabs.filter((tab, index) => (tab === "Changes" ? canCommit || changed !== undefined : index === 0));
  return offered.map((tab) => {
    const Icon = TAB_ICONS[tab];
    return (
      <button key={tab} type="button" className="pill opener" aria-label={tab} title={tab} onClick={() => onOpen(tab)}>
        <Icon />
        <span className="wide-only">{tab}</span>
        {tab === "Changes" && Boolean(changed) && <span className="count">{changed}</span>}
      </button>
    );
  });
}

/** While the panel is closed, the commands that a turn has left running stand above the message field. */
export function LeftRunning({ server, thread }: { server: Server; thread: OpenThread }) {
  const bridge = useMemo(() => bridgeTo(server, { threadId: thread.id }), [server, thread]);
  const messages = useView(thread, (view) => (view.phase === "idle" ? view.messages : undefined));
  const hasAny = useMemo(() => messages !== undefined && hasRunningCommand(messages), [messages]);
  const toField = () => document.querySelector<HTMLElement>(".composer textarea")?.focus();
  return hasAny && <Processes bridge={bridge} thread={thread} onStopped={toField} />;
}

function hasRunningCommand(messages: readonly Message[]): boolean {
  const running = new Set<unknown>();
  for (const message of messages) {
    if (message.role === "activity" && message.activityType === "command_end")
      running.delete(message.content.toolCallId);
    if (message.role === "tool" && parseFields(contentToText(message.content))?.status === "running")
      running.add(message.toolCallId);
  }
  return running.size > 0;
}

/** The frontend tool for an agent that has services. */
export const previewTool = (show: () => void): FrontendTool => ({
  name: "show_preview",
  description: "Opens the live preview beside the chat, in the user's browser. Use it only when the user asks.",
  handler() {
    show();
    return "The preview is open, and follows changes to the files.";
  },
});
