import type { Message, ToolMessage, UserMessage } from "@ag-ui/core";
import { digest } from "../json/digest.ts";
import type { KnownMessage, Link } from "./link.ts";

/** How to bring the backend's thread in line with the client's transcript. */
export interface Match {
  /** The known messages that stay. Without it, the turn needs a new backend thread. */
  kept?: KnownMessage[];
  /** The backend's turn to forget, with all after it. */
  rewindTo?: string;
  /** What the model must be told before the prompt. */
  unseen: Message[];
  /** Without one, the model carries on from tool results, or there is nothing to do. */
  prompt?: UserMessage;
}

export const isUserMessage = (message: Message): message is UserMessage =>
  message.role === "user" && message.subagentRunId === undefined;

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

/** Only text counts, since clients reshape content and a message echoed in a run has lost its images. */
export function knownAs({ id, content }: UserMessage): KnownMessage {
  const text =
    typeof content === "string" ? content : content.map((part) => (part.type === "text" ? part.text : "")).join("");
  return { id, digest: digest(text) };
}

/** Starts a new backend thread with the whole conversation. */
export function seed(conversation: Message[]): Match {
  const last = conversation.at(-1);
  return last && isUserMessage(last) ? { unseen: conversation.slice(0, -1), prompt: last } : { unseen: conversation };
}

/**
 * Where a transcript's user messages stand among the known ones: its first `count` are those from `offset` on.
 * A client may send only its latest messages, so its first need not be the first that is known.
 */
export function overlapOf(
  known: readonly KnownMessage[],
  users: readonly UserMessage[],
  replace: boolean,
): { offset: number; count: number } | "appends" | "replaces" {
  const positions = new Map(known.map(({ id }, position) => [id, position]));
  if (!users.some(({ id }) => positions.has(id))) return replace && users[0] ? "replaces" : "appends";
  const offset = positions.get(users[0]?.id ?? "");
  if (offset === undefined || (replace && offset > 0)) return "replaces";
  const differing = users.findIndex((user, index) => {
    const other = known[offset + index];
    return other?.id !== user.id || other.digest !== knownAs(user).digest;
  });
  return { offset, count: differing === -1 ? users.length : differing };
}

/** Matches a conversation with what the backend has seen, by the ids of the user's messages. */
export function matchTranscript(link: Link, conversation: Message[], replace: boolean): Match {
  if (!link.thread) return seed(conversation);
  const { known } = link;
  const users = conversation.filter(isUserMessage);
  const overlap = overlapOf(known, users, replace);
  if (overlap === "replaces") return seed(conversation);
  if (overlap === "appends") return continuing(link, known.length, conversation, users[0] ? 0 : conversation.length);

  const { offset, count } = overlap;
  // A transcript that ends in a message which has been answered asks for another answer.
  const regenerates = count === users.length && conversation.at(-1) === users.at(-1);
  const shared = regenerates ? count - 1 : count;
  const firstNew = users[shared];
  return continuing(
    link,
    offset + shared,
    conversation,
    firstNew ? conversation.indexOf(firstNew) : conversation.length,
  );
}

/** Keeps the first `count` known messages, and goes on with the conversation from index `from`. */
function continuing(link: Link, count: number, conversation: Message[], from: number): Match {
  const news = seed(conversation.slice(from));
  const dropped = link.known[count];
  const kept = link.known.slice(0, count);
  if (!dropped) return { ...news, kept, unseen: [...lateResults(link, conversation.slice(0, from)), ...news.unseen] };
  if (from === conversation.length) return { kept: link.known, unseen: [] };
  return dropped.turnId === undefined ? seed(conversation) : { ...news, kept, rewindTo: dropped.turnId };
}

/** Frontend tool calls whose turn was over before their results came, each with its result. */
function lateResults({ awaited }: Link, conversation: Message[]): Message[] {
  if (awaited.length === 0) return [];
  const results = toolMessages(conversation);
  const calls = conversation.flatMap((message) => (message.role === "assistant" ? (message.toolCalls ?? []) : []));
  return awaited.flatMap((id): Message[] => {
    const result = results.get(id);
    if (!result) return [];
    const unnamed = { id, type: "function" as const, function: { name: "frontend_tool", arguments: "{}" } };
    return [{ id, role: "assistant", toolCalls: [calls.find((call) => call.id === id) ?? unnamed] }, result];
  });
}
