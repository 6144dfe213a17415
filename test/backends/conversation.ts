import { ask, resolved, run } from "../support/chat.ts";
import { digestOf } from "../support/stream.ts";

/** Asks, approves whatever comes up, and returns all the runs as one stream. */
export async function askAndApprove(client, content, parameters) {
  const runs = [await ask(client, content, parameters)];
  while (runs.at(-1).outcome === "interrupt") {
    const resume = resolved(client.pendingInterrupts, ...client.pendingInterrupts.map(() => ({ approved: true })));
    runs.push(await run(client, { ...parameters, resume }));
  }
  return digestOf(runs.flatMap(({ events }) => events));
}

export const tool = (name, description = `The tool ${name}.`) => ({
  name,
  description,
  parameters: { type: "object", properties: { hint: { type: "string" } } },
});

/** Counts how often the model has been shown a text. */
export const timesSeen = (request, text) =>
  request.messages.reduce((sum, message) => sum + message.text.split(text).length - 1, 0);

/** A promise for `step.wait`, and the function that lets the model go on. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
