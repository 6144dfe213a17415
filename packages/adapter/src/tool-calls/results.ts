import type { ToolResult } from "@codex-ag-ui/core";

const STOPPED = /^Command cancelled by user\.(?:$|\n\nOutput before cancellation:\n)/;
const CUT_SHORT = /^Command (terminated by signal: \w+$|was automatically cancelled because )/;

/**
 * Gemini CLI calls every command that ran a success, so how one ended shows only in its output. It tells an exit code
 * or a signal only for a command that printed nothing.
 */
export function commandResult(output: string): ToolResult {
  const code = /^Command exited with code: (\d+)$/.exec(output)?.[1];
  if (code) return { status: "failed", exitCode: Number(code), output: "" };
  if (STOPPED.test(output)) return { status: "cancelled", output: output.replace(STOPPED, "") };
  return { status: CUT_SHORT.test(output) ? "failed" : "completed", output };
}
