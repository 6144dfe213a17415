import type { Event, RunAgentInput, UserMessage } from "@ag-ui/core";
import type { AgentProcess, ServiceState, TerminalCommand, ThreadSummary } from "@codex-ag-ui/core";
import type { Address } from "../store/threads.ts";
import type { AppCommand } from "./app-request.ts";
import type { Found, LookUp } from "./controls.ts";
import type { EndedCommand } from "./deps.ts";
import type { FileCommand, FileResults } from "./file-commands.ts";
import type { FilePiece, FileRequest } from "./files.ts";
import type { CommitCommand, CommitResult } from "./folder-work.ts";
import type { ProcessCommand, ServiceCommand } from "./service-commands.ts";
import type { UndoCommand, UndoResults } from "./undo.ts";

/** What only the node that holds a thread can do to it. Commands and their results are JSON, to pass between nodes. */
export type Command = Address &
  (
    | {
        type: "run";
        agentId: string;
        input: RunAgentInput;
        claims?: Record<string, unknown>;
        agents?: string[];
        /** Its caller will not read its events. */
        isAsync?: boolean;
      }
    | {
        type: "cancel";
        runId: string;
        /** Leave the turn alone if the run has parked it. */
        liveOnly?: boolean;
      }
    | AppCommand
    | FileRequest
    | FileCommand
    | CommitCommand
    | { type: "steer"; message: UserMessage }
    | { type: "fork"; messageId?: string }
    | ({ type: "commandEnd" } & EndedCommand)
    | { type: "handOver" }
    | ({ type: "lookUp" } & LookUp)
    | UndoCommand
    | ServiceCommand
    | ProcessCommand
    | {
        type: "delete";
        eraseBackend: boolean;
        /** Delete it only if nothing has happened to it since then. */
        idleSince?: number;
      }
  );

export type CommandOf<Type extends Command["type"]> = Extract<Command, { type: Type }>;

interface StoredRun {
  key: string;
  /** The RUN_STARTED event. */
  started: string;
  /** The last event that records the input. The requester's stream skips from RUN_STARTED to here, as it sent all that. */
  openedSeq: number;
  /** This `runId` had been run before, and was not run again. */
  repeated: boolean;
}

export interface Results extends UndoResults, FileResults {
  /** `unstored`: all the events of a run that has changed nothing. */
  run: StoredRun | { unstored: Event[] };
  app: { answer: unknown };
  cancel: { stopped: boolean };
  file: FilePiece;
  commit: CommitResult;
  steer: { steered: true };
  fork: ThreadSummary;
  commandEnd: { stored: boolean };
  handOver: TerminalCommand;
  lookUp: Found;
  service: ServiceState;
  processes: { processes: AgentProcess[] };
  /** A sentence on each copy that is left outside the store. */
  delete: { remains: string[] };
}

export type Result = Results[keyof Results];
