import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { ModelRequest } from "./request.ts";
import { chunksOf, type Step } from "./steps.ts";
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

  for (const step of steps) {
    if (response.destroyed) return;
    if (step.type === "wait") {
      await (typeof step.until === "number" ? sleep(step.until, undefined, { ref: false }) : step.until);
    } else if (step.type === "fail") {
      send("response.failed", {
        response: { id, status: "failed", error: { code: step.code, message: step.message } },
      });
      return void response.end();
    } else if ("text" in step) {
      await stream(step, send, response);
      if (step.unfinished) return void response.end();
    } else {
      const item = toolItem(step, request);
      send("response.output_item.added", { item });
      send("response.output_item.done", { item });
    }
  }
  const { inputTokens, cachedInputTokens, outputTokens, reasoningTokens } = SCRIPTED_USAGE;
  const usage = {
    input_tokens: inputTokens,
    input_tokens_details: { cached_tokens: cachedInputTokens },
    output_tokens: outputTokens,
    output_tokens_details: { reasoning_tokens: reasoningTokens },
    total_tokens: inputTokens + outputTokens,
  };
  send("response.completed", { response: { id, usage } });
  response.end();
}

async function stream(step: Extract<Step, { text: string }>, send: Send, response: ServerResponse): Promise<void> {
  const { text, delayMs } = step;
  const says = step.type === "say";
  const id = newId(says ? "msg" : "rs");
  const item = (whole: boolean) =>
    says
      ? { type: "message", id, role: "assistant", content: whole ? [{ type: "output_text", text }] : [] }
      : { type: "reasoning", id, summary: whole ? [{ type: "summary_text", text }] : [] };
  const place = says ? { item_id: id } : { item_id: id, summary_index: 0 };

  send("response.output_item.added", { item: item(false) });
  if (!says) send("response.reasoning_summary_part.added", place);
  for (const [index, delta] of chunksOf(step).entries()) {
    if (delayMs && index > 0) await sleep(delayMs, undefined, { ref: false });
    if (response.destroyed) return;
    send(says ? "response.output_text.delta" : "response.reasoning_summary_text.delta", { ...place, delta });
  }
  if (step.unfinished) return;
  if (!says) send("response.reasoning_summary_text.done", { ...place, text });
  send("response.output_item.done", { item: item(true) });
}
