// The results of Codex's tools, in the shared shapes. Every Codex wire format goes through here.
import type { ShellResult, ToolResult, ToolStatus } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../contract/events.ts";

/** Codex repeats a whole item when it is `done`, so the call is started again before its result. */
export const toolEvents =
  (id: string, done: boolean) =>
  (name: string, args: unknown, result: ToolResult): TurnEvent[] => [
    { type: "tool-started", id, name, args },
    ...(done ? [{ type: "tool-finished" as const, id, result }] : []),
  ];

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

/** The name under which the model knows a tool that works with sub-agents. */
export const delegationToolName = (tool: string): string =>
  tool === "wait" ? "wait_agent" : tool.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
