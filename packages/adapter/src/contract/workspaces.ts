import type { User, Workspace } from "@codex-ag-ui/core";
import type { TurnEvent } from "./events.ts";

/** The thread that needs a folder. */
export interface Tenant {
  /** Unique among all users' threads. */
  key: string;
  threadId: string;
  user: User;
  /** What its link remembers. */
  had: Workspace | undefined;
}

export interface Preparation {
  signal: AbortSignal;
  /** Shows the client what is being done. */
  tell(event: TurnEvent): void;
  /** Puts a folder into the link. It is called before the folder is made, so that none is left that nobody knows of. */
  remember(workspace: Workspace): void;
}

/** Finds the folder for a turn, and makes it if need be. Gives nothing for an agent with no folder on this machine. */
export type OpenWorkspace = (tenant: Tenant, preparation: Preparation) => Promise<Workspace | undefined>;
