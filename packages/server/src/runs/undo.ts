// A thread's checkpoints are on the disk of its node, so reading and reverting them are commands.
import type { BridgeError, DiffQuery, RevertConflict, RevertRequest, ThreadDiff } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { expectedRefusal, type Refusable, Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import { hasOpenTurn } from "../store/threads.ts";
import type { RunDeps } from "./deps.ts";
import { requireSight } from "./files.ts";

export type UndoCommand = { type: "diff"; query: DiffQuery } | { type: "revert"; request: RevertRequest };

export interface UndoResults {
  diff: ThreadDiff;
  revert: { reverted: string[] } | { conflict: RevertConflict & { message: string } };
}

const EXPECTED: Refusable[] = ["unsupported", "no_checkpoint", "cannot_undo", "thread_busy"];

export async function diffOrRevert(
  { roster, changes }: RunDeps,
  command: UndoCommand,
  thread: ThreadRow,
): Promise<UndoResults[UndoCommand["type"]]> {
  if (thread.owner !== OPERATOR && !roster.showsToolDetails(thread.agent_id))
    throw new Refusal("forbidden", "This agent does not show visitors what it does to files.");
  const files = roster.get(thread.agent_id).files?.(thread);
  if (!files) throw new Refusal("unsupported", "This agent has no checkpoints.");
  await requireSight(files, thread, "Only the operator can see and undo the changes to a folder that is shared.");
  if (command.type === "revert" && hasOpenTurn(thread))
    throw new Refusal("thread_busy", "A turn is live on this thread. Wait for it to end, or stop it.");
  try {
    if (command.type === "diff") return await files.diff(command.query);
    // Also one that fails may have written some files.
    const tell = () => command.request.dryRun || changes.tell({ owner: thread.owner, threadId: thread.id });
    return await files.revert(command.request).finally(tell);
  } catch (error) {
    const { code, message, paths, lost } = error as BridgeError & RevertConflict;
    if (code === "conflict") return { conflict: { message, paths, ...(lost && { lost }) } };
    if (code === "executor_failed" && command.type === "revert" && thread.owner !== OPERATOR)
      throw new Refusal(
        "agent_unavailable",
        "The undo was cut short. Look at the changes, and undo again if some are left.",
      );
    throw expectedRefusal(error, EXPECTED) ?? error;
  }
}
