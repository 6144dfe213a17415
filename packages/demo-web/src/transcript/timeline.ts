import { contentToText, type Interrupt, type Message, type UserMessage } from "@ag-ui/core";
import type { Activities, MessageMetadata, Turn, TurnAnswer } from "@codex-ag-ui/adapter/client";
import { type Fields, textOr } from "../thread/json.ts";

/** A user's message and all that answers it. */
export interface Exchange {
  id: string;
  prompt?: UserMessage;
  messages: Message[];
  /** A turn that was steered has several exchanges. */
  turn?: Turn;
}

export interface Call {
  type: "call";
  id: string;
  name: string;
  args: string;
  result?: string;
  error?: string;
  /** What a command has printed so far. */
  output: string;
  /** How a command ended after its turn. */
  end?: Fields;
  /** What the sub-agent that this call started has done. */
  items?: Item[];
}

export type Item =
  | Call
  | { type: "text"; id: string; text: string; metadata?: MessageMetadata }
  | { type: "reasoning" | "task"; id: string; text: string }
  | { type: "answer"; id: string; given: TurnAnswer }
  | { type: "activity"; id: string; kind: string; content: Fields };

/**
 * Splits a thread at the user's messages. What belongs to a tool call stays with that call, even when the user
 * steers in between. This is work of each frame that grows with the thread, so it parses nothing.
 */
export function exchangesOf(messages: readonly Message[], turns: readonly Turn[] = []): Exchange[] {
  const exchanges: Exchange[] = [];
  const turnOf = new Map(turns.flatMap((turn) => [turn.messageId, ...turn.steeredIds].map((id) => [id, turn])));
  const byCall = new Map<string | undefined, Exchange>();
  for (const message of messages) {
    if (message.role === "system" || message.role === "developer") continue;
    if (message.role === "user" && message.subagentRunId === undefined) {
      exchanges.push({ id: message.id, prompt: message, messages: [], turn: turnOf.get(message.id) });
      continue;
    }
    if (exchanges.length === 0) exchanges.push({ id: message.id, messages: [] });
    const exchange = byCall.get(callOf(message) ?? message.subagentRunId) ?? (exchanges.at(-1) as Exchange);
    exchange.messages.push(message);
    if (message.role === "assistant") for (const { id } of message.toolCalls ?? []) byCall.set(id, exchange);
  }
  return exchanges;
}

/** Whether it is the last of its turn. */
export const endsTurn = ({ id, turn }: Exchange): boolean => id === (turn?.steeredIds.at(-1) ?? turn?.messageId);

/**
 * What to show for an exchange: results and output joined to their calls, sub-agents nested in theirs, and the answers
 * to questions where they were asked. An approval shows on its call.
 */
export function itemsOf(messages: readonly Message[], { prompt, turn }: Partial<Exchange> = {}): Item[] {
  const questions = turn?.answers.filter(({ interrupt }) => !isApprovalOfCall(interrupt)) ?? [];
  const answersAfter = (id: string | undefined): Item[] =>
    questions.flatMap((given) =>
      given.afterMessageId === id ? { type: "answer", id: given.interrupt.id, given } : [],
    );
  const top = answersAfter(prompt?.id);
  const calls = new Map<string | undefined, Call>();
  for (const message of messages) {
    const spawner = calls.get(message.subagentRunId);
    if (spawner) spawner.items ??= [];
    const items = spawner?.items ?? top;
    const { id } = message;
    const call = calls.get(callOf(message));
    if (message.role === "tool") {
      if (call) Object.assign(call, { result: contentToText(message.content), error: message.error });
    } else if (message.role === "activity") {
      const { activityType: kind, content } = message;
      if (kind === "command_end") Object.assign(call ?? {}, { end: content });
      else if (call) call.output += (content as Partial<Activities["command_output"]>).chunks?.join("") ?? "";
      else addActivity(items, { type: "activity", id, kind, content });
    } else if (message.role === "assistant") {
      const metadata: MessageMetadata | undefined = message.metadata;
      if (message.content && !metadata?.discarded) items.push({ type: "text", id, text: message.content, metadata });
      for (const { id, function: called } of message.toolCalls ?? []) {
        const item: Call = { type: "call", id, name: called.name, args: called.arguments, output: "" };
        calls.set(id, item);
        items.push(item);
      }
    } else if (message.content) {
      items.push({ type: message.role === "user" ? "task" : "reasoning", id, text: contentToText(message.content) });
    }
    top.push(...answersAfter(id));
  }
  // The turn's diff sums it up, so it comes last.
  return top.toSorted((one, other) => Number(isActivity(one, "diff")) - Number(isActivity(other, "diff")));
}

/** The step of the plan that the agent is on, which has often scrolled out of sight. */
export function currentStep(exchange: Exchange | undefined): string | undefined {
  const plan = exchange?.messages.findLast(
    (message) => message.role === "activity" && message.activityType === "plan" && !message.subagentRunId,
  );
  const { steps }: Partial<Activities["plan"]> = Object(plan?.content);
  return Array.isArray(steps) ? textOr(steps.find((step) => step?.status === "in_progress")?.text) : undefined;
}

const isApprovalOfCall = ({ toolCallId, responseSchema }: Interrupt) =>
  toolCallId !== undefined && "approved" in Object(responseSchema?.properties);

function callOf(message: Message): string | undefined {
  if (message.role === "tool") return message.toolCallId;
  const ofCommand = message.role === "activity" && ["command_output", "command_end"].includes(message.activityType);
  return ofCommand ? message.content.toolCallId : undefined;
}

const isActivity = (item: Item, kind: string) => item.type === "activity" && item.kind === kind;

/** Each run of a turn has a plan, a goal and a diff of its own. The latest stands for them all. */
function addActivity(items: Item[], activity: Item & { type: "activity" }): void {
  const replaces = ["plan", "goal", "diff"].includes(activity.kind);
  const at = replaces ? items.findIndex((item) => isActivity(item, activity.kind)) : -1;
  if (at === -1) items.push(activity);
  else items[at] = activity;
}
