// `forwardedProps.bridge.revert`: an edit or a regeneration undoes the files if, and only if, its run is accepted.
import type { RunAgentInput } from "@ag-ui/core";
import type { RevertRequest } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import type { RunDeps } from "./deps.ts";
import { diffOrRevert } from "./undo.ts";

/** Takes the option out of a run's input, since it is not for the agent. */
export function splitRevert(sent: RunAgentInput): { input: RunAgentInput; revert?: RevertRequest } {
  if (sent.forwardedProps?.bridge?.revert === undefined) return { input: sent };
  const { revert, ...bridge } = sent.forwardedProps.bridge;
  return { input: { ...sent, forwardedProps: { ...sent.forwardedProps, bridge } }, revert };
}

/** Reverts, and then stores the run. If that does not happen, the files are put back. */
export async function revertFirst<Stored>(
  deps: RunDeps,
  thread: ThreadRow,
  request: RevertRequest | undefined,
  store: () => Promise<Stored | undefined>,
): Promise<Stored | undefined> {
  if (!request) return store();
  const result = await diffOrRevert(deps, { type: "revert", request }, thread);
  if ("conflict" in result) throw new Refusal("cannot_undo", result.conflict.message);
  let stored: Stored | undefined;
  try {
    stored = await store();
    return stored;
  } finally {
    // After a revert that wrote nothing, a redo would take back an earlier one.
    const hasWritten = "reverted" in result && result.reverted.length > 0;
    if (!stored && hasWritten) await diffOrRevert(deps, { type: "revert", request: { redo: true } }, thread);
  }
}
