import type { Message, RunAgentInput } from "@ag-ui/core";
import { callIdsOf, isUserMessage, leastSize, MAX_PAYLOAD, saidIn } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";

const MAX_ITEMS = 5000;
const MAX_METADATA = 20_000;
/** Some gateways put a model's signature into a call's id. */
const MAX_ID = 16 * 1024;

/** Bounds the parts of a run that are later matched, hashed or printed in one go. */
export function requireWithinLimits(input: RunAgentInput, { messagesPerRun, userTextBytes }: Limits): void {
  const { messages, state = {} } = input;
  atMost(messages.length, messagesPerRun, "messages", "items");
  for (const name of ["tools", "context", "resume"] as const)
    atMost(input[name]?.length ?? 0, MAX_ITEMS, name, "items");
  const payloads = { state, tools: input.tools, resume: input.resume, bridge: input.forwardedProps?.bridge };
  for (const [name, value] of Object.entries(payloads))
    atMost(leastSize(value, MAX_PAYLOAD), MAX_PAYLOAD, name, "characters");
  atMost(JSON.stringify(state).length, MAX_PAYLOAD, "state", "characters");
  requireMessages(messages, userTextBytes);
}

export function requireMessages(messages: Message[], userTextBytes: number): void {
  let said = 0;
  for (const [index, message] of messages.entries()) {
    if (Array.isArray(message.content)) atMost(message.content.length, MAX_ITEMS, `messages.${index}.content`, "parts");
    for (const id of [message.id, message.role === "tool" ? message.toolCallId : "", ...callIdsOf(message)])
      atMost(id.length, MAX_ID, "An id in messages", "characters");
    atMost(valuesIn(message.metadata), MAX_METADATA, `messages.${index}.metadata`, "values");
    if (!isUserMessage(message)) continue;
    const text = saidIn(message);
    said += text.length > userTextBytes ? text.length : Buffer.byteLength(text);
    atMost(said, userTextBytes, "The text of the user's messages", "bytes");
  }
}

function valuesIn(value: unknown): number {
  if (typeof value !== "object" || value === null) return 1;
  let count = 1;
  for (const inner of Array.isArray(value) ? value : Object.values(value)) {
    count += valuesIn(inner);
    if (count > MAX_METADATA) break;
  }
  return count;
}

function atMost(size: number, limit: number, what: string, unit: string): void {
  if (size > limit) throw new Refusal("too_large", `${what} is over the limit of ${limit} ${unit}.`);
}
