// ACP's tool calls in the shared vocabulary. The protocol leaves a call's name, input and output to the agent, so
// each is looked for by its shape, in the places where agents put it.

import { boundedJson, type FileChange, isObject, type ToolResult } from "@codex-ag-ui/core";
import { join } from "shlex";
import { z } from "zod";
import type { TurnEvent } from "../../contract/events.ts";
import { lenient } from "../../json-lines/lenient.ts";
import { MCP_SERVER } from "../../mcp-server/names.ts";
import { type Action, bareCommand, mcpToolName } from "../../tool-calls/action.ts";
import { fileChange } from "../../tool-calls/changes.ts";
import { changeOf, passageChange } from "../../tool-calls/edits.ts";
import { viewedImages } from "../../tool-calls/images.ts";
import { commandResult } from "../../tool-calls/results.ts";

const text = lenient(z.string());
const diff = z.object({
  type: z.literal("diff"),
  path: z.string(),
  oldText: text,
  newText: z.string(),
  _meta: lenient(z.object({ kind: text })),
});
const content = z.union([z.object({ type: z.literal("content"), content: z.looseObject({ text }) }), diff]);
const printed = lenient(z.object({ data: z.string() }));

/** A call or a change to one. Whatever is left out stays as it was. */
export const toolCall = z.object({
  toolCallId: z.string(),
  name: text,
  title: text,
  kind: text,
  status: text,
  content: lenient(z.array(lenient(content))),
  locations: lenient(z.array(z.object({ path: z.string() }))),
  rawInput: lenient(z.looseObject({})),
  rawOutput: z.unknown().optional(),
  _meta: lenient(
    z.object({
      "gemini-cli": lenient(z.object({ mcp: z.object({ server_name: z.string(), tool_name: z.string() }) })),
      // Qwen Code's.
      toolName: text,
      // Editors and agents have agreed on these for a terminal that the agent runs itself.
      terminal_output: printed,
      terminal_output_delta: printed,
      terminal_exit: lenient(z.object({ exit_code: z.number() })),
    }),
  ),
});

/** `label` is its first title. That is often the tool's name, and later ones the model's own words. */
export type ToolCall = z.infer<typeof toolCall> & { label?: string };

export interface CallContext {
  cwd?: string;
  /** Whether the frontend has a tool of this MCP name. */
  isOffered?(tool: string): boolean;
}

/** ACP has no field for it, so each agent has its own way to name the tool of an MCP server. */
const MCP_TITLES = [
  /^(?<tool>[\w-]+) \((?<server>[\w-]+) MCP Server\)$/,
  /^mcp__(?<server>[a-zA-Z\d-]+)__(?<tool>[\w-]+)$/,
  /^(?:Tool: |mcp\.)(?<server>[\w-]+)[/.](?<tool>[\w-]+)$/,
];

const mcpInput = z.strictObject({ server: z.string(), tool: z.string(), arguments: z.unknown().optional() });

/** A frontend tool needs no approval, so nothing that the model writes may be enough to pass for one. */
function mcpToolOf(
  call: ToolCall,
  { isOffered }: CallContext,
): { server?: string; tool?: string; arguments?: unknown } {
  const { _meta, kind = "other", label = "", name = _meta?.toolName ?? label } = call;
  const told = _meta?.["gemini-cli"]?.mcp;
  if (told) return { server: told.server_name, tool: told.tool_name };
  const wrapped = mcpInput.safeParse(call.rawInput).data;
  const words = label.split(/: |[./]/).slice(-2);
  if (wrapped && words[0] === wrapped.server && words[1] === wrapped.tool) return wrapped;
  // The title of a command is the model's own text.
  if (kind !== "other") return {};
  const tool = name.startsWith(`${MCP_SERVER}_`) ? name.slice(MCP_SERVER.length + 1) : undefined;
  if (tool !== undefined && isOffered?.(tool)) return { server: MCP_SERVER, tool };
  return MCP_TITLES.map((pattern) => pattern.exec(name)?.groups).find(Boolean) ?? {};
}

/** The MCP name of the frontend tool that is called, if one is. */
export function frontendToolOf(call: ToolCall, context: CallContext): string | undefined {
  const { server, tool } = mcpToolOf(call, context);
  return server === MCP_SERVER ? tool : undefined;
}

/** Whether its input has come. That of a command may come in parts, the folder first. */
export const hasInput = ({ kind, rawInput = {} }: ToolCall): boolean =>
  Object.keys(rawInput).some((key) => kind !== "execute" || !/^(cwd|workdir|description)$/.test(key));

