// Claude Code's tool calls in the shared vocabulary.
import type { FileChange, ToolResult } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Action } from "../../tool-calls/action.ts";
import { changeOf, passageChange, updateOf } from "../../tool-calls/edits.ts";
import type { Block } from "./protocol.ts";

export interface Folder {
  cwd?: string;
  /** The text of a file as it is now, where the stream is live. */
  read?(file: string): string | undefined;
}

export interface ToolUse {
  name: string;
  input: Record<string, unknown>;
}

const knownTool = z.discriminatedUnion("tool", [
  z.object({ tool: z.literal("Bash"), command: z.string(), dangerouslyDisableSandbox: z.boolean().optional() }),
  z.object({ tool: z.literal("Write"), file_path: z.string(), content: z.string() }),
  z.object({
    tool: z.literal("Edit"),
    file_path: z.string(),
    old_string: z.string(),
    new_string: z.string(),
    replace_all: z.boolean().optional(),
  }),
  z.object({ tool: z.literal("WebSearch"), query: z.string() }),
  z.object({ tool: z.enum(["Agent", "Task"]), description: z.string(), subagent_type: z.string().optional() }),
]);

export const recognise = ({ name, input }: ToolUse) => knownTool.safeParse({ ...input, tool: name }).data;

const details = z
  .object({
    type: z.string(),
    structuredPatch: z.array(
      z.object({
        oldStart: z.number(),
        oldLines: z.number(),
        newStart: z.number(),
        newLines: z.number(),
        lines: z.array(z.string()),
      }),
    ),
    backgroundTaskId: z.string(),
    interrupted: z.boolean(),
    returnCodeInterpretation: z.string(),
    stdout: z.string(),
    stderr: z.string(),
  })
  .partial()
  .catch({});

/** `result` is the call's `tool_use_result`, which has the true diff of an edit that has been made. */
export function actionOf(use: ToolUse, { cwd, read }: Folder, result?: unknown): Action {
  const call = recognise(use);
  const edit = (change: FileChange): Action => ({ kind: "file_change", changes: [change] });
  if (call?.tool === "Bash") {
    const permissions = call.dangerouslyDisableSandbox ? { sandbox: false } : undefined;
    return { kind: "command", command: call.command, permissions };
  }
  if (call?.tool === "WebSearch") return { kind: "tool", name: "web_search", args: { query: call.query } };
  if (call?.tool !== "Write" && call?.tool !== "Edit") return { kind: "tool", name: use.name, args: use.input };

  const { structuredPatch: hunks, type } = details.parse(result);
  if (hunks?.length || type === "update") return edit(updateOf(call.file_path, hunks, cwd));
  const before = result === undefined ? read?.(call.file_path) : undefined;
  if (call.tool === "Write") return edit(changeOf(call.file_path, before, call.content, cwd));
  const { file_path: file, old_string: old, new_string: replacement } = call;
  if (old === "" || !before?.includes(old)) return edit(passageChange(file, old, replacement, cwd));
  return edit(
    changeOf(
      file,
      before,
      before[call.replace_all ? "replaceAll" : "replace"](old, () => replacement),
      cwd,
    ),
  );
}

export function resultOf({ name }: ToolUse, block: Block & { type: "tool_result" }, result: unknown): ToolResult {
  const { content, is_error: failed } = block;
  const output = typeof content === "string" ? content : content.flatMap(({ text }) => text ?? []).join("\n");
  const status = failed ? "failed" : "completed";
  if (name !== "Bash") return { status, output };

  const exit = failed ? /^Exit code (\d+)\n?/.exec(output) : null;
  if (exit) return { status, exitCode: Number(exit[1]), output: output.slice(exit[0].length) };
  const { backgroundTaskId, interrupted, returnCodeInterpretation, stdout, stderr } = details.parse(result);
  if (backgroundTaskId !== undefined) return { status: "running", output };
  if (failed || interrupted) return { status: failed ? "failed" : "cancelled", output };
  // It takes some codes for no failure, such as grep's 1, and then does not tell them.
  const exitCode = returnCodeInterpretation === undefined ? 0 : null;
  return { status, exitCode, output: stdout === "" && !stderr ? "" : output };
}
