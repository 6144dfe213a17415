// From the chat's messages to the agent's.
import { type AssistantMessage, contentToText, type Interrupt, type Message, type ToolMessage } from "@ag-ui/core";
import { toolMessages } from "@codex-ag-ui/core/messages";
import { getToolName, isToolUIPart, type UIMessage } from "ai";
import { hasUnsentAnswer, needsAnswer } from "./answers.ts";
import { partsToContent, toMediaPart } from "./files.ts";
import { askedNote } from "./notes.ts";
import { INTERRUPT_TOOL, isOwnResult, jsonOrText, ownResultId } from "./tool-parts.ts";
import { extrasIn, isText, type Part, partsById, type ToolPart } from "./ui-message.ts";

/** Splits a list before each start. What comes before the first is under `undefined`. */
export function splitAt<Item extends { id: string }>(items: readonly Item[], isStart: (item: Item) => boolean) {
  let stretch: Item[] = [];
  const stretches = new Map<string | undefined, Item[]>([[undefined, stretch]]);
  for (const item of items) {
    if (isStart(item)) {
      stretch = [];
      stretches.set(item.id, stretch);
    }
    stretch.push(item);
  }
  return stretches;
}

/**
 * The transcript for the next run. The chat says which turns there are, but the agent knows its own answers better:
 * a chat misses what follows a Stop. `seen` has the prompts that the chat has ever had, so that to lack one
 * of those is to take it back, while a turn from another device stays.
 */
export function nextTranscript(chat: readonly Message[], held: readonly Message[], seen: ReadonlySet<string>) {
  const heldTurns = splitAt(held, ({ id }) => seen.has(id));
  const turns = splitAt(chat, ({ id }) => seen.has(id));
  return [...turns].flatMap(([promptId, turn]) => {
    const kept = heldTurns.get(promptId);
    if (!kept) return turn;
    if (promptId === undefined) return [...kept, ...turn.filter(({ id }) => !kept.some((one) => one.id === id))];
    const [prompt] = turn;
    if (prompt === chat.at(-1)) return turn;
    const answered = toolMessages(kept);
    const outputs = [...toolMessages(turn).values()].filter(
      (one) => !isOwnResult(one) && !answered.has(one.toolCallId),
    );
    return [prompt as Message, ...kept.slice(1), ...outputs];
  });
}

export function fromUIMessages(messages: readonly UIMessage[]): Message[] {
  const latest = messages.findLast(({ role }) => role === "assistant");
  return messages.flatMap((message): Message[] => {
    const { id, role, parts } = message;
    if (role === "user") return [{ id, role, content: partsToContent(parts) }];
    if (role === "system") return [{ id, role, content: contentToText(partsToContent(parts)) }];
    const answer = new Map<string, Message>();
    for (const [partId, part] of partsById(message)) {
      for (const one of messagesOf(partId, part, message === latest))
        answer.set(one.id, joined(answer.get(one.id), one));
    }
    return [...answer.values()];
  });
}

/** A text and the calls after it may be one message. */
function joined(start: Message | undefined, rest: Message): Message {
  if (start?.role !== "assistant" || rest.role !== "assistant") return rest;
  return { ...start, ...rest, toolCalls: [...(start.toolCalls ?? []), ...(rest.toolCalls ?? [])] };
}

function messagesOf(id: string, part: Part, isLatest: boolean): Message[] {
  if (isToolUIPart(part)) {
    const notes = notesOf(part, isLatest);
    return getToolName(part) === INTERRUPT_TOOL ? notes : [callOf(part), ...resultsOf(part), ...notes];
  }
  if (isText(part)) {
    const { messageId, ...metadata } = extrasIn(part.providerMetadata);
    if (metadata.discarded) return [];
    const role = part.type === "text" ? "assistant" : "reasoning";
    return [{ id, role, content: part.text, ...(Object.keys(metadata).length > 0 && { metadata }) }];
  }
  if (part.type === "file")
    return [{ id, role: "activity", activityType: "generated_image", content: toMediaPart(part) }];
  if (!("data" in part)) return [];
  if (part.type === "data-message" && (part.data as Message | undefined)?.id === id) return [part.data as Message];
  return [{ id, role: "activity", activityType: part.type.slice("data-".length), content: part.data as object }];
}

function callOf(part: ToolPart): AssistantMessage {
  const { messageId = part.toolCallId, subagentRunId } = extrasIn(part.callProviderMetadata);
  const call = { name: getToolName(part), arguments: toContent(part.input ?? {}) };
  const toolCalls = [{ id: part.toolCallId, type: "function" as const, function: call }];
  return { id: messageId, role: "assistant", toolCalls, ...(subagentRunId && { subagentRunId }) };
}

function resultsOf(part: ToolPart): ToolMessage[] {
  const { toolCallId } = part;
  const { subagentRunId } = extrasIn(part.callProviderMetadata);
  const message = { role: "tool", toolCallId, ...(subagentRunId && { subagentRunId }) } as const;
  const own = (result: unknown) => [{ ...message, id: ownResultId(toolCallId), content: JSON.stringify(result) }];
  const id = `${toolCallId}-output`;
  if (part.state === "output-denied") return own({ status: "declined" });
  if (part.state === "output-available" && !part.preliminary)
    return [{ ...message, id, content: toContent(part.output) }];
  if (part.state !== "output-error") return [];
  const { result } = extrasIn(part.resultProviderMetadata);
  return result ? own(result) : [{ ...message, id, content: part.errorText, error: part.errorText }];
}

/** Text stays text, unless it would be read back as something else. */
const toContent = (value: unknown): string =>
  typeof value === "string" && jsonOrText(value) === value ? value : JSON.stringify(value ?? null);

/** Only the latest answer can be waiting. The user has moved on from any other. */
function notesOf(part: ToolPart, isLatest: boolean): Message[] {
  const { toolCallId, approval } = part;
  const isOwnPart = getToolName(part) === INTERRUPT_TOOL;
  if (!isOwnPart && !approval) return [];
  const ofCall = { id: approval?.id, reason: "tool_call", toolCallId };
  const interrupt = (isOwnPart ? part.input : (approval?.descriptor ?? ofCall)) as Interrupt;
  const decision = { approved: approval?.approved, ...(approval?.reason && { reason: approval.reason }) };
  const payload = approval?.approved === undefined ? part.output : decision;
  if (isLatest && needsAnswer(part) && !approval?.approved) return [askedNote({ interrupt, status: "open" })];
  if (isLatest && hasUnsentAnswer(part) && (isOwnPart || part.state === "approval-responded")) {
    // A question that gets an error in place of its answer is cancelled.
    return [askedNote({ interrupt, status: "open", payload })];
  }
  const isResolved = approval ? approval.approved !== undefined : payload !== undefined;
  return [askedNote(isResolved ? { interrupt, status: "resolved", payload } : { interrupt, status: "cancelled" })];
}
