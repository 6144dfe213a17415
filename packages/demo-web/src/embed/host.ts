// What the element, which every page loads, and the chat, which loads when it is first shown, know of each other.
import type { Context } from "@ag-ui/core";
import type { Server } from "../thread/bridge.ts";
import type { FrontendTool } from "../thread/frontend-tools.ts";

/** What the host page has set. */
export interface Settings {
  url: string;
  token?: Server["token"];
  agentId?: string;
  threadId?: string;
  tools: readonly FrontendTool[];
  context: readonly Context[];
  suggestions?: readonly string[];
  /** Boxed anew each time that it is set, even to an equal value. */
  state?: { value: unknown };
  floating: boolean;
  controls: boolean;
  heading?: string;
  greeting?: string;
  placeholder?: string;
}

export interface Host {
  settings(): Settings;
  emit(name: "event" | "message" | "thread" | "error", detail: unknown): void;
  /** The thread's state is now this. */
  share(state: unknown): void;
  /** The agent goes by this name. */
  name(displayName: string | undefined): void;
  close(): void;
}

export interface MountedChat {
  /** Reads the settings again. */
  update(): void;
  send(text: string): Promise<boolean>;
  stop(): void;
  newThread(): void;
  unmount(): void;
}
