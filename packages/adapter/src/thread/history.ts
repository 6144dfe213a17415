import type { Message } from "@ag-ui/core";
import { clip, isUserMessage, type Link, toolMessages, UNLINKED } from "@codex-ag-ui/core";
import type { HistoryItem } from "../contract/backend.ts";
import type { Part, TurnEventOf } from "../contract/events.ts";
import { readContent, readToolResult, type Saved } from "./content.ts";

/** A summary is kept short, because it is part of the link, which is stored again with every turn. */
const MAX_SUMMARY = 64 * 1024;

const NO_RESULT: Part[] = [{ type: "text", text: "The call was not completed." }];

/**
 * The conversation as a model should see it, from its last summary on. Reasoning, activities and sub-agents' own
 * messages stay out. A backend fits the result in its context window.
 */
export function toHistory(
  messages: readonly Message[],
  acceptsImages: boolean,
  own?: Link["summary"],
  saved?: Saved,
): HistoryItem[] {
  const summary = own ?? importedSummary(messages);
  if (!summary) return itemsOf(messages, acceptsImages, saved);
  const at = Math.max(
    0,
    messages.findIndex(({ id }) => id === summary.from),
  );
  const next = messages.findIndex((message, index) => index > at && isUserMessage(message));
  // Unless it came last, the summary was made at some point of this message's turn, so all of that turn follows it.
  const from = !summary.whole ? at : next === -1 ? messages.length : next;
  const text = `<earlier_conversation>\n${summary.text}\n</earlier_conversation>`;
  return [
    { role: "user", parts: [{ type: "text", text }], isSummary: true },
    ...itemsOf(messages.slice(from), acceptsImages, saved),
  ];
}

export function withSummary({ known }: Link, { text, whole }: TurnEventOf<"summary">): Partial<Link> {
  const from = known.at(-1)?.id;
  return from === undefined ? {} : { summary: { from, text: clip(text, MAX_SUMMARY), whole }, ...(whole && UNLINKED) };
}

function importedSummary(messages: readonly Message[]): Link["summary"] {
  const at = messages.findLastIndex(
    ({ role, metadata }) => role === "assistant" && typeof metadata?.summary === "string",
  );
  const from = at === -1 ? undefined : messages.slice(0, at).findLast(isUserMessage);
  return from && { from: from.id, text: messages[at]?.metadata?.summary };
}

function itemsOf(messages: readonly Message[], acceptsImages: boolean, saved: Saved | undefined): HistoryItem[] {
  const results = toolMessages(messages);
  return messages.flatMap((message): HistoryItem[] => {
    if (message.subagentRunId !== undefined || message.metadata?.discarded) return [];
    if (message.role === "user")
      return [{ role: "user", parts: readContent(message.content, acceptsImages, saved).parts }];
    if (message.role !== "assistant") return [];
    const calls = (message.toolCalls ?? []).map(({ id, function: call }): HistoryItem => {
      const answer = results.get(id);
      const result = answer ? readToolResult(answer, acceptsImages).parts : NO_RESULT;
      return { role: "tool", name: call.name, args: call.arguments, result };
    });
    return message.content ? [{ role: "assistant", text: message.content }, ...calls] : calls;
  });
}
