import { omitOptionalNulls } from "@ag-ui/core";
import { isObject } from "@codex-ag-ui/core";
import { currentParts } from "./parts.ts";

/** Dart's SDK, and Python's models without their aliases, write these. */
const SNAKE_CASE = Object.entries({
  thread_id: "threadId",
  run_id: "runId",
  parent_run_id: "parentRunId",
  forwarded_props: "forwardedProps",
  tool_calls: "toolCalls",
  tool_call_id: "toolCallId",
});

/** Respells a run's body as AG-UI 1.0 has it, wherever another SDK's way has one meaning. The schema judges the rest. */
export function respell(body: unknown): unknown {
  if (!isObject(body)) return body;
  const input = camelCased(body);
  const { messages, context } = input;
  const respelled = {
    ...input,
    ...(Array.isArray(messages) && { messages: messages.map(respellMessage) }),
    // The first .NET client has a dictionary here.
    ...(isObject(context) && {
      context: Object.entries(context).map(([description, value]) => ({ description, value })),
    }),
  };
  // Clients in other languages write null for what is absent.
  return omitOptionalNulls(respelled, "RunAgentInput");
}

function respellMessage(given: unknown): unknown {
  if (!isObject(given)) return given;
  const message = camelCased(given);
  return Array.isArray(message.content) ? { ...message, content: currentParts(message.content) } : message;
}

function camelCased(fields: Record<string, unknown>): Record<string, unknown> {
  return SNAKE_CASE.reduce((result, [snake, camel]) => {
    if (!(snake in result)) return result;
    const { [snake]: value, ...others } = result;
    return { ...others, [camel]: others[camel] ?? value };
  }, fields);
}
