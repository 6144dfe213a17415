// What the bridge puts inside AG-UI's open fields. docs/events.md shows where each one travels.
import type { McpApp } from "./apps.ts";
import type { RevertRequest } from "./revert.ts";
import type { ServiceInfo } from "./services.ts";

export type ToolStatus = "completed" | "failed" | "declined" | "cancelled" | "running";

/** The result of any backend tool, after `JSON.parse`. */
export interface ToolResult {
  status: ToolStatus;
  [field: string]: unknown;
}

export interface ShellArgs {
  command: string;
  /** As the agent gives it. Codex's is absolute. */
  cwd?: string;
}

export interface ShellResult extends ToolResult {
  /** `null` for a command that never ran or has not exited. */
  exitCode: number | null;
  output: string;
  durationMs?: number;
}

export interface FileChange {
  /** Relative to the workspace for a file inside it, else absolute. */
  path: string;
  kind: "add" | "update" | "delete";
  /** Where an update also moves the file. */
  movedTo?: string;
  /** A unified diff, where the backend reports one. */
  diff?: string;
}

export interface ApplyPatchArgs {
  changes: FileChange[];
}

export interface PlanStep {
  text: string;
  status: "pending" | "in_progress" | "completed";
}

/** What the agent works toward, turn after turn, for as long as it is `active`. */
export interface Goal {
  objective: string;
  status: "active" | "paused" | "blocked" | "usage_limited" | "budget_limited" | "complete" | (string & {});
  tokensUsed: number;
  tokenBudget?: number;
}

/** An image part, as in a user's message. Its source is a link only in a thread that was read with `?images=linked`. */
export interface AgentImage {
  type: "image";
  source: { type: "data" | "url"; mimeType: string; value: string };
  metadata?: { filename: string };
}

export type NoticeKind =
  | "retry"
  | "warning"
  | "reroute"
  | "compaction"
  | "review"
  | "approval"
  | "unsupported"
  | "history"
  | "set_aside"
  | "fallback"
  | "workspace";

/** The content of each activity, by `activityType`. */
export interface Activities {
  command_output: { toolCallId: string; chunks: string[] };
  plan: { steps: PlanStep[] };
  diff: { diff: string };
  notice: { kind: NoticeKind; message: string };
  goal: Goal;
  viewed_image: AgentImage;
  generated_image: AgentImage;
  "mcp-apps": McpApp;
  /** The making of a thread's own folder. `waiting`: another run is making it. Visitors get no `command` or `output`. */
  workspace: {
    status: "running" | "completed" | "failed" | "cancelled";
    step: "waiting" | "copying" | "setup";
    command?: string;
    /** The end of what the setup has printed. */
    output?: string;
  };
  /** A command whose result was `running` has ended. */
  command_end: { toolCallId: string; status: ToolStatus; exitCode: number | null };
  /** The latest turns that the thread has had elsewhere, such as in the Codex CLI, and how many came before those. */
  outside_turns: { turns: { prompt: string; answer: string }[]; earlier: number };
}

/** A web page that a message cites. The fields are those that AG-UI's dojo reads. */
export interface Citation {
  /** The page's address, which is http or https. */
  source: string;
  title?: string;
  /** The passage that the search gave. */
  sourceContent?: { text: string }[];
  /** Where in the message the citation ends, in UTF-16 code units. */
  textOffset: number;
}

/** The `metadata` of an assistant message. */
export interface MessageMetadata {
  /** Codex's word for the message's part in its turn, where the model gives one. */
  phase?: "commentary" | "partial_answer" | "final_answer" | (string & {});
  /** The message is the plan that plan mode proposes. */
  plan?: true;
  /** Choices that the agent offers without waiting. The answer is an ordinary user message. */
  questions?: { title: string; options?: string[] }[];
  citations?: Citation[];
  /** In an imported session: the agent's summary of all before this message's turn. A new thread is seeded from it. */
  summary?: string;
  /** A retry cut the message short, and another replaces it. */
  discarded?: true;
}

/** Exactly what an approval allows. */
export type ApprovalSubject =
  | ({ kind: "command"; permissions?: unknown } & ShellArgs)
  | ({ kind: "file_change" } & ApplyPatchArgs)
  | { kind: "permission"; permissions: unknown }
  | { kind: "tool"; name: string; args: unknown };

/** The `metadata` of an interrupt. An elicitation with a `url` asks the person to visit it. */
export type InterruptMetadata =
  ApprovalSubject | { kind: "question" } | { kind: "elicitation"; server: string; url?: string };

export interface ApprovalAnswer {
  approved: boolean;
  /** Give the same answer whenever the same thing is asked again on this thread. */
  remember?: boolean;
  /** Passed on to the model. */
  reason?: string;
}

export interface RateLimit {
  usedPercent: number;
  windowMinutes?: number;
  /** ISO 8601. */
  resetsAt?: string;
}

/** The `metadata` of RUN_FINISHED and RUN_ERROR. */
export interface RunMetadata {
  /** The backend's own id for the thread, such as the one that `codex resume` takes. */
  backendThreadId?: string;
  /** The id of the agent that has ended the run in place of the one that was asked. */
  fallback?: string;
  contextWindow?: { usedTokens: number; maxTokens: number };
  rateLimits?: { primary?: RateLimit; secondary?: RateLimit };
}

