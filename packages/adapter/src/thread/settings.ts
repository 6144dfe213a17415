import type { AgentConfig } from "@ag-ui/client";
import { z } from "zod";
import type { ApprovalAnswer, ApprovalSubject } from "../client/payloads.ts";

export interface ApprovalRequest {
  threadId: string;
  message: string;
  subject: ApprovalSubject;
}

/** Decides an approval in the program. `undefined` leaves it to the client. An exception denies it. */
export type ApprovalCallback = (
  request: ApprovalRequest,
) => ApprovalAnswer | boolean | undefined | Promise<ApprovalAnswer | boolean | undefined>;

/** A timer's delay overflows beyond this. */
export const milliseconds = z
  .number()
  .int()
  .positive()
  .max(2 ** 31 - 1);

/** The options of every agent, whatever its backend. */
export const agentOptions = z.object({
  /** How long a running turn may be silent before it fails. Default: 10 minutes. */
  idleTimeoutMs: milliseconds.default(600_000),
  /** How long a turn waits for an approval, an answer or a frontend tool. Default: 30 minutes. */
  answerTimeoutMs: milliseconds.default(1_800_000),
  /** The `reason` of an approval's interrupt. assistant-ui needs the default, CopilotKit `"confirmation"`. */
  approvalReason: z.enum(["tool_call", "confirmation"]).default("tool_call"),
  onApproval: z.custom<ApprovalCallback>((value) => typeof value === "function", "expected a function").optional(),
  /** Also pass every source event on as RAW. */
  rawEvents: z.boolean().default(false),
});

export type AgentOptions = AgentConfig & z.input<typeof agentOptions>;
export type AgentSettings = z.output<typeof agentOptions>;
