import { type Event, EventType, type Message } from "@ag-ui/core";
import { boundedJson } from "../json/limits.ts";
import type { ToolResult, ToolStatus } from "../vocabulary/payloads.ts";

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

/** A result for each call that has none. */
export function resultsOwed(messages: readonly Message[], status: ToolStatus): Event[] {
  const answered = new Set(messages.flatMap((message) => (message.role === "tool" ? [message.toolCallId] : [])));
  return messages.flatMap((message) =>
    (message.role === "assistant" ? (message.toolCalls ?? []) : [])
      .filter(({ id }) => !answered.has(id))
      .map(({ id, function: { name } }) =>
        toolResult({ toolCallId: id, name, owner: message.subagentRunId }, { status }),
      ),
  );
}
