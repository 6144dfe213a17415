import { readRecording } from "@codex-ag-ui/adapter";
import { digestOf } from "../support/stream.ts";

/** The checked stream of a file, or of some chunks. */
export async function translate(source, options) {
  const [events, warnings] = [[], []];
  const chunks = Array.isArray(source) ? streamOf(source) : source;
  for await (const some of readRecording(chunks, { onWarning: (text) => warnings.push(text), ...options })) {
    for (const event of some) events.push(event);
  }
  return { ...storyOf(events), warnings };
}

export async function* streamOf(chunks) {
  yield* chunks;
}

/** A checked stream, with its `story`: one line for each message, call and outcome, in order. */
export function storyOf(events) {
  const digest = digestOf(events);
  const textOf = (id) => events.flatMap((event) => (event.messageId === id && event.delta) || []).join("");
  const lineOf = (event) => {
    switch (event.type) {
      case "RUN_STARTED":
        return (event.input?.messages ?? []).map(
          ({ content }) => `user: ${content.map((part) => part.text ?? "[image]").join(" ")}`,
        );
      case "TEXT_MESSAGE_START":
      case "REASONING_MESSAGE_START":
        return [`${event.role}: ${textOf(event.messageId)}`];
      case "TOOL_CALL_START": {
        const { name, args, result } = digest.calls.find(({ id }) => id === event.toolCallId);
        const subject =
          args.command ?? args.query ?? args.changes?.map(({ kind, path }) => `${kind} ${path}`).join(", ");
        return [`${name}(${subject ?? ""}) ${result.status}`];
      }
      case "ACTIVITY_SNAPSHOT":
        return event.activityType === "notice" ? [`notice ${event.content.kind}`] : [];
      case "SUBAGENT_STARTED":
        return [`starts as ${event.name}`];
      case "RUN_FINISHED":
      case "RUN_ERROR":
        return [`-- ${event.code ?? event.outcome.type}`];
      default:
        return [];
    }
  };
  const story = events.flatMap((event) => lineOf(event).map((line) => (event.subagentRunId ? `  ${line}` : line)));
  const usage = events.flatMap((event) => event.usage ?? []);
  return { ...digest, story, tokens: usage.reduce((sum, { totalTokens }) => sum + totalTokens, 0) };
}

export const jsonl = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");
