import type { ContentPart, TokenUsage } from "@ag-ui/core";
import type {
  Activities,
  ApprovalAnswer,
  ApprovalSubject,
  BackendThread,
  Failure,
  Goal,
  InterruptMetadata,
  McpApp,
  MessageMetadata,
  NoticeKind,
  PlanStep,
  RunMetadata,
  ShellArgs,
  ToolResult,
} from "@codex-ag-ui/core";

/**
 * What happens in a turn, in no vendor's words. Each wire format has a decoder into it.
 *
 * Ids are the source's own and need only be unique in the turn. A decoder need not keep order or count:
 * a repeated start is ignored, and so is output for something that has finished or never began.
 */
export type TurnEvent = {
  /** The sub-agent that this comes from, by the `id` of its "subagent-started". */
  agent?: string;
} & (
  | {
      /**
       * The backend has taken the prompt. Without `thread`, the next turn is seeded from the transcript.
       * Give `turnId` only if the backend can rewind to before this turn.
       */
      type: "turn-started";
      thread?: BackendThread;
      turnId?: string;
    }
  /** Something that the user said, where the source is a recording. */
  | { type: "user"; id: string; content: string | ContentPart[] }
  /** A hook has kept the steering message of this id from the model. */
  | { type: "steer-blocked"; id: string }
  | { type: "text" | "reasoning"; id: string; delta: string }
  /** `text` is the whole message. Whatever of it has not come as deltas is sent now. */
  | { type: "text-done" | "reasoning-done"; id: string; text?: string; metadata?: MessageMetadata }
  /** The model's stream broke, and what it has not finished will be said again. */
  | { type: "text-discarded" }
  /**
   * `silentMs`: the call is a pause of that length, which is no lack of progress.
   * `endedAt`: it is told late, and was a brief one that ended at this time, in milliseconds.
   */
  | { type: "tool-started"; id: string; name: string; args: unknown; silentMs?: number; endedAt?: number }
  | { type: "tool-output"; id: string; delta: string }
  | {
      type: "tool-finished";
      id: string;
      result: ToolResult;
      /** The MCP App with which the tool has answered. It has no `result` if the agent has clipped that. */
      app?: Pick<McpApp, "serverId" | "resourceUri" | "toolInput"> & Partial<Pick<McpApp, "result">>;
    }
  /** A command that an earlier turn left running has ended. */
  | { type: "command-ended"; args: ShellArgs; result: ToolResult }
  /** One that the agent has viewed or `generated`. Without `data`, in base64, it is read from `path`. */
  | { type: "image"; generated?: true; data?: string; path?: string }
  | { type: "goal"; goal: Goal }
  | ({ type: "outside-turns" } & Activities["outside_turns"])
  | ({ type: "workspace" } & Activities["workspace"])
  /** What a compaction has put in place of the conversation so far. `whole`: nothing else is to be kept. */
  | { type: "summary"; text: string; whole?: true }
  | { type: "plan"; steps: PlanStep[] }
  | { type: "diff"; diff: string }
  /** Tokens spent since the last such event, never a running total. */
  | { type: "usage"; tokens: TokenUsage }
  /** The program has called the model, and will never report what that cost. */
  | { type: "unreported-call" }
  | { type: "metadata"; metadata: RunMetadata }
  /** The backend has more to remember about its thread. */
  | { type: "thread"; thread: BackendThread }
  | { type: "notice"; kind: NoticeKind; message: string }
  /** Without a `toolCallId`, the sub-agent gets a `spawn_agent` call that lasts as long as it does. */
  | { type: "subagent-started"; id: string; name: string; description?: string; toolCallId?: string }
  | { type: "subagent-ended"; id: string; outcome: Outcome }
  /** The turn waits until `Turn.answer` is called with this id. */
  | { type: "request"; id: string; request: Request }
  | { type: "request-withdrawn"; id: string }
  /** A source event, untranslated. It also tells that the turn is alive, unless all turns have `shared` it. */
  | { type: "raw"; source: string; event: unknown; shared?: boolean }
  | { type: "turn-ended"; outcome: Outcome }
);

export type TurnEventOf<Type> = TurnEvent & { type: Type };

export type Outcome = { status: "completed" } | { status: "cancelled" } | ({ status: "failed" } & Failure);

export type Request =
  | { kind: "approval"; message: string; subject: ApprovalSubject; toolCallId?: string }
  | {
      kind: "input";
      message: string;
      schema: Record<string, unknown>;
      about: Exclude<InterruptMetadata, ApprovalSubject>;
    }
  /** A call of one of `TurnRequest.tools`. It needs no "tool-started" or "tool-finished". */
  | { kind: "tool"; name: string; args: unknown };

export type Answer =
  | ({ kind: "approval" } & ApprovalAnswer)
  /** No `value`: the person declined to answer. */
  | { kind: "input"; value?: unknown }
  | { kind: "tool"; parts: Part[]; failed: boolean };

/** Content that every backend understands. An image's `data` is base64. */
export type Part = { type: "text"; text: string } | { type: "image"; mimeType: string; data: string };

export const textPart = (text: string): Part => ({ type: "text", text });

/** The result of a tool call that nobody has answered. */
export const unanswered = (reason = "The call was not answered."): Answer & { kind: "tool" } => ({
  kind: "tool",
  failed: true,
  parts: [textPart(reason)],
});

/** The answer that grants and gives nothing. */
export function refusal(request: Request, reason?: string): Answer {
  switch (request.kind) {
    case "approval":
      return { kind: "approval", approved: false, ...(reason !== undefined && { reason }) };
    case "input":
      return { kind: "input" };
    case "tool":
      return unanswered(reason);
  }
}

export const warning = (message: string): TurnEvent => ({ type: "notice", kind: "warning", message });
