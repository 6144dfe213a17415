import type { IncomingHttpHeaders } from "node:http";
import { z } from "zod";

/** What the agent has sent to the model. */
export interface ModelRequest {
  model: string;
  /** `code`: the model writes JavaScript that calls the tools. */
  toolStyle: "direct" | "code";
  /** The name of the sub-agent that asks, if one does. */
  subagent?: string;
  /** The key that the agent has shown, if any. */
  apiKey?: string;
  /** The last thing that the user said. */
  prompt: string;
  /** The output of each tool call since then. Its length tells a script how far the turn has come. */
  results: string[];
  /** The whole history, as text. Tool output has the role `tool`. */
  messages: { role: string; text: string }[];
  /** The tools on offer, as `name` or `namespace.name`. */
  tools: string[];
  /** The request as it came. */
  body: Record<string, unknown>;
}

const parts = z.union([
  z.string(),
  z.array(z.object({ text: z.string().optional(), encrypted_content: z.string().optional() })),
]);
const named = z.object({ type: z.string(), name: z.string().optional() });
const tools = z.array(named.extend({ tools: z.array(named).optional() })).default([]);
const item = z.object({
  type: z.string(),
  role: z.string().optional(),
  content: parts.nullish(),
  output: parts.nullish(),
  tools,
});
const responsesBody = z.looseObject({ model: z.string(), input: z.array(item), tools });

/** Codex adds context of its own under the user's role. */
const INJECTED = /^(<(environment_context|turn_aborted|subagent_notification|skill)>|# AGENTS\.md)/;

export function readRequest(body: Record<string, unknown>, headers: IncomingHttpHeaders): ModelRequest {
  const { model, input, tools: declared } = responsesBody.parse(body);
  const messages = input.flatMap(({ type, role, content, output }) => {
    if (type.endsWith("_output")) return [{ role: "tool", text: textOf(output) }];
    return type.endsWith("message") ? [{ role: role ?? "agent", text: textOf(content) }] : [];
  });
  const agentName = /"agent_name":"\/root\/(?:[^"]*\/)?([^"/]+)"/.exec(String(headers["x-codex-turn-metadata"]))?.[1];
  const asker = agentName ? "agent" : "user";
  const start = messages.findLastIndex(({ role, text }) => role === asker && !INJECTED.test(text));
  const names = [...declared, ...input.flatMap((one) => one.tools)].flatMap((tool) =>
    tool.tools ? tool.tools.map(({ name }) => `${tool.name}.${name}`) : [tool.name ?? tool.type],
  );
  return {
    model,
    toolStyle: names.includes("functions.exec") || names.includes("exec") ? "code" : "direct",
    subagent: agentName,
    prompt: messages[start]?.text ?? "",
    results: messages.slice(start + 1).flatMap(({ role, text }) => (role === "tool" ? [text] : [])),
    messages,
    tools: names,
    body,
  };
}

function textOf(content: z.infer<typeof parts> | null | undefined): string {
  if (!Array.isArray(content)) return content ?? "";
  return content.flatMap((part) => part.text ?? part.encrypted_content ?? []).join("\n");
}
