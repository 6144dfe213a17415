import type { User, Workspace } from "@codex-ag-ui/core";
import { z } from "zod";
import type { TurnEvent } from "./events.ts";
import type { ShapeOf } from "./options.ts";

/** Gives each thread or each user a folder of their own, made from `cwd`. */
export interface OwnFolders {
  per: "thread" | "user";
  /** A program and its arguments, run once in each new folder, with no shell and no sandbox. */
  setup?: string[];
  /** How many folders a user other than the operator may have. Default: 100. */
  maxPerUser?: number;
}

export const ownFolders = z.strictObject({
  per: z.enum(["thread", "user"]),
  setup: z
    .array(z.string(), 'expected a program and its arguments, such as ["npm", "ci"]')
    .refine(([program]) => Boolean(program), "expected a program first")
    .optional(),
  maxPerUser: z.int().positive().default(100),
} satisfies ShapeOf<OwnFolders, object>);

/** The host's own folder for a thread. It is asked before each turn, and the folder must exist. */
export type FolderChooser = (context: { user: User; threadId: string }) => string | PromiseLike<string>;

/** The thread that needs a folder. */
export interface Tenant {
  /** As the host names it. */
  key: string;
  threadId: string;
  user: User;
  /** What its link remembers. */
  had: Workspace | undefined;
  /** Another thread's folder, in which it is to work. */
  lent?: Workspace;
  /** Where the host wants new folders made. */
  directory?: string;
}

export interface Preparation {
  signal: AbortSignal;
  /** Shows the client what is being done. */
  tell(event: TurnEvent): void;
  /** Puts a folder into the link. It is called before the folder is made, so that none is left that nobody knows of. */
  remember(workspace: Workspace): void;
  /** The folder that the thread had is gone, and a new one is about to be made. */
  onLost(): void;
}

/** Finds the folder for a turn, and makes it if need be. Gives nothing for an agent with no folder on this machine. */
export type OpenWorkspace = (tenant: Tenant, preparation: Preparation) => Promise<Workspace | undefined>;
