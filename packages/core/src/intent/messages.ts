import { contentToText, type Message, type ToolMessage, type UserMessage } from "@ag-ui/core";

export const isUserMessage = (message: Message): message is UserMessage =>
  message.role === "user" && message.subagentRunId === undefined;

/** Instructions belong to the run that brings them, and are not part of the history. */
export const isInstruction = ({ role }: Message): boolean => role === "system" || role === "developer";

/** The main agent's conversation, without what only frames or decorates it. */
export const conversationOf = (messages: readonly Message[]): Message[] =>
  messages.filter(
    ({ role, subagentRunId }) =>
      subagentRunId === undefined && (role === "user" || role === "assistant" || role === "tool"),
  );

/** By the id of the call that each answers. */
export function toolMessages(messages: readonly Message[]): Map<string, ToolMessage> {
  return new Map(messages.flatMap((message) => (message.role === "tool" ? [[message.toolCallId, message]] : [])));
}

export const callIdsOf = (message: Message): string[] =>
  message.role === "assistant" ? (message.toolCalls ?? []).map(({ id }) => id) : [];

/** What is compared to detect an edit: only the text, since clients reshape content and may drop its images. */
export const saidIn = ({ content }: UserMessage): string => contentToText(content);

/** The results that are `wanted`, each behind its call, and nothing else. */
export function resultsWithCalls(messages: readonly Message[], wanted: (result: ToolMessage) => boolean): Message[] {
  const results = toolMessages(messages.filter((message) => message.role === "tool" && wanted(message)));
  return messages.flatMap((message): Message[] => {
    if (message.role === "tool") return results.get(message.toolCallId) === message ? [message] : [];
    const toolCalls = message.role === "assistant" ? message.toolCalls?.filter(({ id }) => results.has(id)) : undefined;
    const { id, subagentRunId } = message;
    return toolCalls?.length ? [{ id, role: "assistant", toolCalls, ...(subagentRunId && { subagentRunId }) }] : [];
  });
}
