import { getToolName, isToolUIPart, type UIMessage, type UIMessageChunk } from "ai";
import { asMetadata, isText, type Part, partsById, type TextPart, type ToolPart } from "./ui-message.ts";

/** Writes the chunks that take the SDK's message from the parts that it has to those that it should have. */
export class ChunkWriter {
  #shown: Map<string, Part>;

  /** `continued` is the message that the SDK goes on with. */
  constructor(continued?: UIMessage) {
    this.#shown = continued ? partsById(continued) : new Map();
    // A Stop may have left a text open, but the SDK takes more of one only within a stream.
    for (const [id, part] of this.#shown) if (isText(part)) this.#shown.set(id, { ...part, state: "done" });
  }

  chunksTo(parts: Part[]): UIMessageChunk[] {
    const next = partsById({ id: "", parts });
    const gone = new Map([...this.#shown].filter(([id]) => !next.has(id)));
    const chunks = [...gone].flatMap(([id, part]) => discard(id, part));
    for (const [id, part] of next) {
      const shown = this.#shown.get(id) ?? renamed(part, gone);
      if (!shown || !isSame(shown, part)) chunks.push(...chunksFor(id, shown, part));
    }
    this.#shown = next;
    return chunks;
  }
}

/** Whether two parts with one id show the same. */
export function isSame(one: Part, other: Part): boolean {
  if (isText(one) && isText(other)) return one.text === other.text && isStreaming(one) === isStreaming(other);
  if (isToolUIPart(one) && isToolUIPart(other)) {
    const others = essentialsOf(other);
    return essentialsOf(one).every((value, index) => isEqual(value, others[index]));
  }
  return "data" in one && "data" in other ? isEqual(one.data, other.data) : one.type === other.type;
}

function essentialsOf(part: ToolPart): unknown[] {
  const state = [part.state, part.providerExecuted];
  if (part.state === "input-streaming") return [...state, part.rawInput];
  if (part.state === "approval-requested") return [...state, part.approval.id];
  if (part.state === "output-available") return [...state, part.output, Boolean(part.preliminary)];
  return [...state, part.errorText];
}

const isEqual = (one: unknown, other: unknown) => one === other || JSON.stringify(one) === JSON.stringify(other);

const isStreaming = ({ state }: TextPart) => state === "streaming";

/** No chunk takes a part back, so a text that a retry has cut short is marked. */
function discard(id: string, part: Part): UIMessageChunk[] {
  if (!isText(part) || !isStreaming(part)) return [];
  return [{ type: `${part.type}-end`, id, providerMetadata: asMetadata({ messageId: id, discarded: true }) }];
}

/** Some agents end with a snapshot that has what they have streamed, under other ids. */
function renamed(part: Part, gone: ReadonlyMap<string, Part>): Part | undefined {
  if (!isText(part)) return undefined;
  return [...gone.values()].find(
    (one) => isText(one) && one.type === part.type && !isStreaming(one) && part.text.startsWith(one.text),
  );
}

function chunksFor(id: string, shown: Part | undefined, part: Part): UIMessageChunk[] {
  if (isText(part)) return textChunks(id, shown as TextPart | undefined, part);
  if (isToolUIPart(part)) return toolChunks(shown as ToolPart | undefined, part);
  // The chunk of a file or of data is its part, which the SDK keeps and changes.
  return [{ ...part } as UIMessageChunk];
}

function textChunks(id: string, shown: TextPart | undefined, part: TextPart): UIMessageChunk[] {
  const { type, text, providerMetadata } = part;
  const before = shown?.text ?? "";
  const delta = text.startsWith(before) ? text.slice(before.length) : "";
  const isOpen = shown !== undefined && isStreaming(shown);
  if (!isOpen && !delta && !isStreaming(part)) return [];
  const chunks: UIMessageChunk[] = isOpen ? [] : [{ type: `${type}-start`, id, providerMetadata }];
  if (delta) chunks.push({ type: `${type}-delta`, id, delta });
  if (!isStreaming(part)) chunks.push({ type: `${type}-end`, id, providerMetadata });
  return chunks;
}

function toolChunks(shown: ToolPart | undefined, part: ToolPart): UIMessageChunk[] {
  const { toolCallId, providerExecuted, callProviderMetadata: providerMetadata } = part;
  const call = { toolCallId, toolName: getToolName(part), providerExecuted, providerMetadata };
  const streamed = shown?.state === "input-streaming" ? (shown.rawInput ?? "") : undefined;
  if (part.state === "input-streaming") {
    const inputTextDelta = (part.rawInput ?? "").slice(streamed?.length);
    const delta = { type: "tool-input-delta", toolCallId, inputTextDelta } as const;
    return streamed === undefined ? [{ type: "tool-input-start", ...call }, delta] : [delta];
  }
  const needsInput = !shown || streamed !== undefined || part.state === "input-available";
  const input: UIMessageChunk[] = needsInput ? [{ type: "tool-input-available", ...call, input: part.input }] : [];
  return [...input, ...stateChunks(shown, part)];
}

function stateChunks(shown: ToolPart | undefined, part: ToolPart): UIMessageChunk[] {
  const { toolCallId, providerExecuted } = part;
  switch (part.state) {
    case "approval-requested": {
      const { id: approvalId, descriptor: approvalDescriptor } = part.approval;
      return [{ type: "tool-approval-request", toolCallId, approvalId, approvalDescriptor }];
    }
    case "output-available": {
      const { output, preliminary } = part;
      return [{ type: "tool-output-available", toolCallId, providerExecuted, output, preliminary }];
    }
    case "output-error": {
      const { errorText, resultProviderMetadata: providerMetadata } = part;
      return [{ type: "tool-output-error", toolCallId, providerExecuted, errorText, providerMetadata }];
    }
    case "output-denied": {
      const denied = { type: "tool-output-denied", toolCallId } as const;
      if (shown?.state === "approval-responded" && !shown.approval.approved) return [denied];
      const approvalId = part.approval.id;
      // Only version 7 has this chunk, and version 6 passes over it.
      const response = { type: "tool-approval-response", approvalId, approved: false } as unknown as UIMessageChunk;
      return [{ type: "tool-approval-request", toolCallId, approvalId }, response, denied];
    }
    default:
      return [];
  }
}
