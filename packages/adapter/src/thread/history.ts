import type { Message } from "@ag-ui/core";
import { clip, toolMessages } from "@codex-ag-ui/core";
import type { HistoryItem } from "../contract/backend.ts";
import type { Part } from "../contract/events.ts";
import { readContent, readToolResult } from "./content.ts";

/** One oversized message, which the backend has refused once, must not spoil every run after it. */
const MAX_ITEM = 256 * 1024;

const NO_RESULT: Part[] = [{ type: "text", text: "The call was not completed." }];

/** The conversation as a model should see it. Reasoning, activities and sub-agents' own messages stay out. */
export function toHistory(messages: readonly Message[], acceptsImages: boolean): HistoryItem[] {
  const results = toolMessages(messages);
  return messages.flatMap((message): HistoryItem[] => {
    if (message.subagentRunId !== undefined || message.metadata?.discarded) return [];
    if (message.role === "user")
      return [{ role: "user", parts: clipped(readContent(message.content, acceptsImages).parts) }];
    if (message.role !== "assistant") return [];
    const calls = (message.toolCalls ?? []).map(({ id, function: call }): HistoryItem => {
      const answer = results.get(id);
      const result = answer ? clipped(readToolResult(answer, acceptsImages).parts) : NO_RESULT;
      return { role: "tool", name: call.name, args: clip(call.arguments, MAX_ITEM), result };
    });
    return message.content ? [{ role: "assistant", text: clip(message.content, MAX_ITEM) }, ...calls] : calls;
  });
}

const clipped = (parts: Part[]): Part[] =>
  parts.map((part) => (part.type === "text" ? { ...part, text: clip(part.text, MAX_ITEM) } : part));
