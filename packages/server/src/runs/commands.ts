import type { RunAgentInput, UserMessage } from "@ag-ui/core";
import type { Address } from "../store/threads.ts";

/** What only the node that holds a thread can do to it. Commands and their results are JSON, to pass between nodes. */
export type Command = Address &
  (
    | { type: "run"; agentId: string; input: RunAgentInput }
    | { type: "cancel"; runId: string /** Leave the holding alone if the run has parked it. */; liveOnly?: boolean }
    | { type: "steer"; message: UserMessage }
    | { type: "delete" }
  );

export type CommandOf<Type extends Command["type"]> = Extract<Command, { type: Type }>;

export interface Results {
  run: {
    key: string;
    /** The RUN_STARTED event. */
    started: string;
    /** The last event of the opening. The rest of the opening tells the requester only what it sent itself. */
    openedSeq: number;
    /** This `runId` had been run before, and was not run again. */
    repeated: boolean;
  };
  cancel: { stopped: boolean };
  steer: { steered: true };
  delete: { deleted: true };
}

export type Result = Results[keyof Results];
