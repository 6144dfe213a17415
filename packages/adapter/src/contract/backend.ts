import type { AgentCapabilities, Tool } from "@ag-ui/core";
import {
  type AgentCommand,
  type AgentProcess,
  type BackendThread,
  type BridgeCapabilities,
  BridgeError,
  type DeviceCode,
  type LoginOptions,
  type Model,
  type Origin,
  type RunOptions,
  type ShellArgs,
  type TerminalCommand,
  type ToolResult,
  type User,
  type Workspace,
} from "@codex-ag-ui/core";
import type { Observable } from "rxjs";
import type { AppHost } from "./apps.ts";
import type { Asking } from "./callbacks.ts";
import type { Answer, Part, TurnEvent } from "./events.ts";
import type { RunningExecutor } from "./executor.ts";
import type { Sandbox } from "./services.ts";

/** One coding agent program. It knows its process and its wire format, and nothing of runs. */
export interface Backend {
  /** For messages: "Codex". */
  readonly name: string;
  /** A run is held to these: what is not declared is refused or noted before the backend sees it. */
  readonly capabilities: Capabilities;
  /** Values to blank in error text. */
  readonly secrets: readonly string[];
  /** In characters: the program refuses a longer prompt. */
  readonly maxPrompt?: number;
  /** It takes `TurnRequest.fork`. Otherwise a fork is seeded from the transcript. */
  readonly forks?: boolean;
  /** It takes the option `compact` for a thread that lacks no history. Otherwise the model is asked for a summary. */
  readonly compacts?: boolean;
  /** It reports a model call as soon as the call's tools are done, so the tools between two reports are of one call. */
  readonly reportsEachCall?: boolean;
  /** Of a backend whose tools can answer with MCP Apps. */
  readonly apps?: AppHost;
  /** Rejects with a `BridgeError` if a turn could not start now. */
  check(): Promise<{ version?: string; warning?: string }>;
  models?(): Promise<Model[]>;
  commands?(workspace: Workspace | undefined): Promise<AgentCommand[]>;
  login?(options?: LoginOptions): Promise<Login>;
  logout?(): Promise<void>;
  /** Lets go of an idle thread, and tells what opens it in the program's own terminal interface. */
  handOver?(thread: BackendThread, workspace: Workspace | undefined): Promise<Invocation>;
  /** Gets ready for a quick first turn, which will probably offer these tools. */
  warm?(tools: Tool[]): Promise<void>;
  startTurn(request: TurnRequest): Turn;
  /** Frees what is held in memory for a thread that nobody will continue here. */
  release?(thread: BackendThread): void;
  /** Deletes a released thread, with those of its sub-agents, from where the program keeps it. `false`: it was not there. */
  erase?(id: string): Promise<boolean>;
  /** The user's deny rules, for an agent that works in this folder. Without it, nothing is hidden. */
  denied?(workspace: Workspace): Promise<IsDenied>;
  /** Without it, the agent can have no service that runs a command. */
  readonly sandbox?: Sandbox;
  /** Without it, the commands of a turn end with it, or the program does not tell of them. */
  readonly processes?: Processes;
  /** Of one that can work on an executor: what `FarBackend` there must know, as JSON. `original` is the server's folder. */
  termsFor?(original: string | undefined): Promise<unknown>;
  close(): Promise<void>;
}

/** The commands that a thread's turns have left running. */
export interface Processes {
  list(thread: BackendThread): Promise<AgentProcess[]>;
  /** Takes an id from that list. */
  end(thread: BackendThread, id: string): Promise<void>;
}

/** Whether the agent may not read a file. The path is absolute or starts from the folder, and no link is followed. */
export type IsDenied = (file: string) => boolean;

export interface Login extends DeviceCode {
  /** Resolves once the agent is logged in. Rejects if the code is refused or expires, or another login begins. */
  done: Promise<void>;
}

export type Invocation = Omit<TerminalCommand, "command">;

export type Capabilities = AgentCapabilities & { custom: { bridge: BridgeCapabilities } };

export interface TurnRequest {
  /** The thread to continue. Without it, start a new one. */
  thread?: BackendThread;
  /** The new thread begins as a copy of this. */
  fork?: Origin;
  /** Of a turn that starts a new thread: the one whose place it takes. What that has left running ends, and the turn says so. */
  replaces?: BackendThread;
  /** First forget this turn of the thread and all later ones. */
  rewindTo?: string;
  /** What came before the prompt and is not in the backend's thread yet. It may need `fitHistory`. */
  history: HistoryItem[];
  /** Empty when the model is to carry on from a history that ends in tool results, or for a review. */
  prompt: Part[];
  /** The application's instructions, context and state, when the model has not seen these values. */
  briefing?: string;
  /** The same, whether the model has seen them or not, for a backend that can keep them through a compaction. */
  standingBriefing?: string;
  tools: Tool[];
  /** Who the turn is for. */
  user: User;
  /** For `askHost`. */
  asking: Asking;
  /** What every model call of the turn is to be made with. It comes from `withApiKey`. */
  apiKey?: string;
  /** The host holds the turn to a budget. A backend refuses it if some of its model calls could not be counted. */
  budgeted?: boolean;
  /** Told when a command that a turn has left running ends while no turn is there. The next turn tells of it as well. */
  onCommandEnd?(args: ShellArgs, result: ToolResult): void;
  /** Where it works. None for an agent that has no folder on this machine. */
  workspace: Workspace | undefined;
  /** Where its commands run, if the workspace is on an executor. */
  executor?: RunningExecutor | undefined;
  options: Pick<
    RunOptions,
    "model" | "effort" | "mode" | "outputSchema" | "review" | "compact" | "command" | "serviceTier"
  >;
}

export type HistoryItem =
  /** `isSummary`: it stands for all that came before it. */
  | { role: "user"; parts: Part[]; isSummary?: true }
  | { role: "assistant"; text: string }
  | { role: "tool"; name: string; args: string; result: Part[] };

export interface Turn {
  /**
   * Subscribed to once, which starts the turn. It ends with "turn-ended", or errors with a `BridgeError`,
   * or, only before "turn-started", with a `ThreadLostError`.
   */
  readonly events: Observable<TurnEvent>;
  /**
   * For a backend that records its input some time after the turn has started: it has not yet said that it has.
   * If the turn ends now, its thread may hold any part of that input.
   */
  readonly inDoubt?: boolean;
  /** Resolves once the model and this turn's commands have stopped. May come at any time, but only once. */
  stop(): Promise<void>;
  answer?(requestId: string, answer: Answer): void;
  /** Brings a live turn up to date. It takes effect before any answer given after it. */
  update?(current: { briefing?: string; tools: Tool[] }): void;
  /** Rejects if the agent is not given the message, as with `tooLateToSteer`. */
  steer?(parts: Part[], messageId: string): Promise<void>;
}

export const tooLateToSteer = () => new BridgeError("no_live_run", "The turn ended before it could take the message.");

/** A backend cannot continue its own thread, so the turn starts again on a new one, seeded from the transcript. */
export class ThreadLostError extends Error {
  override readonly name = "ThreadLostError";
}
