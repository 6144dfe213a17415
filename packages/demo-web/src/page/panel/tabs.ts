import type { AgentInfo, BridgeCapabilities } from "@codex-ag-ui/adapter/client";
import { AppWindow, FileDiff, FolderTree } from "lucide-react";
import type { Place } from "../../thread/hooks.ts";

export const TAB_ICONS = { Preview: AppWindow, Files: FolderTree, Changes: FileDiff };

export type Tab = keyof typeof TAB_ICONS;

/** What the panel shows. */
export interface Shown {
  tab: Tab;
  /** Changes shows this message's turn, and not the whole thread. */
  messageId?: string;
}

export const abilitiesOf = (agent: AgentInfo | undefined): Partial<BridgeCapabilities> =>
  agent?.capabilities.custom?.bridge ?? {};

/** The tabs that the user has with this agent. */
export function tabsFor(agent: AgentInfo | undefined): Tab[] {
  const can = abilitiesOf(agent);
  const offered = {
    Preview: can.services?.length,
    Files: can.workspace && agent?.capabilities.multimodal?.input?.file,
    Changes: can.undo || can.commit,
  };
  return (Object.keys(offered) as Tab[]).filter((tab) => offered[tab]);
}

/** Where the browser keeps a thread's unsent comments. */
export const commentsPlace = (threadName: string): Place => ["localStorage", `comments:${threadName}`];
