// The JSON that the server's routes return.
import type { AgentCapabilities, Event, Interrupt, Message, TokenUsage } from "@ag-ui/core";
import type { DeviceCode, RunMetadata, ThreadMetadata } from "./payloads.ts";

export type * from "./files.ts";
export type * from "./services.ts";
export type * from "./undo.ts";

/** Why a request was refused, or why an agent is not ready. */
export interface Problem {
  code: string;
  message: string;
}

/** An entry of `GET /agents`. */
export interface AgentInfo {
  id: string;
  ready: boolean;
  problem?: Problem;
  capabilities: AgentCapabilities;
  /** The one that `POST /agent` runs for this caller. */
  default: boolean;
  /** What to call it, in place of its id. */
  displayName?: string;
  description?: string;
  /** Prompts to offer on an empty thread. */
  suggestions?: string[];
}

/** How an agent's latest login has gone. */
export type LoginState =
  { status: "none" | "completed" } | ({ status: "pending" } & DeviceCode) | { status: "failed"; problem: Problem };

/** `waiting`: for the answer to an interrupt, or for the result of a frontend tool. */
export type ThreadStatus = "idle" | "running" | "waiting";

/** An entry of `GET /threads`. Times are ISO 8601. */
export interface ThreadSummary {
  id: string;
  agentId: string;
  title: string;
  status: ThreadStatus;
  archived: boolean;
  metadata: ThreadMetadata;
  /** A turn has ended or begun to wait since `POST /threads/:id/read`. Never while a run is live. */
  unread: boolean;
  createdAt: string;
  updatedAt: string;
}

/** The query of `GET /threads`. */
export interface ThreadQuery {
  /** Words to find together in the title or in one message, in any case and order. Double quotes keep a phrase whole. */
  q?: string;
  cursor?: string;
  limit?: number;
  /** `true` lists the archived threads in place of the others. */
  archived?: boolean;
  /** Only the threads that have all these values. In a URL, each is `metadata.KEY=VALUE`. */
  metadata?: Record<string, string | number | boolean>;
}

/** What `GET /me` tells. */
export interface Identity {
  /** `null` if the server does not know the caller. */
  userId: string | null;
  /** The server has `authenticate`, and asks it about this page's requests. So a cookie may tell who is calling. */
  sessions: boolean;
}

/** The body of `POST /threads`. */
export interface NewThread {
  /** Default: a random one. */
  threadId?: string;
  /** Default: the default agent. */
  agentId?: string;
  metadata?: ThreadMetadata;
}

export interface ThreadPage {
  threads: ThreadSummary[];
  nextCursor: string | null;
  /** On the first page of a search: it would find something among the archived threads. */
  archivedMatches?: true;
}

/** A thread as `GET /events` tells of it. */
export interface ThreadState extends ThreadSummary {
  /** It waits for a person's approval or answer, and not only for a frontend tool. */
  needsAnswer: boolean;
  /** The last event of its log, unless a run is live. A client that has read up to an earlier one is behind. */
  lastEventId: string;
  lastRun?: { runId: string; error?: Problem };
}

/** An event of `GET /events`. A `snapshot` has the latest threads, and means that any other may have changed too. */
export type ThreadChange =
  | { type: "snapshot"; threads: ThreadState[] }
  | { type: "changed"; thread: ThreadState }
  | { type: "deleted"; threadId: string };

/** Where a thread works. A visitor is told no `folder`, and no `branch` of a shared one. */
export interface ThreadWorkspace {
  /** `shared`: all of the agent's threads work there. `host`: the agent's `cwd` function has chosen it. */
  scope: "shared" | "host" | "user" | "thread";
  folder?: string;
  branch?: string;
}

/** An approval or a question that is no longer open. */
export interface TurnAnswer {
  /** As it was asked. Of an approval that has a `toolCallId`, the `metadata` holds only the `kind`. */
  interrupt: Interrupt;
  /** `unanswered`: its turn was stopped, or ran out of time, or was lost. `unknown`: the store did not keep answers yet. */
  status: "resolved" | "cancelled" | "unanswered" | "unknown";
  payload?: unknown;
  /** What is left out of `payload` as secret, by its schema: these fields, or all of it. So is one over 64 KiB. */
  hidden?: string[] | true;
  /** The thread's last message when it was asked. */
  afterMessageId?: string;
}

/** The agent's work on one user message, through all of its runs. A thread from an import or an old store may lack times. */
export interface Turn {
  /** The user message that began it. A compaction or a review that came without one has that of the turn before. */
  messageId: string;
  /** The user messages that it took while it was under way. */
  steeredIds: string[];
  runIds: string[];
  /** The agent that was asked. */
  agentId: string;
  /** The agent that took over from it. */
  fallback?: string;
  /** `cancelled`: it was stopped, or its wait ended without an answer. */
  status: "running" | "waiting" | "completed" | "cancelled" | "failed";
  /** Why it has failed, or why it could wait no longer. */
  error?: Problem;
  startedAt?: string;
  endedAt?: string;
  /** How long its runs that have ended took, which leaves out the waits for a person. */
  workedMs?: number;
  answers: TurnAnswer[];
  /** It took place in the thread that this one is a fork of. */
  inherited?: true;
}

/** `GET /threads/:id`. */
export interface ThreadDetail extends ThreadSummary {
  messages: Message[];
  /** In order, without those that an edit or a regenerate has replaced. Messages that a client brought along have none. */
  turns: Turn[];
  state: unknown;
  interrupts: Interrupt[];
  /** Frontend tool calls that wait for their results. */
  pendingToolCallIds: string[];
  /** The last event that `messages` and `state` include. */
  lastEventId: string;
  /** While a run is live: the events that began whatever is still open at `lastEventId`, such as a message. */
  openEvents?: Event[];
  workspace?: ThreadWorkspace;
  /** The run that is live, or else the last one. */
  lastRun?: { runId: string; error?: Problem; usage?: TokenUsage[]; metadata?: RunMetadata };
}

/** An entry of `GET /threads/:id/feedback`: what the thread's owner thinks of an assistant message. */
export interface Feedback {
  messageId: string;
  rating: "up" | "down";
  comment?: string;
  createdAt: string;
}
