// A parked turn whose process is gone is dormant. This is all that is left of it, in its thread's link.
import { isResumable, type KnownMessage, type Link, type RunOptions } from "@codex-ag-ui/core";
import type { ShownCall } from "../../to-ag-ui/tools.ts";
import type { OpenInterrupt } from "../interrupts.ts";
import type { RunRequest } from "../turn-start.ts";

/** It is stored, so its shape must stay readable. */
export interface DormantTurn {
  interrupts: OpenInterrupt[];
  /** All that have no result yet, except for the frontend's. */
  calls: DormantCall[];
  options: Pick<RunOptions, "model" | "effort" | "mode" | "outputSchema" | "serviceTier">;
  /** The user message that began it. */
  prompt: KnownMessage | undefined;
  /** What it has asked for was meant for this folder. */
  folder: string | undefined;
}

export interface DormantCall extends ShownCall {
  /** Of a call that the host carries out: its arguments, which the client may not have been shown. */
  hosted?: { args: unknown };
}

/** What a turn writes into the link when it parks. */
export function parkedOf(turn: DormantTurn, expiresAt: string, inDoubt: boolean): Link["parked"] {
  const interrupts = turn.interrupts.map(({ interrupt }) => interrupt);
  return {
    interrupts: interrupts.map(({ id }) => ({ id, expiresAt })),
    calls: turn.calls.map(({ toolCallId, name, owner }) => {
      const asks = interrupts.some((interrupt) => interrupt.toolCallId === toolCallId);
      return { toolCallId, name, owner, status: asks ? "declined" : "cancelled" };
    }),
    resumable: { until: expiresAt, turn },
    ...(inDoubt && { inDoubt }),
  };
}

/** The turn that an answer would wake. */
export const dormantIn = (link: Link): DormantTurn | undefined =>
  isResumable(link) ? (link.parked?.resumable?.turn as DormantTurn) : undefined;

/** The run that wakes a turn, as the request of that turn. */
export function wakingRequest({ calls, options, prompt }: DormantTurn, request: RunRequest): RunRequest {
  // CopilotKit puts an approval's answer where the command's result belongs.
  const open = new Set(calls.map(({ toolCallId }) => toolCallId));
  const conversation = request.conversation.filter((one) => one.role !== "tool" || !open.has(one.toolCallId));
  return { ...request, conversation, options, prompt };
}

/** The options that hold for all of a turn, and not only for its prompt. */
export function lastingOptions({ model, effort, mode, outputSchema, serviceTier }: RunOptions): DormantTurn["options"] {
  return { model, effort, mode, outputSchema, serviceTier };
}
