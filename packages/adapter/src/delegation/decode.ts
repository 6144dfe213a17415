import {
  type ActivitySnapshotEvent,
  type Event,
  EventType,
  type Interrupt,
  type RunErrorEvent,
  type RunFinishedEvent,
} from "@ag-ui/core";
import { type ErrorCode, type InterruptMetadata, isObject, type ToolResult } from "@codex-ag-ui/core";
import type { Outcome, Request, TurnEvent } from "../contract/events.ts";

/** Reads a delegate's AG-UI events as those of the sub-agent `root`. Its ids go under that one. */
export class DelegateDecoder {
  readonly #root: string;
  readonly #calls = new Map<string, { name: string; args: string }>();
  /** The call of each `command_output` activity. */
  readonly #outputs = new Map<string, string>();

  constructor(root: string) {
    this.#root = root;
  }

  /** The sub-agent that an event or an interrupt comes from. */
  agentOf(subagentRunId: string | undefined): string {
    return subagentRunId === undefined ? this.#root : this.#id(subagentRunId);
  }

  decode(event: Event): TurnEvent[] {
    const agent = this.agentOf("subagentRunId" in event ? event.subagentRunId : undefined);
    return this.#decode(event).map((decoded) => ({ agent, ...decoded }));
  }

  /** An interrupt that is none of our approvals is put as a question, with its own schema. */
  requestOf({ reason, message = reason, metadata, responseSchema = {}, toolCallId }: Interrupt): Request {
    const { "tanstack:interruptBinding": _, ...given } = metadata ?? {};
    const about = given as InterruptMetadata;
    switch (about.kind) {
      case "command":
      case "file_change":
      case "permission":
      case "tool":
        return { kind: "approval", message, subject: about, toolCallId: toolCallId && this.#id(toolCallId) };
      default:
        return { kind: "input", message, schema: responseSchema, about: about.kind ? about : { kind: "question" } };
    }
  }

  #decode(event: Event): TurnEvent[] {
    switch (event.type) {
      case EventType.TEXT_MESSAGE_CONTENT:
        return [{ type: "text", id: this.#id(event.messageId), delta: event.delta }];
      case EventType.TEXT_MESSAGE_END:
        if (event.metadata?.discarded) return [{ type: "text-discarded" }];
        return [{ type: "text-done", id: this.#id(event.messageId) }];
      case EventType.REASONING_MESSAGE_CONTENT:
        return [{ type: "reasoning", id: this.#id(event.messageId), delta: event.delta }];
      case EventType.REASONING_MESSAGE_END:
        return [{ type: "reasoning-done", id: this.#id(event.messageId) }];
      case EventType.TOOL_CALL_START:
        this.#calls.set(event.toolCallId, { name: event.toolCallName, args: "" });
        return [];
      case EventType.TOOL_CALL_ARGS: {
        const call = this.#calls.get(event.toolCallId);
        if (call) call.args += event.delta;
        return [];
      }
      case EventType.TOOL_CALL_END: {
        const { name = "", args = "" } = this.#calls.get(event.toolCallId) ?? {};
        this.#calls.delete(event.toolCallId);
        return [{ type: "tool-started", id: this.#id(event.toolCallId), name, args: jsonIn(args) ?? {} }];
      }
      case EventType.TOOL_CALL_RESULT:
        return [{ type: "tool-finished", id: this.#id(event.toolCallId), result: resultOf(event.content) }];
      case EventType.ACTIVITY_SNAPSHOT:
        return this.#activity(event);
      case EventType.ACTIVITY_DELTA:
        return this.#output(
          event.messageId,
          event.patch.map((change) => ("value" in change ? change.value : "")),
        );
      case EventType.SUBAGENT_STARTED: {
        const { subagentRunId, parentSubagentRunId, parentToolCallId, name, description } = event;
        const id = this.#id(subagentRunId);
        const agent = this.agentOf(parentSubagentRunId);
        const toolCallId = parentToolCallId && this.#id(parentToolCallId);
        return [{ type: "subagent-started", id, agent, name, description, toolCallId }];
      }
      case EventType.SUBAGENT_FINISHED:
        if (event.outcome?.type === "suspended") return [];
        return [{ type: "subagent-ended", id: this.#id(event.subagentRunId), outcome: { status: "completed" } }];
      case EventType.SUBAGENT_ERROR:
        return [{ type: "subagent-ended", id: this.#id(event.subagentRunId), outcome: failureOf(event) }];
      case EventType.RUN_FINISHED:
      case EventType.RUN_ERROR:
        return (event.usage ?? []).map((tokens) => ({ type: "usage", tokens }));
      default:
        return [];
    }
  }

  /** An agent that is not ours may give these names to other shapes. */
  #activity({ messageId, activityType, content }: ActivitySnapshotEvent): TurnEvent[] {
    const { chunks, steps, diff, kind, message, source, metadata } = content;
    switch (activityType) {
      case "command_output":
        this.#outputs.set(messageId, this.#id(content.toolCallId));
        return Array.isArray(chunks) ? this.#output(messageId, chunks) : [];
      case "plan":
        return Array.isArray(steps) ? [{ type: "plan", steps }] : [];
      case "diff":
        return typeof diff === "string" ? [{ type: "diff", diff }] : [];
      case "notice":
        return typeof message === "string" ? [{ type: "notice", kind, message }] : [];
      case "viewed_image":
      case "generated_image": {
        if (source?.type !== "data" || typeof source.value !== "string") return [];
        const path = typeof metadata?.filename === "string" ? metadata.filename : undefined;
        return [
          { type: "image", data: source.value, path, generated: activityType === "generated_image" || undefined },
        ];
      }
      default:
        return [];
    }
  }

  #output(activityId: string, chunks: unknown[]): TurnEvent[] {
    const id = this.#outputs.get(activityId);
    return id === undefined ? [] : [{ type: "tool-output", id, delta: chunks.join("") }];
  }

  #id(id: string): string {
    return `${this.#root}/${id}`;
  }
}

export function outcomeOf(end: RunFinishedEvent | RunErrorEvent): Outcome {
  if (end.type === EventType.RUN_ERROR) return failureOf(end);
  return { status: (end.outcome?.type ?? "success") === "success" ? "completed" : "cancelled" };
}

function failureOf({ code = "backend_error", message }: { code?: string; message: string }): Outcome {
  return code === "cancelled" ? { status: "cancelled" } : { status: "failed", code: code as ErrorCode, message };
}

/** The result of an agent that is not ours is any text. */
function resultOf(content: unknown): ToolResult {
  const result = jsonIn(String(content));
  const isOurs = isObject(result) && typeof result.status === "string";
  return isOurs ? (result as ToolResult) : { status: "completed", output: content };
}

export function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
