// Codex's commands, edits and MCP calls in the shared vocabulary. Every Codex wire format goes through here.
import path from "node:path";
import { split } from "shlex";
import type { FileChange, ShellResult, ToolResult, ToolStatus } from "../../client/payloads.ts";

/** Codex reports `/bin/bash -lc 'ls -l'`, where the model wrote `ls -l`. Any other shell stays in sight. */
export function bareCommand(command: string): string {
  const shell = /^(?:\/usr)?\/bin\/(?:ba|z)?sh -l?c (?:'([^']+)'$)?/.exec(command);
  if (!shell) return command;
  // Splitting is slow, and the usual command is one quoted word.
  if (shell[1]) return shell[1];
  try {
    const words = split(command);
    return (words.length === 3 && words[2]) || command;
  } catch {
    return command;
  }
}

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

export const mcpToolName = (server: string, tool: string): string => `mcp__${server}__${tool}`;

export function mcpResult(
  status: string,
  content: unknown[] | undefined,
  structuredContent: unknown,
  error?: string,
): ToolResult {
  return { status: toolStatus(status), content, structuredContent: structuredContent ?? undefined, error };
}

/** As Codex reports it: absolute paths, bare content for an added or deleted file, and hunks with no header. */
export interface ReportedChange {
  path: string;
  kind: string;
  movedTo?: string | null;
  diff?: string | null;
}

export function fileChange(change: ReportedChange, cwd: string | undefined): FileChange {
  const kind = change.kind === "add" || change.kind === "delete" ? change.kind : "update";
  const file = relativeTo(cwd, change.path);
  const movedTo = change.movedTo ? relativeTo(cwd, change.movedTo) : undefined;
  if (typeof change.diff !== "string") return { path: file, kind, movedTo };
  const before = kind === "add" ? "/dev/null" : label("a", file);
  const after = kind === "delete" ? "/dev/null" : label("b", movedTo ?? file);
  const hunks =
    kind === "update"
      ? change.diff.replace(`\n\nMoved to: ${change.movedTo}`, "")
      : wholeFile(change.diff, kind === "add" ? "+" : "-");
  return {
    path: file,
    kind,
    movedTo,
    diff: hunks.startsWith("--- ") ? hunks : `--- ${before}\n+++ ${after}\n${hunks}`,
  };
}

export function relativeTo(cwd: string | undefined, file: string): string {
  if (cwd === undefined || !path.isAbsolute(file)) return file;
  const relative = path.relative(cwd, file);
  const outside = relative === "" || relative.split(path.sep)[0] === ".." || path.isAbsolute(relative);
  return outside ? file : relative.replaceAll(path.sep, "/");
}

const label = (side: string, file: string) => (path.isAbsolute(file) ? file : `${side}/${file}`);

function wholeFile(content: string, sign: "+" | "-"): string {
  if (content === "") return "";
  const lines = content.replace(/\n$/, "").split("\n");
  const range = sign === "+" ? `-0,0 +1,${lines.length}` : `-1,${lines.length} +0,0`;
  const ending = content.endsWith("\n") ? "" : "\\ No newline at end of file\n";
  return `@@ ${range} @@\n${sign}${lines.join(`\n${sign}`)}\n${ending}`;
}