export function actionOf(call: ToolCall, context: CallContext): Action {
  const { kind = "other", title = "", label = "", rawInput = {} } = call;
  const { server, tool, arguments: args } = mcpToolOf(call, context);
  const changes = changesOf(call, context.cwd);
  if (changes.length > 0) return { kind: "file_change", changes };
  const command = commandOf(call);
  if (command !== undefined && !server) {
    const cwd = [rawInput.workdir, rawInput.cwd].find((folder) => typeof folder === "string");
    return { kind: "command", command, ...(cwd !== undefined && { cwd }) };
  }
  const own = call.name ?? call._meta?.toolName ?? (kind === "other" && /^[\w-]+$/.test(label) ? label : kind);
  const name = server && tool ? mcpToolName(server, tool) : own;
  if (hasInput(call)) return { kind: "tool", name, args: args ?? rawInput };
  // With no arguments, these are all that tells one call from another.
  const paths = call.locations?.map(({ path }) => path);
  return {
    kind: "tool",
    name,
    args: { title, ...(paths?.length && { paths }), ...(textOf(call) && { details: textOf(call) }) },
  };
}

/** A call that executes something other than a command is a tool, so that its approval shows all its arguments. */
function commandOf(call: ToolCall): string | undefined {
  if (call.kind !== "execute") return undefined;
  if (!hasInput(call)) return call.title ?? "";
  const command = call.rawInput?.command ?? call.rawInput?.cmd;
  const words = z.array(z.string()).safeParse(command).data;
  return words ? bareCommand(join(words)) : typeof command === "string" ? bareCommand(command) : undefined;
}

function changesOf({ kind, content = [], rawInput = {} }: ToolCall, cwd: string | undefined): FileChange[] {
  const diffs = content.filter((one) => one?.type === "diff");
  const path = pathIn(rawInput);
  if (diffs.length === 0 && kind === "edit" && typeof path === "string" && typeof rawInput.content === "string")
    return [changeOf(path, undefined, rawInput.content, cwd)];
  return diffs.map(({ path, oldText = "", newText, _meta }) => {
    if (kind === "delete" || _meta?.kind === "delete") return fileChange({ path, kind: "delete", diff: oldText }, cwd);
    // Some agents give only the passage that they replace.
    const isWholeFile = oldText.endsWith("\n") || newText.endsWith("\n");
    return isWholeFile
      ? changeOf(path, oldText || undefined, newText, cwd)
      : passageChange(path, oldText, newText, cwd);
  });
}

export function resultOf(call: ToolCall, { kind }: Action): ToolResult {
  const { rawOutput } = call;
  const raw = isObject(rawOutput) ? rawOutput.output : rawOutput;
  // Content is Markdown, made for display.
  const output = typeof raw === "string" ? raw : unfenced(textOf(call));
  const status = call.status === "failed" ? "failed" : "completed";
  const exitCode = call._meta?.terminal_exit?.exit_code ?? exitCodeIn(rawOutput);
  // A call that reads or searches may be a command too.
  if (exitCode !== undefined && (kind === "command" || /^(read|search)$/.test(call.kind ?? "")))
    return { status: exitCode === 0 ? status : "failed", exitCode, output };
  if (kind !== "command") {
    const told = output || (kind === "tool" && isObject(rawOutput) ? boundedJson(rawOutput) : "");
    return { status, ...(told && { output: told }) };
  }
  if (status === "completed") return commandResult(output);
  const [line = "", code] = /^Exit code:? (\d+)(?:\n|$)/.exec(output) ?? [];
  return { status, ...(code && { exitCode: Number(code) }), output: output.slice(line.length) };
}

export function imagesOf({ status, kind, content = [], locations, rawInput = {} }: ToolCall): TurnEvent[] {
  const blocks = content.map((one) => one?.type === "content" && one.content);
  const file = locations?.[0]?.path ?? pathIn(rawInput);
  return status === "completed" ? viewedImages(blocks, kind === "read" && file) : [];
}

const pathIn = (input: Record<string, unknown>) => input.path ?? input.filePath ?? input.file_path;

function exitCodeIn(output: unknown): number | undefined {
  const tables = isObject(output) ? [output, ...Object.values(output).filter(isObject)] : [];
  return tables
    .flatMap((table) => [table.exit_code, table.exitCode, table.exit])
    .find((one) => typeof one === "number");
}

function unfenced(markdown: string): string {
  const [opening, fence] = /^(`{3,})\w*\n/.exec(markdown) ?? [];
  const text = markdown.trimEnd();
  return opening && fence && text.endsWith(`\n${fence}`) ? text.slice(opening.length, -fence.length) : markdown;
}

export const textOf = ({ content = [] }: Pick<ToolCall, "content">): string =>
  content.flatMap((one) => (one?.type === "content" ? (one.content.text ?? []) : [])).join("\n");
