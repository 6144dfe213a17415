// ACP's tool calls in the shared vocabulary.

import type { ToolResult } from "@codex-ag-ui/core";
import { join } from "shlex";
import { z } from "zod";
import { lenient } from "../../json-lines/lenient.ts";
import { MCP_SERVER } from "../../mcp-server/names.ts";
import { type Action, bareCommand, mcpToolName } from "../../tool-calls/action.ts";
import { changeOf } from "../../tool-calls/edits.ts";
import { commandResult } from "../../tool-calls/results.ts";

const content = z.discriminatedUnion("type", [
  z.object({ type: z.literal("content"), content: z.object({ text: z.string() }) }),
  z.object({ type: z.literal("diff"), path: z.string(), oldText: z.string().nullish(), newText: z.string() }),
]);

/** A call or a change to one. Whatever is left out stays as it was. */
export const toolCall = z.object({
  toolCallId: z.string(),
  name: lenient(z.string()),
  title: lenient(z.string()),
  kind: lenient(z.string()),
  status: lenient(z.string()),
  content: lenient(z.array(lenient(content))),
  locations: lenient(z.array(z.object({ path: z.string() }))),
  rawInput: lenient(z.looseObject({})),
  rawOutput: lenient(z.object({ exit_code: lenient(z.number()), exitCode: lenient(z.number()) })),
  _meta: lenient(
    z.object({ "gemini-cli": z.object({ mcp: z.object({ server_name: z.string(), tool_name: z.string() }) }) }),
  ),
});

export type ToolCall = z.infer<typeof toolCall>;

/** ACP has no field for it, so each agent has its own way to name the tool of an MCP server. */
const MCP_TITLES = [
  /^(?<tool>[\w-]+) \((?<server>[\w-]+) MCP Server\)$/,
  /^mcp__(?<server>[a-zA-Z\d-]+)__(?<tool>[\w-]+)$/,
  /^(?:Tool: |mcp\.)(?<server>[\w-]+)[/.](?<tool>[\w-]+)$/,
];

function mcpToolOf({ _meta, kind = "other", name, title = "" }: ToolCall): { server?: string; tool?: string } {
  const told = _meta?.["gemini-cli"].mcp;
  if (told) return { server: told.server_name, tool: told.tool_name };
  // The title of a command is the model's own text.
  if (kind !== "other") return {};
  return MCP_TITLES.map((pattern) => pattern.exec(name ?? title)?.groups).find(Boolean) ?? {};
}

/** The MCP name of the frontend tool that is called, if one is. */
export function frontendToolOf(call: ToolCall): string | undefined {
  const { server, tool } = mcpToolOf(call);
  return server === MCP_SERVER ? tool : undefined;
}

export function actionOf(call: ToolCall, cwd: string | undefined): Action {
  const { kind = "other", title = "", rawInput = {} } = call;
  const changes = (call.content ?? []).flatMap((one) =>
    one?.type === "diff" ? changeOf(one.path, one.oldText || undefined, one.newText, cwd) : [],
  );
  if (changes.length > 0) return { kind: "file_change", changes };
  if (kind === "execute") {
    const { command, cwd: folder } = rawInput;
    const words = z.array(z.string()).safeParse(command).data;
    const text = words ? bareCommand(join(words)) : command;
    return {
      kind: "command",
      command: typeof text === "string" ? text : title,
      ...(typeof folder === "string" && { cwd: folder }),
    };
  }
  const { server, tool } = mcpToolOf(call);
  const name = server && tool ? mcpToolName(server, tool) : (call.name ?? kind);
  if (Object.keys(rawInput).length > 0) return { kind: "tool", name, args: rawInput };
  // With no arguments, these are all that tells one call from another.
  const paths = call.locations?.map(({ path }) => path);
  return {
    kind: "tool",
    name,
    args: { title, ...(paths?.length && { paths }), ...(textOf(call) && { details: textOf(call) }) },
  };
}

export function resultOf(call: ToolCall): ToolResult {
  const output = textOf(call);
  const status = call.status === "failed" ? "failed" : "completed";
  if (call.kind !== "execute") return { status, ...(output && { output }) };
  const exitCode = call.rawOutput?.exit_code ?? call.rawOutput?.exitCode;
  if (exitCode !== undefined) return { status: exitCode === 0 ? status : "failed", exitCode, output };
  return status === "failed" ? { status, output } : commandResult(output);
}

const textOf = ({ content = [] }: ToolCall): string =>
  content.flatMap((one) => (one?.type === "content" ? one.content.text : [])).join("\n");
