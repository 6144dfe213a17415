// What the model was told of its calls. Codex tells it in prose, or in JSON, depending on its version and the tool.

import type { ToolStatus } from "@codex-ag-ui/core";
import { z } from "zod";
import { joined, parseJson, type ResponseItem } from "./records.ts";

export type OutputItem = ResponseItem<"function_call_output" | "custom_tool_call_output">;

export interface Output {
  status: ToolStatus;
  output: string;
  exitCode?: number;
  durationMs?: number;
  /** The terminal session in which the command is still running. */
  session?: string;
}

export interface ScriptOutput {
  status: ToolStatus;
  /** One for each time that it printed, unless they were too long and Codex has cut them into one. */
  texts: string[];
  /** What it threw. */
  error?: string;
  /** What a later `wait` calls a script that is still running. */
  cell?: string;
}

const oldest = z.object({
  output: z.string(),
  metadata: z.object({ exit_code: z.number(), duration_seconds: z.number().optional() }),
});

const textOf = ({ output: body }: OutputItem) =>
  typeof body === "string" ? body : Array.isArray(body) ? joined(body) : body.content;

export function readOutput(item: OutputItem): Output {
  const text = textOf(item);
  const json = text.startsWith('{"output"') && oldest.safeParse(parseJson(text)).data;
  if (json) return exited(json.output, json.metadata.exit_code, json.metadata.duration_seconds);

  // Some versions first repeat the command, which may have many lines.
  const start = text.startsWith("Command: ") ? text.search(/\n(Chunk ID|Wall time): /) + 1 : 0;
  const head = text.slice(start, start + 500);
  const end = /^(Chunk ID|Exit code|Wall time|Script )/.test(head) ? head.indexOf("\nOutput:") : -1;
  const refused = typeof item.output === "object" && "success" in item.output && item.output.success === false;
  if (end === -1) return { status: statusIn(text) ?? (refused ? "failed" : "completed"), output: text };
  const header = head.slice(0, end);
  const output = text.slice(start + end + "\nOutput:\n".length);
  if (header.startsWith("Script ")) return { status: readScriptOutput(item).status, output };
  const session = /^Process running with session ID (\d+)/m.exec(header)?.[1];
  if (session !== undefined) return { status: "running", output, session };
  const exitCode = /^(?:Exit code:|Process exited with code) (-?\d+)/m.exec(header)?.[1];
  return exited(output, numberOf(exitCode), numberOf(/^Wall time:? (\d+\.?\d*)/m.exec(header)?.[1]));
}

const SCRIPT_HEADER = /^Script (completed|failed|terminated|running with cell ID (\S+))\n(?:.*\n)??Output:\n?/;
const SCRIPT_ERROR = "Script error:\n";

export function readScriptOutput(item: OutputItem): ScriptOutput {
  const [first = "", ...more] = Array.isArray(item.output)
    ? item.output.flatMap(({ text }) => text ?? [])
    : [textOf(item)];
  const [header, state, cell] = SCRIPT_HEADER.exec(first) ?? [];
  if (header === undefined) return { status: statusIn(first) ?? "failed", texts: [], error: textOf(item) };
  const texts = first === header ? more : [first.slice(header.length), ...more];
  if (cell !== undefined) return { status: "running", texts, cell };
  if (state !== "failed") return { status: state === "completed" ? "completed" : "cancelled", texts };
  const last = texts.pop() ?? "";
  const at = last.lastIndexOf(SCRIPT_ERROR);
  if (at > 0) texts.push(last.slice(0, at));
  const error = at === -1 ? last : last.slice(at + SCRIPT_ERROR.length);
  return { status: statusIn(error) ?? "failed", texts, error };
}

/** From as much of a command's result as a script has printed. */
export function commandOutput({ output, exit_code, session_id, wall_time_seconds }: Record<string, unknown>): Output {
  const text = typeof output === "string" ? output : "";
  // JSON that was cut for its length still begins with the result's other fields.
  const cut = /^(?:.*\n){0,3}\{"chunk_id":[^{]{0,100}?"exit_code":(-?\d+)/.exec(text.slice(0, 500))?.[1];
  const exitCode = numberOf(exit_code ?? cut);
  const session = numberOf(session_id);
  if (exitCode === undefined && session !== undefined)
    return { status: "running", output: text, session: `${session}` };
  return exited(text, exitCode, numberOf(wall_time_seconds));
}

const numberOf = (value: unknown) =>
  typeof value === "number" || (typeof value === "string" && /^-?\d+(\.\d*)?$/.test(value)) ? Number(value) : undefined;

const exited = (output: string, exitCode?: number, seconds?: number): Output => ({
  status: exitCode ? "failed" : "completed",
  output,
  exitCode,
  durationMs: seconds === undefined ? undefined : Math.round(seconds * 1000),
});

const FAILURE =
  /^(unsupported (custom tool )?call|failed (to|in) |unable to |(execution|tool call) error|err: |approval policy is |\w+ (verification |spawn |tool )?failed\b)/;

/** A call that did not run has no exit code, only a sentence of Codex's. */
function statusIn(text: string): ToolStatus | undefined {
  const start = text.slice(0, 200);
  if (/^(Wall time.*\n)?aborted( by user|$)/.test(start)) return "cancelled";
  if (/^(\w+ failed|exec command|patch).*rejected by user|^user (rejected|cancelled) MCP/.test(start))
    return "declined";
  return FAILURE.test(start) ? "failed" : undefined;
}
