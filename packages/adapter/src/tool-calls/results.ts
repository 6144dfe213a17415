import type { ToolResult } from "@codex-ag-ui/core";

/** Gemini CLI calls every command that ran a success, and tells the exit code only of one that printed nothing. */
export function commandResult(output: string): ToolResult {
  const code = /^Command exited with code: (\d+)$/.exec(output)?.[1];
  return code ? { status: "failed", exitCode: Number(code), output: "" } : { status: "completed", output };
}
