// The lines of Claude Code's stream-json output, with the fields that are used.

import { z } from "zod";
import { count, lenient } from "../../json-lines/lenient.ts";

const text = lenient(z.string());

export const usage = z.object({
  input_tokens: count,
  cache_creation_input_tokens: count,
  cache_read_input_tokens: count,
  output_tokens: count,
  output_tokens_details: lenient(z.object({ thinking_tokens: count })),
});

const modelUsage = z.object({
  contextWindow: count,
  inputTokens: count,
  cacheReadInputTokens: count,
  cacheCreationInputTokens: count,
  outputTokens: count,
});

const block = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string() }),
  z.object({ type: z.literal("thinking"), thinking: z.string() }),
  z.object({ type: z.literal("tool_use"), id: z.string(), name: z.string(), input: z.looseObject({}).catch({}) }),
  z.object({
    type: z.literal("tool_result"),
    tool_use_id: z.string(),
    content: z.union([z.string(), z.array(z.looseObject({ text }))]).catch(""),
    is_error: lenient(z.boolean()),
  }),
]);
const content = z.union([
  z.string().transform((text): Block[] => [{ type: "text", text }]),
  z.array(lenient(block)).transform((blocks) => blocks.filter((one) => one !== undefined)),
]);

const streamEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("content_block_delta"), delta: z.object({ text, thinking: text }) }),
  z.object({ type: z.literal("message_start"), message: z.object({ usage: lenient(usage) }) }),
  z.object({ type: z.literal("message_delta"), usage: lenient(usage) }),
]);

const system = z.discriminatedUnion("subtype", [
  z.object({ subtype: z.literal("init"), session_id: z.string(), cwd: text, model: text }),
  z.object({ subtype: z.literal("session_state_changed"), state: z.string() }),
  z.object({ subtype: z.literal("compact_boundary") }),
  z.object({ subtype: z.literal("api_retry"), attempt: count, max_retries: count, error: text }),
  z.object({ subtype: z.literal("task_started"), tool_use_id: z.string(), is_backgrounded: lenient(z.boolean()) }),
  z.object({ subtype: z.literal("task_notification"), tool_use_id: z.string(), status: z.string(), summary: text }),
]);

/** The tool call that started the sub-agent which speaks. */
const author = { parent_tool_use_id: text };

export const claudeLine = z.discriminatedUnion("type", [
  z.object({ type: z.literal("stream_event"), event: streamEvent, ...author }),
  z.object({
    type: z.literal("assistant"),
    message: z.object({ id: text, model: text, content, usage: lenient(usage) }),
    error: text,
    ...author,
  }),
  z.object({
    type: z.literal("user"),
    message: z.object({ content }),
    uuid: text,
    isSynthetic: lenient(z.boolean()),
    tool_use_result: z.unknown().optional(),
    tool_result_meta: lenient(z.array(z.object({ permission_decision: lenient(z.object({ decision: text })) }))),
    ...author,
  }),
  z.looseObject({ type: z.literal("system") }),
  z.object({
    type: z.literal("result"),
    subtype: text,
    is_error: lenient(z.boolean()),
    result: text,
    errors: lenient(z.array(z.string())),
    terminal_reason: text,
    api_error_status: lenient(z.number()),
    structured_output: z.unknown().optional(),
    usage: lenient(usage),
    modelUsage: lenient(z.record(z.string(), modelUsage)),
  }),
  z.object({
    type: z.literal("control_request"),
    request_id: z.string(),
    request: z.object({
      subtype: z.literal("can_use_tool"),
      tool_name: z.string(),
      input: z.looseObject({}),
      tool_use_id: text,
      decision_reason: text,
    }),
  }),
  z.object({ type: z.literal("control_cancel_request"), request_id: z.string() }),
]);

export const readSystem = (line: unknown): System | undefined => system.safeParse(line).data;

export type Line<Type> = z.infer<typeof claudeLine> & { type: Type };
export type System = z.infer<typeof system>;
export type Block = z.infer<typeof block>;
export type Usage = z.infer<typeof usage>;
