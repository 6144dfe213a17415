import type { Failure } from "@codex-ag-ui/core";
import { z } from "zod";
import type { StreamDecoder } from "../../contract/decoder.ts";
import { type Outcome, type TurnEvent, warning } from "../../contract/events.ts";
import { count, lenient } from "../../json-lines/lenient.ts";
import { approvalOf, callOf } from "../../tool-calls/action.ts";
import {
  actionOf,
  type CallContext,
  frontendToolOf,
  hasInput,
  imagesOf,
  resultOf,
  type ToolCall,
  textOf,
  toolCall,
} from "./calls.ts";
import { type Mention, Occurrences } from "./occurrences.ts";
import { usage, usageEvent } from "./usage.ts";

const ONLY_ALWAYS =
  "This agent has no way to allow just one call. If you approve, it will not ask about such calls again.";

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
    _meta: lenient(z.object({ retry: z.boolean().optional() })),
  }),
  toolCall.extend({ sessionUpdate: z.enum(["tool_call", "tool_call_update"]) }),
  z.object({ sessionUpdate: z.literal("plan"), entries: z.array(step) }),
  z.object({ sessionUpdate: z.literal("usage_update"), used: count, size: count }),
  z.object({ sessionUpdate: z.literal("notice"), title: z.string(), description: lenient(z.string()) }),
  // ACP has no word for a retry, and codex-acp none for most failures: it says the error and ends the turn as usual.
  z.object({
    sessionUpdate: z.literal("session_info_update"),
    _meta: z.object({
      codex: z.object({
        threadStatus: lenient(z.object({ type: z.string() })),
        error: lenient(z.object({ message: z.string(), willRetry: z.literal(true) })),
      }),
    }),
  }),
]);

const option = z.object({ kind: z.string(), name: z.string().catch("") });

const acpMessage = z.union([
  z.object({ method: z.literal("session/update"), params: z.object({ update }) }),
  z.object({
    method: z.literal("session/request_permission"),
    id: z.coerce.string(),
    params: z.object({ toolCall, options: z.array(option).catch([]) }),
  }),
  z.object({ result: z.object({ stopReason: z.string(), usage: lenient(usage) }) }),
  z.object({ error: z.custom<Error>((error) => error instanceof Error) }),
]);

interface TurnContext extends CallContext {
  explain(error: unknown): Failure;
  /** The agent reports the tokens of a turn's last request to the model, and of no other. */
  reportsLastRequest?: boolean;
}

type Option = z.infer<typeof option>;
type Update<Kind> = z.infer<typeof update> & { sessionUpdate: Kind };

/**
 * Decodes what an ACP agent sends in one turn. Where it asks permission to call a frontend tool, the request
 * is of the kind "tool": the call itself will come through MCP.
 */
