import type { ContentPart, Message } from "@ag-ui/core";
import { leastSize } from "../json/pieces.ts";

/** Agents show their model no more of a tool's output than about this. */
export const MAX_RESULT_TOKENS = 2500;
/** The estimate of a long answer is brought up to date in steps of this many tokens. */
export const ESTIMATE_STEP = 2000;
const ATTACHMENT_TOKENS = 1000;
/** In characters. Printing more JSON than this would hold the event loop. */
const PRINTED = 1024 * 1024;

/** By the rule of thumb of four bytes to a token, and so not a whole number. */
export const tokensOf = (text: string): number => Buffer.byteLength(text) / 4;

/** Roughly what a model is charged for reading these messages, and this JSON beside them. */
export function estimateTokens(messages: readonly Message[], beside: unknown): number {
  const isHuge = leastSize(beside, PRINTED) > PRINTED;
  const tokens = isHuge ? leastSize(beside, Infinity) / 4 : tokensOf(JSON.stringify(beside));
  return messages.reduce((sum, message) => sum + tokensIn(message), tokens);
}

function tokensIn(message: Message): number {
  if (message.role === "activity" || message.role === "reasoning") return 0;
  const content: string | ContentPart[] = message.content ?? "";
  const said =
    typeof content === "string"
      ? tokensOf(content)
      : content.reduce((sum, part) => sum + (part.type === "text" ? tokensOf(part.text) : ATTACHMENT_TOKENS), 0);
  if (message.role === "tool") return Math.min(said, MAX_RESULT_TOKENS);
  const calls = (message.role === "assistant" && message.toolCalls) || [];
  return calls.reduce((sum, call) => sum + tokensOf(call.function.arguments), said);
}
