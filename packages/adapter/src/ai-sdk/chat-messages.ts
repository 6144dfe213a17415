// From the agent's messages to the chat's.
import type { Message } from "@ag-ui/core";
import { isInstruction, isUserMessage } from "@codex-ag-ui/core/messages";
import type { ThreadDetail } from "@codex-ag-ui/core/routes";
import type { UIMessage } from "ai";
import { hasUnsentAnswer, needsAnswer } from "./answers.ts";
import { isSame } from "./chunks.ts";
import { contentToParts } from "./files.ts";
import { withOpen, withTurns } from "./notes.ts";
import { partsOf } from "./parts.ts";
import { splitAt } from "./transcript.ts";
import { type AgentUIMessage, partsById } from "./ui-message.ts";

/** Every page gives an answer the same id, so that a resumed one takes the place of its start. */
export const answerIdOf = (promptId: string): string => `${promptId}-answer`;

/**
 * AG-UI's messages as the AI SDK's. All that answers one message of the user's becomes one message.
 * `thread` adds what messages do not hold: approvals, questions and failures.
 *
 * @example
 * const thread = await agent.readThread(id);
 * const messages = toUIMessages(thread.messages, thread);
 */
export function toUIMessages<UIMessageType extends UIMessage = AgentUIMessage>(
  messages: readonly Message[],
  thread: Partial<Pick<ThreadDetail, "turns" | "interrupts" | "pendingToolCallIds">> = {},
): UIMessageType[] {
  const { turns = [], interrupts = [], pendingToolCallIds } = thread;
  const noted = withOpen(withTurns(messages, turns), interrupts).filter((message) => !isInstruction(message));
  const shown: UIMessage[] = [];
  for (const [first, ...rest] of splitAt(noted, isUserMessage).values()) {
    if (!first) continue;
    const prompt = isUserMessage(first) ? first : undefined;
    if (prompt) shown.push({ id: prompt.id, role: "user", parts: contentToParts(prompt.content) });
    const parts = partsOf(prompt ? rest : [first, ...rest], { pendingToolCallIds });
    if (parts.length > 0) shown.push({ id: prompt ? answerIdOf(prompt.id) : first.id, role: "assistant", parts });
  }
  return shown as UIMessageType[];
}

/**
 * The chat with the agent's version of each answer, and with the turns that it has never `seen`.
 * The answers to the prompts in `busy` are left to their streams.
 */
export function corrected(
  chat: readonly UIMessage[],
  held: readonly UIMessage[],
  { seen, busy }: { seen: ReadonlySet<string>; busy: readonly (string | undefined)[] },
): UIMessage[] {
  const turns = splitAt(chat, ({ role }) => role === "user");
  const heldTurns = splitAt(held, ({ id }) => seen.has(id) || turns.has(id));
  return [...turns].flatMap(([promptId, turn]) => {
    const truth = heldTurns.get(promptId);
    if (!truth || (promptId !== undefined && busy.includes(promptId))) return turn;
    if (promptId === undefined)
      return [...turn.filter(({ id }) => !truth.some((one) => one.id === id)), ...merged(truth, turn)];
    const [, answer, ...later] = truth;
    const shown = turn.filter(({ role }) => role === "assistant");
    // Several answers to one prompt are the application's own doing.
    if (shown.length > 1) return turn;
    const others = turn.filter(({ role }) => role !== "assistant");
    return answer ? [...others, answer.role === "assistant" ? mergedInto(shown[0], answer) : answer, ...later] : others;
  });
}

/** The stored thread in place of the chat, but for the chat's instructions and what it has not sent yet. */
export function replaced(chat: readonly UIMessage[], held: readonly UIMessage[]): UIMessage[] {
  const ids = new Set(held.map(({ id }) => id));
  const unsent = chat.slice(chat.findLastIndex(({ role }) => role !== "user") + 1).filter(({ id }) => !ids.has(id));
  return [...chat.filter(({ role }) => role === "system"), ...merged(held, chat), ...unsent];
}

function merged(held: readonly UIMessage[], chat: readonly UIMessage[]): UIMessage[] {
  const shown = new Map(chat.map((message) => [message.id, message]));
  return held.map((message) => mergedInto(shown.get(message.id), message));
}

/** Keeps the message's id and metadata, an answer that has not been sent, and the very object if nothing differs. */
function mergedInto(shown: UIMessage | undefined, held: UIMessage): UIMessage {
  if (!shown) return held;
  if (held.role === "user") return { ...shown, parts: held.parts };
  const before = partsById(shown);
  const parts = [...partsById(held)].map(([id, part]) => {
    const old = before.get(id);
    return old && (isSame(old, part) || (hasUnsentAnswer(old) && needsAnswer(part))) ? old : part;
  });
  const isUnchanged = parts.length === before.size && [...before.values()].every((part, at) => part === parts[at]);
  return isUnchanged ? shown : { ...shown, parts };
}
