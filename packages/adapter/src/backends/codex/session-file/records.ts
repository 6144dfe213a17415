// The lines of a Codex session file, `$CODEX_HOME/sessions/**/rollout-*.jsonl`. There are three generations:
// 1. bare items of the model's history, after a header line;
// 2. an envelope around each, with `event_msg` records that repeat the messages for the UI;
// 3. the same, with the UI's records as `item_completed`, and with an `ordinal` on each line.

import { isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import { count, lenient } from "../../../json-lines/lenient.ts";
import { recordedCounts } from "../usage.ts";

const text = z.string();
const record = <const Type extends string, Shape extends z.ZodRawShape>(types: Type[], shape: Shape) =>
  z.object({ type: z.literal(types), ...shape });

export const sessionMeta = z.object({
  id: text,
  /** Of a helper: the main thread, and the one that started it. */
  session_id: lenient(text),
  parent_thread_id: lenient(text),
  timestamp: lenient(text),
  cwd: lenient(text),
  model_provider: lenient(text),
  history_mode: lenient(text),
  /** A string, or a table with `subagent` or `internal`. */
  source: z.unknown().optional(),
  /** The history starts in another file. `thread_id` is the last id in that file's name. */
  history_base: lenient(z.object({ thread_id: text, end_ordinal_exclusive: z.number() })),
  /** Before this line, a sub-agent's file holds a copy of its parent's history. */
  subagent_history_start_ordinal: lenient(z.number()),
});

export type SessionMeta = z.infer<typeof sessionMeta>;

const part = z.object({ text: lenient(text), image_url: lenient(text) });
const call = { call_id: text, name: text, namespace: lenient(text) };

/** What the model was told, and what it said. */
export const responseItem = z.compile(
  z.discriminatedUnion("type", [
    record(["message"], {
      role: text,
      content: z.array(part),
      internal_chat_message_metadata_passthrough: lenient(z.object({ content_item_kinds: z.array(text) })),
    }),
    record(["agent_message"], { author: text, content: z.array(part) }),
    record(["reasoning"], { summary: lenient(z.array(part)), content: lenient(z.array(part)) }),
    record(["function_call"], { ...call, arguments: text }),
    record(["custom_tool_call"], { ...call, input: text }),
    record(["local_shell_call"], { call_id: text, action: z.unknown() }),
    record(["function_call_output", "custom_tool_call_output"], {
      call_id: text,
      output: z.union([text, z.array(part), z.object({ content: text, success: lenient(z.boolean()) })]),
    }),
    record(["web_search_call"], { action: lenient(z.looseObject({ query: lenient(text) })) }),
  ]),
);

export type ResponseItem<Type = string> = z.infer<typeof responseItem> & { type: Type };

const rateLimit = lenient(
  z.object({ used_percent: z.number(), window_minutes: lenient(z.number()), resets_at: lenient(z.number()) }),
);
const error = { message: text, codex_error_info: z.unknown().optional() };

/** What the UI was told, apart from items. */
export const uiEvent = z.compile(
  z.discriminatedUnion("type", [
    record(["task_started", "turn_started"], { turn_id: lenient(text) }),
    record(["task_complete", "turn_complete"], { error: lenient(z.object(error)) }),
    record(["turn_aborted"], {}),
    record(["error"], error),
    record(["thread_rolled_back"], { num_turns: count }),
    record(["token_count"], {
      info: lenient(
        z.object({
          total_token_usage: recordedCounts,
          last_token_usage: recordedCounts,
          model_context_window: lenient(z.number()),
        }),
      ),
      rate_limits: lenient(z.object({ limit_id: lenient(text), primary: rateLimit, secondary: rateLimit })),
    }),
  ]),
);

export type UiEvent<Type = string> = z.infer<typeof uiEvent> & { type: Type };

export interface Envelope {
  type: unknown;
  payload: Record<string, unknown>;
  timestamp?: unknown;
  ordinal?: unknown;
  metadata?: unknown;
}

const ENVELOPES = new Set<unknown>(["session_meta", "response_item", "event_msg", "turn_context", "compacted"]);

const isHeader = (line: Record<string, unknown>) =>
  !("type" in line) && typeof line.id === "string" && ("instructions" in line || isRolloutHeader(line));

const isRolloutHeader = ({ id, timestamp }: Record<string, unknown>) =>
  typeof timestamp === "string" && /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(String(id));

export const isSessionRecord = (line: Record<string, unknown>): boolean =>
  (ENVELOPES.has(line.type) && isObject(line.payload)) ||
  line.record_type === "state" ||
  (line.type === "message" && Array.isArray(line.content) && !("model" in line)) ||
  isHeader(line);

/** A line of any generation, as the later ones write it. */
export function envelopeOf(line: unknown): Envelope | undefined {
  if (!isObject(line)) return undefined;
  const { type, payload, timestamp, ordinal, metadata } = line;
  if (isObject(payload)) return { type, payload, timestamp, ordinal, metadata };
  return { type: isHeader(line) ? "session_meta" : "response_item", payload: line, timestamp };
}

export function metaOf(line: unknown): SessionMeta | undefined {
  const envelope = envelopeOf(line);
  return envelope?.type === "session_meta" ? sessionMeta.safeParse(envelope.payload).data : undefined;
}

export const timeOf = (value: unknown): number | undefined =>
  (typeof value === "string" && Math.max(0, Date.parse(value))) || undefined;

export const joined = (parts: readonly { text?: string }[] = [], separator = ""): string =>
  parts.flatMap(({ text }) => text ?? []).join(separator);

/** Codex keeps arguments and results as JSON inside a string. */
export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
