import { verifyEvents } from "@ag-ui/client";
import { EventSchemas } from "@ag-ui/core/schemas";
import { from } from "rxjs";
import { expect } from "vitest";

const isTerminal = ({ type }) => type === "RUN_FINISHED" || type === "RUN_ERROR";

/**
 * Holds a stream of whole runs to AG-UI's schemas, the stock client's verifier, and what those let pass:
 * one terminal event a run, no id used twice, and no second result for a call.
 */
export function expectValidStream(sent) {
  const events = JSON.parse(JSON.stringify(sent));
  for (const event of events) expect(EventSchemas.parse(event)).toEqual(event);
  let problem;
  from(events)
    .pipe(verifyEvents())
    .subscribe({ error: (error) => (problem = error) });
  if (problem) throw problem;

  const frames = events.filter((event) => event.type === "RUN_STARTED" || isTerminal(event));
  expect(frames.map((event) => (isTerminal(event) ? ")" : "(")).join("")).toMatch(/^(\(\))+$/);
  expect(isTerminal(events.at(-1))).toBe(true);

  const ids = events.flatMap(({ type, messageId, toolCallId }) => {
    if (type === "TOOL_CALL_START") return [`call ${toolCallId}`];
    if (type === "TOOL_CALL_RESULT") return [`result ${toolCallId}`, messageId];
    return type === "TEXT_MESSAGE_START" || type === "REASONING_MESSAGE_START" ? [messageId] : [];
  });
  expect(ids).toEqual([...new Set(ids)]);
}

/** A checked stream, with what tests ask of it. */
export function digestOf(events) {
  expectValidStream(events);
  const ofType = (type) => events.filter((event) => event.type === type);
  const joined = (type, key, id) =>
    ofType(type)
      .filter((event) => event[key] === id)
      .map(({ delta }) => delta)
      .join("");
  const results = ofType("TOOL_CALL_RESULT").map(({ toolCallId, content }) => ({ toolCallId, ...JSON.parse(content) }));
  const activities = (type) =>
    ofType("ACTIVITY_SNAPSHOT").flatMap((event) => (event.activityType === type ? [event.content] : []));
  const texts = ofType("TEXT_MESSAGE_START")
    .filter(({ role }) => role !== "user")
    .map(({ messageId }) => joined("TEXT_MESSAGE_CONTENT", "messageId", messageId));
  const terminal = events.at(-1);
  return {
    events,
    ofType,
    terminal,
    /** `success`, `interrupt`, `cancelled`, or the error's code. */
    outcome: terminal.type === "RUN_ERROR" ? terminal.code : (terminal.outcome?.type ?? "success"),
    interrupts: terminal.outcome?.interrupts ?? [],
    texts,
    text: texts.join("\n"),
    reasoning: ofType("REASONING_MESSAGE_CONTENT")
      .map(({ delta }) => delta)
      .join(""),
    calls: ofType("TOOL_CALL_START").map(({ toolCallId: id, toolCallName: name, subagentRunId }) => ({
      id,
      name,
      args: JSON.parse(joined("TOOL_CALL_ARGS", "toolCallId", id)),
      result: results.find(({ toolCallId }) => toolCallId === id),
      subagentRunId,
    })),
    results,
    activities,
    notices: activities("notice"),
  };
}
