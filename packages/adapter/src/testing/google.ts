// Google's generateContent API, as Gemini CLI uses it.
import type { IncomingHttpHeaders, ServerResponse } from "node:http";
import { z } from "zod";
import { MCP_SERVER, mcpName } from "../mcp-server/names.ts";
import type { ModelApi } from "./model.ts";
import { type CallStep, play, readPatch } from "./play.ts";
import type { ModelRequest } from "./request.ts";
import { SCRIPTED_USAGE } from "./responses.ts";
import type { Step } from "./steps.ts";

const PATH = /^\/v1beta\/models\/([^:]+):streamGenerateContent/;

const toolOutput = z.object({ output: z.string().optional(), error: z.string().optional() }).catch({});
const content = z.object({
  role: z.string().optional(),
  parts: z.array(
    z.object({ text: z.string().optional(), functionResponse: z.object({ response: toolOutput }).optional() }),
  ),
});
const generateBody = z.object({
  systemInstruction: content.optional(),
  contents: z.array(content),
  tools: z.array(z.object({ functionDeclarations: z.array(z.object({ name: z.string() })).default([]) })).default([]),
});

export const googleApi: ModelApi = { serves: (path) => PATH.test(path), read, respond };

function read(body: Record<string, unknown>, _: IncomingHttpHeaders, path: string): ModelRequest {
  const { systemInstruction, contents, tools } = generateBody.parse(body);
  const messages = [{ parts: [], ...systemInstruction, role: "system" }, ...contents].flatMap(({ role, parts }) =>
    parts.flatMap(({ text, functionResponse: result }) => {
      if (result) return [{ role: "tool", text: result.response.output ?? result.response.error ?? "" }];
      return text === undefined ? [] : [{ role: role === "model" ? "assistant" : (role ?? "user"), text }];
    }),
  );
  const start = messages.findLastIndex(({ role }) => role === "user");
  return {
    model: PATH.exec(path)?.[1] ?? "",
    toolStyle: "direct",
    prompt: messages[start]?.text ?? "",
    results: messages.slice(start + 1).flatMap(({ role, text }) => (role === "tool" ? [text] : [])),
    messages,
    tools: tools.flatMap(({ functionDeclarations }) => functionDeclarations.map(({ name }) => name)),
    body,
  };
}

async function respond(steps: Step[], _: ModelRequest, response: ServerResponse): Promise<void> {
  const errorOf = ({ status, message, code }: Step & { type: "fail" }) =>
    JSON.stringify({ error: { code: status, message, status: code } });
  const [first] = steps;
  if (first?.type === "fail" && first.status >= 400) {
    response.writeHead(first.status, { "content-type": "application/json" }).end(errorOf(first));
    return;
  }
  response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
  const send = (parts: object[], finishReason?: string, usageMetadata?: object) => {
    const candidates = [{ content: { role: "model", parts }, finishReason }];
    // Google's SDK takes these two for the end of a line.
    const json = JSON.stringify({ candidates, usageMetadata })
      .replaceAll("\u2028", "\\u2028")
      .replaceAll("\u2029", "\\u2029");
    response.write(`data: ${json}\n\n`);
  };
  await play(steps, response, {
    async text(step, deltas) {
      // Gemini sends each thought whole.
      if (step.type === "think") send([{ text: step.text, thought: true }]);
      else for await (const text of deltas) send([{ text }]);
    },
    call(step) {
      const [name, args] = callOf(step);
      send([{ functionCall: { name, args } }]);
    },
    fail: (step) => response.write(errorOf(step)),
    finish() {
      const { inputTokens, cachedInputTokens, outputTokens } = SCRIPTED_USAGE;
      send([], "STOP", {
        promptTokenCount: inputTokens,
        cachedContentTokenCount: cachedInputTokens,
        candidatesTokenCount: outputTokens,
        totalTokenCount: inputTokens + outputTokens,
      });
    },
  });
}

function callOf(step: CallStep): [name: string, args: unknown] {
  switch (step.type) {
    case "shell":
      return ["run_shell_command", { command: step.command, description: step.escalate }];
    case "patch": {
      const { path: file_path, before, after } = readPatch(step.patch);
      if (before === undefined) return ["write_file", { file_path, content: after }];
      return ["replace", { file_path, instruction: "Edit it.", old_string: before, new_string: after }];
    }
    case "plan":
      return ["write_todos", { todos: step.steps.map(({ text, status }) => ({ description: text, status })) }];
    case "search":
      return ["google_web_search", { query: step.query }];
    case "mcp":
      return [`mcp_${step.server}_${step.name}`, step.args];
    case "tool":
      return [`mcp_${MCP_SERVER}_${mcpName(step.name)}`, step.args];
    case "call":
      return [step.name, step.args];
  }
}
