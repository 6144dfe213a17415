import { type Event, EventType } from "@ag-ui/core";
import { boundedJson } from "../json/limits.ts";
import type { ToolResult } from "../vocabulary/payloads.ts";

/** A call that the client has seen, and that has no result yet. */
export interface OpenCall {
  toolCallId: string;
  name: string;
  owner?: string;
}

export function toolResult({ toolCallId, name, owner }: OpenCall, result: ToolResult): Event {
  const { status } = result;
  const least = name === "shell" ? { status, exitCode: null, output: "" } : { status };
  // Spreading one object after another would be several times as slow.
  const content = boundedJson(Object.assign({}, least, result), least);
  const event: Event = {
    type: EventType.TOOL_CALL_RESULT,
    messageId: `${toolCallId}-result`,
    toolCallId,
    role: "tool",
    content,
  };
  return owner === undefined ? event : { ...event, subagentRunId: owner };
}
