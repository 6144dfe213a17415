// The results of Codex's tools, in the shared shapes. Every Codex wire format goes through here.
import type { ShellResult, ToolResult, ToolStatus } from "../../client/payloads.ts";

export function toolStatus(status: string | null | undefined): ToolStatus {
  if (status === "failed" || status === "declined") return status;
  if (status === "inProgress" || status === "in_progress") return "running";
  return status === "interrupted" ? "cancelled" : "completed";
}

export function shellResult(
  status: string,
  exitCode?: number | null,
  output?: string | null,
  durationMs?: number | null,
): ShellResult {
  return {
    status: toolStatus(status),
    exitCode: exitCode ?? null,
    output: output ?? "",
    durationMs: durationMs ?? undefined,
  };
}

export function mcpResult(
  status: string,
  content: unknown[] | undefined,
  structuredContent: unknown,
  error?: string,
): ToolResult {
  return { status: toolStatus(status), content, structuredContent: structuredContent ?? undefined, error };
}
