import type { BackendThread, Workspace } from "@codex-ag-ui/core";
import type { Asking } from "./callbacks.ts";

/** How a backend reaches its MCP servers for their apps, with no turn and no model. */
export interface AppHost {
  /** Gives the server's result. */
  ask(call: AppCall): Promise<unknown>;
  /** Frees what is held for the apps of a thread that nobody will continue here. */
  release(key: string): void;
}

export type AppCall = {
  /** Names the thread, also while the backend has none for it. */
  key: string;
  thread: BackendThread | undefined;
  asking: Asking;
  workspace: Workspace | undefined;
  server: string;
} & (
  | { method: "resources/read"; uri: string }
  | {
      method: "tools/call";
      tool: string;
      args: Record<string, unknown>;
      /** Called where the agent would have to ask. It rejects unless the call is approved. */
      approve(): Promise<void>;
    }
);

/** An app may not have what it asks for. Unlike other errors, it is worded for any user. */
export class AppRefusal extends Error {
  override readonly name = "AppRefusal";
}