export function acpDecoder({ explain, reportsLastRequest, ...context }: TurnContext): StreamDecoder {
  /** `shown`: as much of a running command's content as has been passed on. */
  const calls = new Map<string, ToolCall & { shown?: string }>();
  const occurrences = new Occurrences();
  /** The calls that MCP shows. Their tool may be gone by the time that they end. */
  const ofFrontend = new Set<string>();
  /** What the agent has said since it reported that the turn has failed. */
  let failure: string | undefined;
  /** A message lasts until anything else is said or done. */
  let open: { kind: "text" | "reasoning"; id: string; messageId: unknown; start: string } | undefined;
  let messages = 0;

  const close = (): TurnEvent[] => {
    const done: TurnEvent[] = open ? [{ type: `${open.kind}-done`, id: open.id }] : [];
    open = undefined;
    return done;
  };

  const chunk = ({ sessionUpdate, content, messageId, _meta }: Update<`agent_${string}`>): TurnEvent[] => {
    const kind = sessionUpdate === "agent_message_chunk" ? "text" : "reasoning";
    if (kind === "reasoning" && (_meta?.retry || /^\[Retry \d+\/\d+\] /.test(content.text))) return retry(content.text);
    if (failure !== undefined) {
      failure += content.text;
      return [];
    }
    const goesOn = open?.kind === kind && open.messageId === messageId;
    if (!goesOn && (kind === "text" ? content.text : content.text.trim()) === "") return [];
    const done = goesOn ? [] : close();
    open ??= { kind, id: `message-${++messages}`, messageId, start: content.text };
    return [...done, { type: kind, id: open.id, delta: content.text }];
  };

  const retry = (message: string): TurnEvent[] => {
    open = undefined;
    return [{ type: "text-discarded" }, { type: "notice", kind: "retry", message }];
  };

  const fail = (error: unknown): TurnEvent[] => {
    const { code, message } = explain(error);
    // Some agents first say the error, as if it were the model's answer.
    const echoed = open?.kind === "text" && open.start.length >= 20 && message.includes(open.start.trim());
    return [
      ...(echoed ? [{ type: "text-discarded" } as const] : close()),
      { type: "turn-ended", outcome: { status: "failed", code, message } },
    ];
  };

  const merge = (told: ToolCall, mention: Mention): ToolCall => {
    const change = occurrences.identify(told, mention);
    const before = calls.get(change.toolCallId);
    const _meta = { ...before?._meta, ...given(change._meta) };
    const call = { label: change.title, ...before, ...given(change), _meta, toolCallId: change.toolCallId };
    calls.set(call.toolCallId, call);
    return call;
  };

  const started = (call: ToolCall): TurnEvent => ({
    type: "tool-started",
    id: call.toolCallId,
    ...callOf(actionOf(call, context)),
  });

  const progress = (change: ToolCall, mention: Mention): TurnEvent[] => {
    const call = merge(change, mention);
    const id = call.toolCallId;
    if (frontendToolOf(call, context) !== undefined) ofFrontend.add(id);
    if (ofFrontend.has(id)) return [];
    const ended = call.status === "completed" || call.status === "failed";
    // Arguments are sent once, so a call waits until they are known. An edit's diff may come only with its result.
    if (!ended && (call.kind === "edit" || !(call.status === "in_progress" || hasInput(call)))) return [];
    const output: TurnEvent = { type: "tool-output", id, delta: printed(change, call) };
    const events = [started(call), ...(output.delta ? [output] : [])];
    if (!ended) return events;
    return [
      ...events,
      { type: "tool-finished", id, result: resultOf(call, actionOf(call, context)) },
      ...imagesOf(call),
    ];
  };

  /** An edit waits for its result, which a turn that is cut off never gives. A call that has been shown is not shown again. */
  const cutEdits = (): TurnEvent[] =>
    [...calls.values()]
      .filter(({ kind, status }) => kind === "edit" && status !== "completed" && status !== "failed")
      .filter((call) => hasInput(call) || call.content?.length)
      .map(started);

  /** A command's output comes in pieces, or as content that grows from nothing. */
  const printed = ({ _meta }: ToolCall, call: ToolCall & { shown?: string }): string => {
    const piece = _meta?.terminal_output_delta ?? _meta?.terminal_output;
    if (piece || call.kind !== "execute" || call.status !== "in_progress") return piece?.data ?? "";
    const text = textOf(call);
    const { shown } = call;
    if (shown === undefined ? text !== "" : !text.startsWith(shown)) return "";
    call.shown = text;
    return text.slice(shown?.length);
  };

  const permission = (id: string, told: ToolCall, options: Option[]): TurnEvent[] => {
    const call = merge(told, "permission");
    const name = frontendToolOf(call, context);
    if (name !== undefined) return [{ type: "request", id, request: { kind: "tool", name, args: call.rawInput } }];
    const kinds = options.map(({ kind }) => kind);
    const remark = kinds.includes("allow_always") && !kinds.includes("allow_once") ? ONLY_ALWAYS : undefined;
    const tool = call.kind === "other" && call.name === undefined ? toolNamedIn(options) : undefined;
    const named = tool === undefined ? call : { ...call, name: tool };
    const request = approvalOf(actionOf(named, context), call.toolCallId, remark);
    // It may be the frontend's, which MCP shows. A client would carry out any call of that name.
    const shown = tool !== undefined && context.isOffered?.(tool) ? [] : [started(named)];
    return [...shown, { type: "request", id, request }];
  };

  const decodeUpdate = (change: z.infer<typeof update>): TurnEvent[] => {
    switch (change.sessionUpdate) {
      case "tool_call":
        return [...close(), ...progress(change, "tool_call")];
      case "tool_call_update":
        return progress(change, "tool_call_update");
      case "plan":
        return [{ type: "plan", steps: change.entries.map(({ content, status }) => ({ text: content, status })) }];
      case "usage_update":
        return [{ type: "metadata", metadata: { contextWindow: { usedTokens: change.used, maxTokens: change.size } } }];
      case "notice":
        return [warning([change.title, change.description].filter(Boolean).join("\n"))];
      case "session_info_update": {
        const { threadStatus, error } = change._meta.codex;
        if (threadStatus) failure = threadStatus.type === "systemError" ? (failure ?? "") : undefined;
        return error ? retry(error.message) : [];
      }
      default:
        return chunk(change);
    }
  };

  const decode = (received: unknown): TurnEvent[] => {
    const message = acpMessage.safeParse(received).data;
    if (!message) return [];
    if ("error" in message) return [...cutEdits(), ...fail(message.error)];
    if ("result" in message) {
      const { stopReason, usage } = message.result;
      // Each call may have had a request of its own.
      const earlier = reportsLastRequest ? [...calls.keys()].map((): TurnEvent => ({ type: "unreported-call" })) : [];
      const spent = usage ? [usageEvent(usage), ...earlier] : [];
      if (failure === undefined)
        return [...close(), ...cutEdits(), ...spent, { type: "turn-ended", outcome: outcomeOf(stopReason) }];
      return [...cutEdits(), ...spent, ...fail(new Error(failure.trim() || "The agent gave no reason."))];
    }
    if (message.method === "session/update") return decodeUpdate(message.params.update);
    return [...close(), ...permission(message.id, message.params.toolCall, message.params.options)];
  };
  return Object.assign(decode, { end: cutEdits });
}

/** Qwen Code names the tool of an MCP server only there, and never the server. So it cannot pass for the frontend's. */
const toolNamedIn = (options: Option[]): string | undefined =>
  options.map(({ name }) => /^Always Allow in project: ([\w.-]+)$/.exec(name)?.[1]).find(Boolean);

const given = (fields: object = {}) =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined && value !== null));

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
    case "end_turn":
      return { status: "completed" };
    default: {
      const message = `The agent ended its turn for a reason that ACP does not have: ${JSON.stringify(stopReason.slice(0, 200))}.`;
      return { status: "failed", code: "backend_error", message };
    }
  }
}
