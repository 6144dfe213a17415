import type { Message } from "@ag-ui/core";
import { conversationOf, toolMessages } from "@codex-ag-ui/core";
import { jsonIn } from "./decode.ts";
import { DELEGATE_TOOL, taskSchema } from "./tool.ts";

/**
 * A thread's talk with one delegate, as the delegate's own transcript: each task is a user message with the id of its
 * call. So an edit rewinds the delegate too, and one that has lost its history is seeded like any agent.
 * `isComplete` is false where the tasks were withheld from the client.
 */
export function dialogueWith(delegate: string, transcript: readonly Message[]) {
  const results = toolMessages(transcript);
  const calls = conversationOf(transcript)
    .flatMap((message) => (message.role === "assistant" && message.toolCalls) || [])
    .filter(({ function: call }) => call.name === DELEGATE_TOOL);
  const talks = new Map<string | undefined, Message[]>();
  for (const { id, function: call } of calls) {
    const task = taskSchema.safeParse(jsonIn(call.arguments)).data;
    const declined = results.get(id)?.content === JSON.stringify({ status: "declined" });
    if (task?.name === delegate && !declined) talks.set(id, [{ id, role: "user", content: task.prompt }]);
  }
  for (const { subagentRunId, ...message } of transcript) talks.get(subagentRunId)?.push(message);
  return { messages: [...talks.values()].flat(), isComplete: calls.every((call) => call.function.arguments !== "{}") };
}