export type ReviewTarget =
  | { type: "uncommitted" }
  | { type: "branch"; branch: string }
  | { type: "commit"; sha: string }
  | { type: "custom"; instructions: string };

/** `forwardedProps.bridge`. */
export interface RunOptions {
  model?: string;
  effort?: string;
  mode?: "plan";
  outputSchema?: Record<string, unknown>;
  review?: ReviewTarget;
  /** Has the conversation so far summarised, in place of an answer. */
  compact?: boolean;
  /** The user's message starts with one of the agent's commands. Without this, it reaches the model as text. */
  command?: boolean;
  /** For this turn only: one of the model's `serviceTiers`. */
  serviceTier?: string;
  history?: "append" | "replace";
  /** The id of a user message. It is set aside with all after it, and the run's messages take their place. */
  rewind?: string;
  /** The run's messages are only the new ones, so a server that lacks the thread must refuse the run. */
  partial?: boolean;
  /** For the server: puts the files back before the turn starts, unless the run is refused. */
  revert?: Pick<RevertRequest, "messageId" | "keep" | "acceptLoss">;
  onDisconnect?: "cancel" | "continue";
}

/** `capabilities.custom.bridge`: what an agent supports that AG-UI has no field for. */
export interface BridgeCapabilities {
  model: boolean;
  effort: boolean;
  planMode: boolean;
  review: boolean;
  steer: boolean;
  fork: boolean;
  compact: boolean;
  serviceTier: boolean;
  /** It lists its skills or commands. */
  commands: boolean;
  fileSearch: boolean;
  login: boolean;
  /** A thread can be handed to the agent's own program in a terminal. */
  terminal: boolean;
  /** Text arrives token by token, not message by message. */
  tokenStreaming: boolean;
  /** It takes checkpoints of its folder, so its turns can be undone. */
  undo?: true;
  /** The agent can run commands or reach files. */
  workspace: boolean;
  /** Those commands and files are confined to its folder, by `sandbox: "isolated"`. */
  isolated?: true;
  /** What can be started in a thread's folder and previewed, in the order of the option `services`. */
  services?: ServiceInfo[];
  /** The commands that it has left running can be listed and ended. */
  processes?: true;
  /** Its folders are clones, whose changes can be committed and pushed. */
  commit?: true;
}

export interface Model {
  id: string;
  name: string;
  description?: string;
  efforts: string[];
  defaultEffort?: string;
  /** Beside the usual one. */
  serviceTiers?: string[];
  isDefault: boolean;
}

/** A skill or a command of the agent's own. */
export interface AgentCommand {
  /** As it is typed: `$name` or `/name`. */
  name: string;
  description: string;
  argumentHint?: string;
}

/** A person opens the page, signs in there, and enters the code. */
export interface DeviceCode {
  verificationUrl: string;
  /** Empty for the method `browser`, which needs none. */
  userCode: string;
}

export interface LoginOptions {
  /** `code`, the default, works from any device. `browser` needs the browser to be on the agent's own machine. */
  method?: "code" | "browser";
}

/** What goes on with a thread in a terminal. */
export interface TerminalCommand {
  /** `env` and `args`, quoted for a POSIX shell. */
  command: string;
  env: Record<string, string>;
  /** The first is the program. */
  args: string[];
}

/** The `code` of a RUN_ERROR that comes from the adapter, or of a `BridgeError`. Later versions may add to it. */
export type ErrorCode =
  | "binary_not_found"
  | "not_logged_in"
  | "api_key_missing"
  | "api_key_refused"
  | "invalid_folder"
  | "workspace_failed"
  | "workspace_limit"
  | "executor_failed"
  | "service_failed"
  | "too_many_services"
  | "invalid_config"
  | "refused"
  | "invalid_input"
  | "input_too_large"
  | "unsupported"
  | "thread_busy"
  | "no_live_run"
  | "no_checkpoint"
  | "cannot_undo"
  | "conflict"
  | "no_folder"
  | "forbidden_path"
  | "too_large"
  | "cannot_commit"
  | "nothing_to_commit"
  | "push_refused"
  | "interrupt_pending"
  | "interrupt_unknown"
  | "interrupt_expired"
  | "invalid_answer"
  | "invalid_output"
  | "unauthorized"
  | "rate_limited"
  | "usage_limit"
  | "context_window_exceeded"
  | "model_not_found"
  | "model_unavailable"
  | "policy_violation"
  | "prompt_blocked"
  | "backend_error"
  | "backend_crashed"
  | "backend_timeout"
  | "backend_unreachable"
  | "stream_ended"
  | "agent_closed"
  | "internal_error";

/** Who a run is for. The host says so, never a request. */
export interface User {
  /** A visitor's `sub`, or `operator`. */
  id: string;
  /** What the host vouches for, such as a visitor's verified token. */
  claims: Record<string, unknown>;
}

/** What a thread was given when it was made. It comes from the caller, so check it as you would any input. */
export type ThreadMetadata = Record<string, unknown>;

/** What every callback of the host is told. */
export interface CallbackContext {
  user: User;
  /** `id` is the client's `threadId`, which is unique only among this user's threads. */
  thread: { id: string; metadata: ThreadMetadata };
}
