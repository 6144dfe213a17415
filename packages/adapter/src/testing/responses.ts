import type { ServerResponse } from "node:http";
import { play, type TextStep } from "./play.ts";
import type { ModelRequest } from "./request.ts";
import type { Step } from "./steps.ts";
import { newId, toolItem } from "./tool-items.ts";

/** What every scripted response claims to have cost. */
export const SCRIPTED_USAGE = { inputTokens: 100, cachedInputTokens: 40, outputTokens: 20, reasoningTokens: 5 };

type Send = (type: string, fields: object) => void;

/** Plays steps as one streamed response of the Responses API. */
export async function respond(steps: Step[], request: ModelRequest, response: ServerResponse): Promise<void> {
  const [first] = steps;
  if (first?.type === "fail" && first.status >= 400) {
    const error = { message: first.message, type: first.code, code: first.code };
    response.writeHead(first.status, { "content-type": "application/json" }).end(JSON.stringify({ error }));
    return;
  }
  response.writeHead(200, {
    "content-type": "text/event-stream",
    "x-codex-primary-used-percent": "12",
    "x-codex-primary-window-minutes": "300",
    "x-codex-primary-reset-at": String(Math.floor(Date.now() / 1000) + 3600),
  });
  const send: Send = (type, fields) =>
    response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`);
  const id = newId("resp");
  send("response.created", { response: { id } });

  const { cachedInputTokens, outputTokens, reasoningTokens } = SCRIPTED_USAGE;
  const { inputTokens } = steps.find((step) => step.type === "usage") ?? SCRIPTED_USAGE;
  const usage = {
    input_tokens: inputTokens,
    input_tokens_details: { cached_tokens: cachedInputTokens },
    output_tokens: outputTokens,
    output_tokens_details: { reasoning_tokens: reasoningTokens },
    total_tokens: inputTokens + outputTokens,
  };
  await play(steps, response, {
    async text(step, deltas) {
      await stream(step, deltas, send);
      if (step.unfinished) response.end();
    },
    call(step) {
      const item = toolItem(step, request);
      send("response.output_item.added", { item });
      send("response.output_item.done", { item });
    },
    fail: ({ code, message }) =>
      send("response.failed", { response: { id, status: "failed", error: { code, message } } }),
    finish: () => send("response.completed", { response: { id, usage } }),
  });
}

async function stream(step: TextStep, deltas: AsyncIterable<string>, send: Send): Promise<void> {
  const { text, phase } = step;
  const says = step.type === "say";
  const id = newId(says ? "msg" : "rs");
  const item = (whole: boolean) =>
    says
      ? { type: "message", id, role: "assistant", phase, content: whole ? [{ type: "output_text", text }] : [] }
      : { type: "reasoning", id, summary: whole ? [{ type: "summary_text", text }] : [] };
  const place = says ? { item_id: id } : { item_id: id, summary_index: 0 };

  send("response.output_item.added", { item: item(false) });
  if (!says) send("response.reasoning_summary_part.added", place);
  for await (const delta of deltas) {
    send(says ? "response.output_text.delta" : "response.reasoning_summary_text.delta", { ...place, delta });
  }
  if (step.unfinished) return;
  if (!says) send("response.reasoning_summary_text.done", { ...place, text });
  send("response.output_item.done", { item: item(true) });
}
