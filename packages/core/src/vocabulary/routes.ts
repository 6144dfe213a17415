// The JSON that the server's routes return.
import type { AgentCapabilities, Event, Interrupt, Message, TokenUsage } from "@ag-ui/core";
import type { DeviceCode, RunMetadata } from "./payloads.ts";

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
  createdAt: string;
  updatedAt: string;
}

/** The query of `GET /threads`. */
export interface ThreadQuery {
  /** Text to find in the title or in a message, in any case. */
  q?: string;
  cursor?: string;
  limit?: number;
  /** `true` lists the archived threads in place of the others. */
  archived?: boolean;
}

export interface ThreadPage {
  threads: ThreadSummary[];
  nextCursor: string | null;
}

/** A thread as `GET /events` tells of it. */
export interface ThreadState extends ThreadSummary {
  /** It waits for a person's approval or answer, and not only for a frontend tool. */
  needsAnswer: boolean;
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

/** `GET /threads/:id`. */
export interface ThreadDetail extends ThreadSummary {
  messages: Message[];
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
