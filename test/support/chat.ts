import { randomUUID } from "node:crypto";
import { digestOf } from "./stream.ts";

/** Runs a stock client (any `AbstractAgent`) once, and returns its checked stream. */
export async function run(client, { onEvent, ...parameters } = {}) {
  const events = [];
  await client.runAgent(parameters, {
    onEvent({ event }) {
      events.push(event);
      onEvent?.(event);
    },
  });
  // The stock HttpAgent makes this one up when it is aborted, with the exception in it.
  return digestOf(events.map((event) => (event.code === "abort" ? { ...event, rawEvent: undefined } : event)));
}

export const userMessage = (content) => ({ id: randomUUID(), role: "user", content });

/** Adds a user message and runs. */
export function ask(client, content, parameters) {
  client.addMessage(userMessage(content));
  return run(client, parameters);
}

/** Resumes with one payload for each open interrupt. */
export function answer(client, ...payloads) {
  return run(client, { resume: resolved(client.pendingInterrupts, ...payloads) });
}

export const resolved = (interrupts, ...payloads) =>
  interrupts.map(({ id }, index) => ({ interruptId: id, status: "resolved", payload: payloads[index] }));

export const cancelled = (interrupts) => interrupts.map(({ id }) => ({ interruptId: id, status: "cancelled" }));

export const toolMessage = (call, content, more) => ({
  id: randomUUID(),
  role: "tool",
  toolCallId: call.id,
  content,
  ...more,
});

export const bridge = (options) => ({ forwardedProps: { bridge: options } });
