import { type ActivityMessage, contentToText, type Message } from "@ag-ui/core";
import { callIdsOf, isInstruction, toolMessages } from "@codex-ag-ui/core/messages";
import type { Activities, Citation } from "@codex-ag-ui/core/payloads";
import { type MediaPart, toFilePart } from "./files.ts";
import { type Asked, askedIn, isApproval } from "./notes.ts";
import { callPart, interruptPart } from "./tool-parts.ts";
import { asMetadata, type Part } from "./ui-message.ts";

interface Progress {
  /** The ids of the messages and the calls that are still being written. */
  streaming?: ReadonlySet<string>;
  /** The calls that wait for the chat to run them. */
  pendingToolCallIds?: readonly string[];
}

/** Each run has its own of these, and an answer shows only the latest. */
const REPLACED = new Set(["plan", "diff", "goal", "workspace"]);

/** The parts that show an answer. A live answer and a stored one both come from here, so they cannot differ. */
export function partsOf(answer: readonly Message[], { streaming, pendingToolCallIds }: Progress): Part[] {
  const results = toolMessages(answer);
  const approvals = approvalsOfCalls(answer);
  const liveOutputs = liveOutputsOf(answer);
  const cited = new Set<string>();
  const stageOf = (id: string) => {
    if (streaming?.has(`call ${id}`)) return "streaming";
    return pendingToolCallIds?.includes(id) ? "pending" : undefined;
  };

  return withLatest(answer).flatMap((message): Part[] => {
    if (message.role === "tool" || isInstruction(message)) return [];
    const asked = askedIn(message);
    if (asked) return approvals.shown.has(asked) ? [] : [interruptPart(asked)];
    if (message.role === "activity") return activityParts(message);
    const calls = (message.role === "assistant" ? (message.toolCalls ?? []) : []).map((call) =>
      callPart({
        call,
        extras: { messageId: message.id, ...(message.subagentRunId && { subagentRunId: message.subagentRunId }) },
        stage: stageOf(call.id),
        approval: approvals.latest.get(call.id),
        liveOutput: liveOutputs.get(call.id),
        result: results.get(call.id),
      }),
    );
    const texts = textParts(message, streaming?.has(message.id));
    return [...texts, ...(texts[0]?.type === "text" ? sourceParts(message, cited) : []), ...calls];
  });
}

function textParts(message: Exclude<Message, ActivityMessage>, streaming = false): Part[] {
  const { id, role, content, metadata, subagentRunId } = message;
  if (!content?.length || metadata?.discarded) return [];
  // As `text`, it would pass for the words of the main agent.
  if (role === "user" || subagentRunId !== undefined) {
    return [{ type: "data-message", id, data: { id, role, content, ...(subagentRunId && { subagentRunId }) } }];
  }
  return [
    {
      type: role === "reasoning" ? "reasoning" : "text",
      text: contentToText(content),
      state: streaming ? "streaming" : "done",
      providerMetadata: asMetadata({ ...metadata, messageId: id }),
    },
  ];
}

/** The pages that a message cites, but for those that its answer has `cited` before. Any agent may have written this. */
function sourceParts({ metadata }: Message, cited: Set<string>): Part[] {
  const citations: (Partial<Citation> | null)[] = Array.isArray(metadata?.citations) ? metadata.citations : [];
  return citations.flatMap((citation): Part[] => {
    const { source: url, title } = citation ?? {};
    if (typeof url !== "string" || !/^https?:\/\//i.test(url) || cited.has(url)) return [];
    cited.add(url);
    return [{ type: "source-url", sourceId: url, url, ...(typeof title === "string" && { title }) }];
  });
}

function activityParts({ id, activityType, content, subagentRunId }: ActivityMessage): Part[] {
  if (activityType === "command_output") return [];
  if (activityType === "generated_image") {
    // The SDK's stream has no place for the file's name.
    const { mediaType, url } = toFilePart(content as MediaPart);
    return [{ type: "file", mediaType, url, providerMetadata: asMetadata({ messageId: id }) }];
  }
  return [{ type: `data-${activityType}`, id, data: subagentRunId ? { ...content, subagentRunId } : content }];
}

/** With the latest plan in the place of the first, and likewise for the others. */
function withLatest(answer: readonly Message[]): Message[] {
  const kept = new Map<unknown, Message>();
  for (const message of answer) {
    const isReplaced = message.role === "activity" && REPLACED.has(message.activityType);
    const key = isReplaced ? `${message.activityType} ${message.subagentRunId}` : message;
    const first = kept.get(key);
    kept.set(key, first ? { ...message, id: first.id } : message);
  }
  return [...kept.values()];
}

/** The approvals that the parts of their calls show. A part can ask only one thing at a time. */
function approvalsOfCalls(answer: readonly Message[]) {
  const calls = new Set(answer.flatMap(callIdsOf));
  const latest = new Map<string, Asked>();
  const shown = new Set<Asked>();
  for (const message of answer) {
    const asked = askedIn(message);
    const id = asked?.interrupt.toolCallId;
    if (!asked || id === undefined || !calls.has(id) || !isApproval(asked.interrupt)) continue;
    if (latest.get(id)?.status === "open") continue;
    latest.set(id, asked);
    shown.add(asked);
  }
  return { latest, shown };
}

function liveOutputsOf(answer: readonly Message[]): Map<string, string> {
  const outputs = new Map<string, string>();
  for (const message of answer) {
    if (message.role !== "activity" || message.activityType !== "command_output") continue;
    const { toolCallId, chunks = [] } = message.content as Activities["command_output"];
    outputs.set(toolCallId, (outputs.get(toolCallId) ?? "") + chunks.join(""));
  }
  return outputs;
}
