import type { Message } from "@ag-ui/core";
import { isUserMessage, toolMessages } from "@codex-ag-ui/core";
import type { HistoryItem } from "../contract/backend.ts";
import type { Part } from "../contract/events.ts";
import { readContent, readToolResult } from "./content.ts";

const NO_RESULT: Part[] = [{ type: "text", text: "The call was not completed." }];

/**
 * The conversation as a model should see it, from its last summary on. Reasoning, activities and sub-agents' own
 * messages stay out. A backend fits the result in its context window.
 */
export function toHistory(messages: readonly Message[], acceptsImages: boolean): HistoryItem[] {
  const at = messages.findLastIndex(
    ({ role, metadata }) => role === "assistant" && typeof metadata?.summary === "string",
  );
  if (at === -1) return itemsOf(messages, acceptsImages);
  // The summary was made at some point of the turn that this message is in.
  const from = Math.max(0, messages.slice(0, at).findLastIndex(isUserMessage));
  const text = `<earlier_conversation>\n${messages[at]?.metadata?.summary}\n</earlier_conversation>`;
  return [
    { role: "user", parts: [{ type: "text", text }], isSummary: true },
    ...itemsOf(messages.slice(from), acceptsImages),
  ];
}

function itemsOf(messages: readonly Message[], acceptsImages: boolean): HistoryItem[] {
  const results = toolMessages(messages);
  return messages.flatMap((message): HistoryItem[] => {
    if (message.subagentRunId !== undefined || message.metadata?.discarded) return [];
    if (message.role === "user") return [{ role: "user", parts: readContent(message.content, acceptsImages).parts }];
    if (message.role !== "assistant") return [];
    const calls = (message.toolCalls ?? []).map(({ id, function: call }): HistoryItem => {
      const answer = results.get(id);
      const result = answer ? readToolResult(answer, acceptsImages).parts : NO_RESULT;
      return { role: "tool", name: call.name, args: call.arguments, result };
    });
    return message.content ? [{ role: "assistant", text: message.content }, ...calls] : calls;
  });
}
