// Anthropic's Messages API, as Claude Code and OpenCode use it.
import type { ServerResponse } from "node:http";
import { z } from "zod";
import { MCP_SERVER, mcpName } from "../mcp-server/names.ts";
import type { ModelApi } from "./model.ts";
import { type CallStep, play, readPatch } from "./play.ts";
import type { ModelRequest } from "./request.ts";
import { SCRIPTED_USAGE } from "./responses.ts";
import type { Step } from "./steps.ts";
import { newId } from "./tool-items.ts";

const texts = z.union([
  z.string(),
  z
    .array(z.object({ text: z.string().optional() }))
    .transform((blocks) => blocks.flatMap(({ text }) => text ?? []).join("\n")),
]);
const block = z.object({ type: z.string(), text: z.string().optional(), content: texts.catch("") });
const messagesBody = z.object({
  model: z.string(),
  system: texts.default(""),
  messages: z.array(
    z.object({
      role: z.string(),
      content: z.union([z.string().transform((text) => [{ type: "text", text, content: "" }]), z.array(block)]),
    }),
  ),
  tools: z.array(z.object({ name: z.string() })).default([]),
});

/** Claude Code adds context of its own under the user's role. */
const INJECTED = /^\s*(<system-reminder>|\[Request interrupted)/;
/** A request does not say which sub-agent sends it, so `step.spawn` puts the name in the task. */
const SUBAGENT = /^\[sub-agent (.+?)\] /;

const ERROR_TYPES: Record<number, string> = {
  400: "invalid_request_error",
  401: "authentication_error",
  404: "not_found_error",
  429: "rate_limit_error",
  529: "overloaded_error",
};

export const anthropicApi: ModelApi = { serves: (path) => /^\/v1\/messages(\?|$)/.test(path), read, respond };

function read(body: Record<string, unknown>): ModelRequest {
  const { model, system, messages: sent, tools } = messagesBody.parse(body);
  const messages = sent.flatMap(({ role, content }) =>
    content.flatMap(({ type, text, content: result }) => {
      if (type === "tool_result") return [{ role: "tool", text: result }];
      return text === undefined ? [] : [{ role, text }];
    }),
  );
  const start = messages.findLastIndex(({ role, text }) => role === "user" && !INJECTED.test(text));
  const prompt = messages[start]?.text ?? "";
  return {
    model,
    toolStyle: "direct",
    subagent: SUBAGENT.exec(prompt)?.[1],
    prompt: prompt.replace(SUBAGENT, "").trimEnd(),
    results: messages.slice(start + 1).flatMap(({ role, text }) => (role === "tool" ? [text] : [])),
    messages: [{ role: "system", text: system }, ...messages],
    tools: tools.map(({ name }) => name),
    body,
  };
}

async function respond(steps: Step[], { model, tools }: ModelRequest, response: ServerResponse): Promise<void> {
  const errorOf = ({ status, message }: Step & { type: "fail" }) => ({
    type: "error",
    error: { type: ERROR_TYPES[status] ?? "api_error", message },
  });
  const [first] = steps;
  if (first?.type === "fail" && first.status >= 400) {
    response.writeHead(first.status, { "content-type": "application/json" }).end(JSON.stringify(errorOf(first)));
    return;
  }
  response.writeHead(200, { "content-type": "text/event-stream" });
  const send = (type: string, fields?: object) =>
    response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`);
  const { cachedInputTokens, outputTokens } = SCRIPTED_USAGE;
  const { inputTokens } = steps.find((step) => step.type === "usage") ?? SCRIPTED_USAGE;
  const usage = { input_tokens: inputTokens - cachedInputTokens, cache_read_input_tokens: cachedInputTokens };
  const message = { id: newId("msg"), type: "message", role: "assistant", model, content: [] };
  send("message_start", { message: { ...message, usage: { ...usage, output_tokens: 1 } } });

  let index = -1;
  let stopReason = "end_turn";
  const open = (content_block: object) => send("content_block_start", { index: ++index, content_block });
  const add = (delta: object) => send("content_block_delta", { index, delta });
  await play(steps, response, {
    async text(step, deltas) {
      const type = step.type === "say" ? "text" : "thinking";
      open({ type, [type]: "" });
      for await (const delta of deltas) add({ type: `${type}_delta`, [type]: delta });
      if (type === "thinking") add({ type: "signature_delta", signature: "scripted" });
      if (!step.unfinished) send("content_block_stop", { index });
    },
    call(step) {
      const [name, input] = (tools.includes("bash") ? openCodeCall : claudeCall)(step);
      stopReason = "tool_use";
      open({ type: "tool_use", id: newId("toolu"), name, input: {} });
      add({ type: "input_json_delta", partial_json: JSON.stringify(input) });
      send("content_block_stop", { index });
    },
    fail: (step) => send("error", errorOf(step)),
    finish() {
      send("message_delta", { delta: { stop_reason: stopReason }, usage: { ...usage, output_tokens: outputTokens } });
      send("message_stop");
    },
  });
}

const spawnArgs = z.object({ task_name: z.string(), message: z.string() });

function claudeCall(step: CallStep): [name: string, input: unknown] {
  switch (step.type) {
    case "shell":
      return ["Bash", { command: step.command, description: step.escalate }];
    case "patch": {
      const { path: file_path, before, after } = readPatch(step.patch);
      if (before === undefined) return ["Write", { file_path, content: after }];
      return ["Edit", { file_path, old_string: before, new_string: after }];
    }
    case "plan":
      return [
        "TodoWrite",
        { todos: step.steps.map(({ text, status }) => ({ content: text, activeForm: text, status })) },
      ];
    case "search":
      return ["WebSearch", { query: step.query }];
    case "mcp":
      return [`mcp__${step.server}__${step.name}`, step.args];
    case "tool":
      return [`mcp__${MCP_SERVER}__${mcpName(step.name)}`, step.args];
    case "call": {
      const spawn = step.name === "spawn_agent" ? spawnArgs.parse(step.args) : undefined;
      if (!spawn) return [step.name, step.args];
      return ["Agent", { description: spawn.task_name, prompt: `[sub-agent ${spawn.task_name}] ${spawn.message}` }];
    }
  }
}

function openCodeCall(step: CallStep): [name: string, input: unknown] {
  switch (step.type) {
    case "shell":
      return ["bash", { command: step.command, description: step.escalate ?? "" }];
    case "patch": {
      const { path: filePath, before, after } = readPatch(step.patch);
      if (before === undefined) return ["write", { filePath, content: after }];
      return ["edit", { filePath, oldString: before, newString: after }];
    }
    case "mcp":
      return [`${step.server}_${step.name}`, step.args];
    case "tool":
      return [`${MCP_SERVER}_${mcpName(step.name)}`, step.args];
    default:
      return claudeCall(step);
  }
}
