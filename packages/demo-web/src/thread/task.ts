import type { Message } from "@ag-ui/core";
import type { RunOptions } from "@codex-ag-ui/adapter/client";

/** A review, a compaction or one of the agent's commands. The message that asks for it keeps it in its metadata. */
export type Task = Pick<RunOptions, "review" | "compact" | "command"> & {
  /** What the user has typed for it, if the message says it in other words. */
  typed?: string;
};

/** The options that make a run carry out a message's task. */
export function taskOf(message: Message | undefined): RunOptions {
  const { review, compact, command } = message?.metadata ?? {};
  // Plan mode goes with neither a review nor a compaction.
  return { review, compact, command, ...((review || compact) && { mode: undefined }) };
}
