import type { AgentConfig } from "@ag-ui/client";
import {
  type ApprovalAnswer,
  type ApprovalSubject,
  aFunction,
  type CallbackContext,
  expandHome,
  parseOrThrow,
  withPaths,
} from "@codex-ag-ui/core";
import { z } from "zod";
import type { TurnCallbacks } from "./callbacks.ts";
import type { HostTool } from "./host-tool.ts";

export interface ApprovalRequest extends CallbackContext {
  threadId: string;
  message: string;
  subject: ApprovalSubject;
}

/** Decides an approval in the program. `undefined` leaves it to the client. An exception denies it. */
export type ApprovalCallback = (
  request: ApprovalRequest,
) => ApprovalAnswer | boolean | undefined | Promise<ApprovalAnswer | boolean | undefined>;

/** An entry of CopilotKit's `PredictState` event. */
export interface StatePrediction {
  /** The name of a frontend tool. */
  tool: string;
  /** Default: all of its arguments. */
  tool_argument?: string;
  /** The key of the shared state that gets the argument. */
  state_key: string;
}

const DAY_MS = 86_400_000;

/** A timer's delay overflows beyond this. */
export const milliseconds = z
  .number()
  .int()
  .positive()
  .max(2 ** 31 - 1);

/** The options of every agent, whatever its backend. */
export interface AgentOptions extends AgentConfig {
  /** How long a running turn may be silent before it fails. Default: 10 minutes. */
  idleTimeoutMs?: number;
  /** How long a turn waits for an approval, an answer or a frontend tool, also across restarts. Default: 7 days. */
  answerTimeoutMs?: number;
  /** How long a turn that waits keeps its process. A later answer starts another. Default: 30 minutes. */
  holdTimeoutMs?: number;
  /** The `reason` of an approval's interrupt. assistant-ui needs the default, CopilotKit `"confirmation"`. */
  approvalReason?: "tool_call" | "confirmation";
  onApproval?: ApprovalCallback;
  /** Functions of the host that the agent can call, by name. */
  tools?: Record<string, HostTool>;
  /** How long one of them may take. Default: 2 minutes. */
  toolTimeoutMs?: number;
  /** Arguments of frontend tools that go into the shared state as soon as the tool is called, as a draft. */
  predictState?: StatePrediction[];
  /** Notes what each turn does to the files, for `diff` and `revert`. It needs git. Default: only in a server. */
  checkpoints?: boolean;
  /** Where the bridge keeps what it makes for threads. Default: `codex-ag-ui` in the user's data folder. */
  dataDir?: string;
  /** Also pass every source event on as RAW. */
  rawEvents?: boolean;
}

/** A schema for each option that `Options` adds to `Base`. Options are interfaces, because inferred types lose their comments. */
export type ShapeOf<Options, Base> = {
  [Name in Exclude<keyof Options, keyof Base>]: z.ZodType<unknown, Options[Name]>;
};

export const agentOptions = z.object({
  idleTimeoutMs: milliseconds.default(600_000),
  // No timer runs for this long.
  answerTimeoutMs: z
    .number()
    .int()
    .positive()
    .max(366 * DAY_MS)
    .default(7 * DAY_MS),
  holdTimeoutMs: milliseconds.default(1_800_000),
  approvalReason: z.enum(["tool_call", "confirmation"]).default("tool_call"),
  onApproval: aFunction<ApprovalCallback>().optional(),
  tools: z.record(z.string(), z.custom<HostTool>()).default({}),
  toolTimeoutMs: milliseconds.default(120_000),
  predictState: z
    .array(z.strictObject({ tool: z.string(), tool_argument: z.string().optional(), state_key: z.string() }))
    .default([]),
  checkpoints: z.boolean().default(false),
  dataDir: z.string().min(1).optional(),
  rawEvents: z.boolean().default(false),
} satisfies ShapeOf<AgentOptions, AgentConfig>);

export type AgentSettings = z.output<typeof agentOptions> & {
  /** As the host has given them. */ callbacks: TurnCallbacks;
};

const anything = z.unknown().optional();
const sharedOptions = {
  ...agentOptions.shape,
  agentId: anything,
  description: anything,
  threadId: anything,
  initialMessages: anything,
  initialState: anything,
  debug: anything,
  maxEnforcedEntries: anything,
};

/** Checks a backend's options, beside those of every agent. A misspelt name is refused, not ignored. */
export function readOptions<Schema extends z.ZodObject>(schema: Schema, options: object): z.output<Schema> {
  parseOrThrow(z.strictObject({ ...sharedOptions, ...schema.shape }), options, "invalid_config", "options");
  return parseOrThrow(schema, withPaths(options, expandHome), "invalid_config", "options") as z.output<Schema>;
}
