import type { ToolMessage } from "@ag-ui/core";
import { isOwnCall } from "../events/ids.ts";
import type { OpenCall } from "../events/tool-result.ts";
import type { RunOptions, ToolStatus } from "../vocabulary/payloads.ts";

/** A link as hosts see it: JSON to store, and to pass back unchanged. */
export interface ThreadLink {
  readonly version: number;
}

/**
 * All that ties a client's thread to a backend's between runs. It is JSON that hosts store, so a later version
 * must read what an earlier one wrote. `link-changes.ts` says which fields survive what.
 */
export interface Link {
  version: 1;
  thread?: BackendThread;
  /** Of a fork that has had no turn yet: where its `known` messages are. */
  origin?: Origin;
  /** The ids of all the backend threads that it has had, so that they can be erased. */
  made?: string[];
  /** The folder that it works in, unless that is the one which its agent shares among all. */
  workspace?: Workspace;
  /** That folder was gone and has been made again, which the model has not been told yet. */
  filesLost?: true;
  /** Under a server's `fallback`: the agent that has had the last turn in place of the thread's own. */
  standIn?: { agentId: string; link: Link };
  /** The options of the latest turn that bind whichever agent finishes it. */
  terms?: Pick<RunOptions, "mode" | "outputSchema" | "review">;
  /** The threads of the agents that it has handed tasks to, by their ids. */
  delegates?: Record<string, Link>;
  /** Where several agents have worked on it: the agent of each backend thread. */
  madeBy?: Record<string, string>;
  /** The folders in which its attachments have been saved, so that they can be deleted. */
  attached?: string[];
  /** Where its checkpoints are, so that whichever agent works in its folder adds to them. */
  checkpoints?: string;
  /** The MCP servers whose apps it has shown. Only those take requests from apps. */
  apps?: string[];
  /** The user messages in the backend's thread, in order. */
  known: KnownMessage[];
  /** The digest of the briefing that the model saw last. */
  briefing?: string;
  /** The digest of what the user was last told about frontend tools that are left out. */
  limitations?: string;
  /** Approvals to give or refuse without asking, by the digest of their subject. */
  remembered: Record<string, boolean>;
  /** The latest interrupts that are no longer open. */
  settled: SettledInterrupt[];
  /** Frontend tool calls whose results the model has not seen. */
  awaited: string[];
  /** The latest such calls that were closed without a result. One that comes after all is still welcome. */
  missed?: string[];
  /** Calls that were not made by an agent of ours, and whose results the model has seen. */
  heard?: string[];
  /**
   * The backend's latest summary. It stands for all before the user message `from`, when a thread is seeded.
   * If it is `whole`, it stands for that message's turn too.
   */
  summary?: { from: string; text: string; whole?: true };
  /** The ids of user messages that a hook has kept from the model. No seeding may bring them in after all. */
  blocked?: string[];
  /** The turn that waits for the client. Its calls end in their `status` if it is over when the client comes back. */
  parked?: {
    interrupts: { id: string; expiresAt: string }[];
    calls: (OpenCall & { status: ToolStatus })[];
    /** Unless it has been stopped: what another process needs to go on with it. Only the adapter reads `turn`. */
    resumable?: { until: string; turn: unknown };
    /** Only its process knows whether the backend's thread has all that it was given. */
    inDoubt?: true;
  };
}

/** The folder that a thread works in. */
export interface Workspace {
  /** Whose it is. `shared`: the agent's one `cwd`. `host`: a `cwd` function chose it. The others were made by the bridge. */
  scope: "shared" | "host" | "user" | "thread";
  /** Its real path. */
  folder: string;
  branch?: string;
  /** Of one among a user's folders: what a `per` function has called it. */
  name?: string;
  /**
   * @internal Of one that was made: `root` is a worktree or a copy of `origin`, and `folder` is or lies in `root`.
   * With `repository`, it is a clone of the one that has this id, and only the user's rules refer to `origin`.
   */
  copy?: { origin: string; root: string; forOperator: boolean; repository?: string };
  /**
   * @internal Of one on an executor. `folder` is then a path of that machine's, as are all of these but `origin`.
   * They are kept apart from the link's own, so that nothing takes them for paths of the server's.
   */
  executor?: { id: string; origin?: string } & Pick<Workspace, "copy"> & Pick<Link, "attached" | "checkpoints">;
}

/** How a backend finds its own thread again. It is stored, so `memo` is JSON and its shape must stay readable. */
export interface BackendThread {
  id: string;
  memo?: unknown;
}

/** Another thread's backend thread, as far as it went then, or up to one of its turns. */
export interface Origin {
  thread: BackendThread;
  before?: string;
}

export interface KnownMessage {
  id: string;
  digest: string;
  /** The backend's turn that this message began, if it can rewind to there. */
  turnId?: string;
}

export type SettledInterrupt = { id: string } & ({ as: "answered"; digest: string } | { as: "expired" | "lost" });

const MAX_SETTLED = 64;

export const NEW_LINK: Link = { version: 1, known: [], remembered: {}, settled: [], awaited: [], heard: [] };

/** One from a later version is not guessed at. Its thread is seeded anew. */
export const readLink = (stored: ThreadLink | null | undefined): Link =>
  stored?.version === NEW_LINK.version ? (stored as Link) : NEW_LINK;

/** Whether an answer can make its parked turn go on, even if no process has that. A timer may fire 1 ms early. */
export const isResumable = ({ parked }: Link): boolean => Date.parse(parked?.resumable?.until ?? "") > Date.now() + 1;

export const withSettled = (link: Link, more: SettledInterrupt[]): SettledInterrupt[] =>
  [...link.settled, ...more].slice(-Math.max(MAX_SETTLED, more.length));

/** The turn has taken these results, and waits for no others. */
export function withResults({ awaited, missed = [] }: Link, results: ReadonlyMap<string, ToolMessage>): Partial<Link> {
  return { awaited: [], missed: [...missed, ...awaited].filter((id) => !results.has(id)).slice(-MAX_SETTLED) };
}

/** Tells whether the model has seen a result. */
export function resultsSeen(link: Link): (result: ToolMessage) => boolean {
  const awaited = new Set(link.awaited);
  const missed = new Set(link.missed);
  const heard = new Set(link.heard);
  return ({ toolCallId: id, content }) => {
    if (awaited.has(id)) return false;
    if (missed.has(id)) return content === JSON.stringify({ status: "cancelled" });
    return isOwnCall(id) || heard.has(id);
  };
}

/** A link of an earlier version has no `made`. */
export function backendThreadsOf({ made = [], thread }: Pick<Link, "made" | "thread">, next?: BackendThread): string[] {
  return [...new Set([...made, ...[thread, next].flatMap((one) => one?.id ?? [])])];
}
