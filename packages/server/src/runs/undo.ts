// A thread's checkpoints are on the disk of its node, so reading and reverting them are commands.
import { type BridgeError, type DiffQuery, messageOf, type RevertRequest, type ThreadDiff } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import { isSqlite, type ThreadRow } from "../store/schema.ts";
import type { RunServices } from "./services.ts";

export type UndoCommand = { type: "diff"; query: DiffQuery } | { type: "revert"; request: RevertRequest };

export interface UndoResults {
  diff: ThreadDiff;
  revert: { reverted: string[] } | { conflict: { message: string; paths: string[] } };
}

const REFUSALS = ["unsupported", "no_checkpoint", "cannot_undo", "thread_busy"] as const;

export async function diffOrRevert(
  { roster }: RunServices,
  command: UndoCommand,
  thread: ThreadRow,
): Promise<UndoResults[UndoCommand["type"]]> {
  const agent = roster.get(thread.agent_id);
  if (!agent.undo) throw new Refusal("unsupported", "This agent has no checkpoints.");
  const workspace = await agent.workspaceOf(thread);
  if (thread.owner !== OPERATOR && (!workspace || workspace.scope === "shared"))
    throw new Refusal("forbidden", "Only the operator can see and undo the changes to a folder that is shared.");
  if (command.type === "revert" && thread.held)
    throw new Refusal("thread_busy", "A turn is live on this thread. Wait for it to end, or stop it.");
  try {
    if (command.type === "diff") return await agent.undo.diff(command.query, thread);
    return await agent.undo.revert(command.request, thread);
  } catch (error) {
    const { code, message, paths } = error as BridgeError & { paths: string[] };
    if (code === "conflict") return { conflict: { message, paths } };
    const known = REFUSALS.find((one) => one === code);
    throw known ? new Refusal(known, message) : error;
  }
}

/** Any of the agents may have had the thread. Gives a sentence on each copy that is left. */
export async function eraseCheckpoints({ db, roster, node }: RunServices, thread: ThreadRow): Promise<string[]> {
  const remains = new Set<string>();
  for (const agent of roster.all) {
    await agent.undo?.erase(thread.key).catch((error) => remains.add(`Checkpoints remain: ${messageOf(error)}`));
  }
  const hadThem = (await roster.find(thread.agent_id)?.capabilities())?.custom?.bridge?.undo === true;
  if (hadThem && thread.node !== null && thread.node !== node.id && !isSqlite(db))
    remains.add("Checkpoints on the disk of a node that has stopped remain for up to 30 days after the last turn.");
  return [...remains];
}
