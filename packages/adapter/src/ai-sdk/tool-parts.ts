// The state of a tool's part, from all that AG-UI tells of its call.
import { contentToText, type ToolCall, type ToolMessage } from "@ag-ui/core";
import type { ApprovalAnswer, ToolResult } from "@codex-ag-ui/core/payloads";
import { type Asked, isApproval } from "./notes.ts";
import { asMetadata, type Extras, type ToolPart } from "./ui-message.ts";

export const INTERRUPT_TOOL = "interrupt";

interface Call {
  call: ToolCall;
  extras: Extras;
  /** `streaming`: its arguments are not whole yet. `pending`: the agent waits for the chat to run it. */
  stage?: "streaming" | "pending";
  approval?: Asked;
  liveOutput?: string;
  result?: ToolMessage;
}

/** Only a coding agent's own results have a `status` that says how the call went. */
export const ownResultId = (toolCallId: string): string => `${toolCallId}-result`;

export const isOwnResult = ({ id, toolCallId }: ToolMessage): boolean => id === ownResultId(toolCallId);

export function callPart({ call, extras, stage, approval, liveOutput, result }: Call): ToolPart {
  const part = {
    type: `tool-${call.function.name}`,
    toolCallId: call.id,
    // The SDK calls `onToolCall` for the others, and sends again when they have their output.
    providerExecuted: stage !== "pending" || result !== undefined,
    callProviderMetadata: asMetadata(extras),
  } as const;
  const json = call.function.arguments;
  if (stage === "streaming") return { ...part, state: "input-streaming", rawInput: json } as ToolPart;
  const input = parsed(call, json || "{}");
  const state = result ? stateOfResult(result, approval, liveOutput) : stateSoFar(approval, liveOutput);
  return { ...part, input, ...state } as ToolPart;
}

/** An interrupt that no call's part can show is a call of its own. */
export function interruptPart(asked: Asked): ToolPart {
  const { interrupt, status, payload } = asked;
  const part = { type: `tool-${INTERRUPT_TOOL}`, toolCallId: interrupt.id, input: interrupt, providerExecuted: true };
  const answered = { state: "output-available", output: payload ?? {} };
  if (isApproval(interrupt)) {
    const state = isGranted(asked) ? { ...answered, approval: decision(asked, true) } : stateSoFar(asked);
    return { ...part, ...state } as ToolPart;
  }
  if (status === "open") return { ...part, state: "input-available", providerExecuted: false } as ToolPart;
  return { ...part, ...(status === "resolved" ? answered : UNANSWERED) } as ToolPart;
}

const UNANSWERED = {
  state: "output-error",
  errorText: "The agent got no answer.",
  resultProviderMetadata: asMetadata({ result: { status: "cancelled" } }),
};

function stateSoFar(approval: Asked | undefined, liveOutput?: string) {
  if (approval?.status === "open") {
    return { state: "approval-requested", approval: { id: approval.interrupt.id, descriptor: approval.interrupt } };
  }
  if (approval?.status === "unanswered") return UNANSWERED;
  if (approval && !isGranted(approval)) return { state: "output-denied", approval: decision(approval, false) };
  if (liveOutput === undefined) return { state: "input-available" };
  return {
    state: "output-available",
    preliminary: true,
    output: { status: "running", exitCode: null, output: liveOutput },
    ...(approval && { approval: decision(approval, true) }),
  };
}

function stateOfResult(message: ToolMessage, approval: Asked | undefined, liveOutput = "") {
  const { content, toolCallId, error } = message;
  const output = typeof content === "string" ? parsed(message, content) : content;
  const own = isOwnResult(message) ? (output as ToolResult | null) : undefined;
  if (own?.status ? own.status === "declined" : approval && !isGranted(approval)) {
    // The SDK has no denial without an approval, though a rule or a remembered answer may have decided.
    const denial = approval ? decision(approval, false) : { id: toolCallId, approved: false };
    return { state: "output-denied", approval: denial };
  }
  const granted = approval && isGranted(approval) && { approval: decision(approval, true) };
  if (error !== undefined) return { state: "output-error", errorText: error || contentToText(content), ...granted };
  if (own?.status !== "failed" && own?.status !== "cancelled") return { state: "output-available", output, ...granted };
  const resultProviderMetadata = asMetadata({ result: own });
  return { state: "output-error", errorText: errorTextOf(own, liveOutput), resultProviderMetadata, ...granted };
}

function errorTextOf({ status, exitCode, error, output }: ToolResult, liveOutput: string): string {
  const failure = typeof exitCode === "number" ? `Exit code ${exitCode}.` : "Failed.";
  const details = [error, output || liveOutput].filter((text) => typeof text === "string" && text !== "");
  return [status === "cancelled" ? "Cancelled." : failure, ...details].join("\n");
}

const answerOf = ({ payload }: Asked) => payload as Partial<ApprovalAnswer> | undefined;

const isGranted = (asked: Asked) => asked.status === "resolved" && answerOf(asked)?.approved === true;

function decision(asked: Asked, approved: boolean) {
  const reason = answerOf(asked)?.reason;
  return { id: asked.interrupt.id, approved, ...(reason && { reason }) };
}

/** An answer is read again for each event, and the client keeps the objects that have not changed. */
const values = new WeakMap<object, { json: string; value: unknown }>();

function parsed(owner: object, json: string): unknown {
  const known = values.get(owner);
  if (known?.json === json) return known.value;
  const value = jsonOrText(json);
  values.set(owner, { json, value });
  return value;
}

export function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
