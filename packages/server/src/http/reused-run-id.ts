import type { RunAgentInput, RunStartedEvent } from "@ag-ui/core";
import { conversationOf, digest, isUserMessage, knownAs, toolMessages } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";

/**
 * For a request whose `runId` has run before, with that run's RUN_STARTED. Kotlin's SDK posts a tool's result under
 * the id of the run that called the tool: such a request gets an id of its own, the same each time. A mere repeat
 * gets none. A new user message is refused, since a replay would drop it without a word.
 */
export function followUpId({ runId, messages, resume }: RunAgentInput, started: string): string | undefined {
  const brought = (JSON.parse(started) as RunStartedEvent).input?.messages ?? [];
  const last = conversationOf(messages).at(-1);
  if (last?.role === "tool" && !resume?.length && !toolMessages(brought).has(last.toolCallId)) {
    return `result-${digest([runId, last.toolCallId])}`;
  }
  const prompt = brought.findLast(isUserMessage);
  if (prompt && last && isUserMessage(last) && knownAs(last).digest !== knownAs(prompt).digest) {
    throw new Refusal("invalid_request", "runId: it has run with another message. Give each run an id of its own.");
  }
  return undefined;
}
