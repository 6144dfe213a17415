import { z } from "zod";
import type { Decoder } from "../../contract/decoder.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { count } from "../../json-lines/lenient.ts";
import { approvalOf, callOf } from "../../tool-calls/action.ts";
import { actionOf, frontendToolOf, resultOf, type ToolCall, toolCall } from "./calls.ts";

const step = z.object({
  content: z.string(),
  status: z.enum(["pending", "in_progress", "completed"]).catch("pending"),
});

const update = z.discriminatedUnion("sessionUpdate", [
  z.object({
    sessionUpdate: z.enum(["agent_message_chunk", "agent_thought_chunk"]),
    content: z.object({ text: z.string() }),
    messageId: z.string().nullish(),
    // Gemini CLI tells of a broken model stream in a thought.
    _meta: z.object({ retry: z.boolean().optional() }).optional().catch(undefined),
  }),
  toolCall.extend({ sessionUpdate: z.enum(["tool_call", "tool_call_update"]) }),
  z.object({ sessionUpdate: z.literal("plan"), entries: z.array(step) }),
  z.object({ sessionUpdate: z.literal("usage_update"), used: count, size: count }),
]);

const usage = z.object({ inputTokens: count, outputTokens: count, cachedReadTokens: count, thoughtTokens: count });

const acpMessage = z.union([
  z.object({ method: z.literal("session/update"), params: z.object({ update }) }),
  z.object({
    method: z.literal("session/request_permission"),
    id: z.coerce.string(),
    params: z.object({ toolCall }),
  }),
  z.object({ result: z.object({ stopReason: z.string(), usage: usage.optional().catch(undefined) }) }),
]);

type Update<Kind> = z.infer<typeof update> & { sessionUpdate: Kind };

/**
 * Decodes what an ACP agent sends in one turn. Where it asks permission to call a frontend tool, the request
 * is of the kind "tool": the call itself will come through MCP.
 */
export function acpDecoder({ cwd }: { cwd?: string } = {}): Decoder {
  const calls = new Map<string, ToolCall>();
  /** A message lasts until anything else is said or done. */
  let open: { kind: "text" | "reasoning"; id: string; messageId: unknown } | undefined;
  let messages = 0;

  const close = (): TurnEvent[] => {
    const done: TurnEvent[] = open ? [{ type: `${open.kind}-done`, id: open.id }] : [];
    open = undefined;
    return done;
  };

  const chunk = ({ sessionUpdate, content, messageId, _meta }: Update<`agent_${string}`>): TurnEvent[] => {
    const kind = sessionUpdate === "agent_message_chunk" ? "text" : "reasoning";
    if (kind === "reasoning" && (_meta?.retry || /^\[Retry \d+\/\d+\] /.test(content.text))) {
      open = undefined;
      return [{ type: "text-discarded" }, { type: "notice", kind: "retry", message: content.text }];
    }
    const done = open?.kind === kind && open.messageId === messageId ? [] : close();
    open ??= { kind, id: `message-${++messages}`, messageId };
    return [...done, { type: kind, id: open.id, delta: content.text }];
  };

  const merge = (change: ToolCall): ToolCall => {
    const given = Object.entries(change).filter(([, value]) => value !== undefined);
    const call = { ...calls.get(change.toolCallId), ...Object.fromEntries(given), toolCallId: change.toolCallId };
    calls.set(call.toolCallId, call);
    return call;
  };

  const started = (call: ToolCall): TurnEvent => ({
    type: "tool-started",
    id: call.toolCallId,
    ...callOf(actionOf(call, cwd)),
  });

  const progress = (call: ToolCall): TurnEvent[] => {
    if (frontendToolOf(call) !== undefined) return [];
    if (call.status === "completed" || call.status === "failed")
      return [started(call), { type: "tool-finished", id: call.toolCallId, result: resultOf(call) }];
    // Arguments are sent once, so a call waits until they are known. An edit's diff may come only with its result.
    const known = call.status === "in_progress" || Object.keys(call.rawInput ?? {}).length > 0;
    return known && call.kind !== "edit" ? [started(call)] : [];
  };

  const permission = (id: string, call: ToolCall): TurnEvent[] => {
    const name = frontendToolOf(call);
    if (name !== undefined) return [{ type: "request", id, request: { kind: "tool", name, args: call.rawInput } }];
    return [started(call), { type: "request", id, request: approvalOf(actionOf(call, cwd), call.toolCallId) }];
  };

  const decodeUpdate = (change: z.infer<typeof update>): TurnEvent[] => {
    switch (change.sessionUpdate) {
      case "tool_call":
        return [...close(), ...progress(merge(change))];
      case "tool_call_update":
        return progress(merge(change));
      case "plan":
        return [{ type: "plan", steps: change.entries.map(({ content, status }) => ({ text: content, status })) }];
      case "usage_update":
        return [{ type: "metadata", metadata: { contextWindow: { usedTokens: change.used, maxTokens: change.size } } }];
      default:
        return chunk(change);
    }
  };

  return (received) => {
    const message = acpMessage.safeParse(received).data;
    if (!message) return [];
    if ("result" in message) {
      const { stopReason, usage } = message.result;
      return [
        ...close(),
        ...(usage ? [usageEvent(usage)] : []),
        { type: "turn-ended", outcome: outcomeOf(stopReason) },
      ];
    }
    if (message.method === "session/update") return decodeUpdate(message.params.update);
    return [...close(), ...permission(message.id, merge(message.params.toolCall))];
  };
}

function usageEvent({ inputTokens, outputTokens, cachedReadTokens, thoughtTokens }: z.infer<typeof usage>): TurnEvent {
  const counts = { inputTokens, outputTokens, cachedInputTokens: cachedReadTokens, reasoningTokens: thoughtTokens };
  return { type: "usage", tokens: { ...counts, totalTokens: inputTokens + outputTokens } };
}

function outcomeOf(stopReason: string): Outcome {
  switch (stopReason) {
    case "cancelled":
      return { status: "cancelled" };
    case "refusal":
      return { status: "failed", code: "policy_violation", message: "The agent refused to go on. Change the request." };
    case "max_tokens": {
      const message = "The agent ran out of tokens. Start a new thread, or edit an earlier message.";
      return { status: "failed", code: "context_window_exceeded", message };
    }
    case "max_turn_requests": {
      const message = "The agent reached its limit of model requests for one turn. Tell it to go on.";
      return { status: "failed", code: "backend_error", message };
    }
    default:
      return { status: "completed" };
  }
}
