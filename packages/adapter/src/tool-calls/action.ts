import { type ApprovalSubject, boundedJson } from "@codex-ag-ui/core";
import { split } from "shlex";
import type { Request } from "../contract/events.ts";

/** What a tool call does. It is the same whether or not it needs approval. */
export type Action = Exclude<ApprovalSubject, { kind: "permission" }>;

export const mcpToolName = (server: string, tool: string): string => `mcp__${server}__${tool}`;

/** The shells that Codex chooses, where the system keeps them. One of the same name elsewhere could be anything. */
const SHELLS = [
  { file: /^(?:\/usr)?\/bin\/(?:ba|z)?sh$/, flags: /^-l?c$/ },
  {
    file: /^[a-z]:\\(?:windows\\system32\\windowspowershell\\v1\.0\\powershell|program files\\powershell\\\d+\\pwsh)\.exe$/i,
    flags: /^(?:-NoProfile )?-Command$/,
  },
  { file: /^[a-z]:\\windows\\system32\\cmd\.exe$/i, flags: /^\/c$/ },
];

/** Codex reports `/bin/bash -lc 'ls -l'`, where the model wrote `ls -l`. Any other shell stays in sight. */
export function bareCommand(command: string): string {
  const shell = /^(?:(?:\/usr)?\/bin\/(?:ba|z)?sh -l?c (?:'([^']+)'$)?|["'][a-zA-Z]:\\)/.exec(command);
  if (!shell) return command;
  // Splitting is slow, and the usual command is one quoted word.
  if (shell[1]) return shell[1];
  try {
    const [program = "", ...rest] = split(command);
    const script = rest.pop();
    return (SHELLS.some(({ file, flags }) => file.test(program) && flags.test(rest.join(" "))) && script) || command;
  } catch {
    return command;
  }
}

/** The call that the client sees, under the shared names. */
export function callOf(action: Action): { name: string; args: unknown } {
  if (action.kind === "command") return { name: "shell", args: { command: action.command, cwd: action.cwd } };
  if (action.kind === "file_change") return { name: "apply_patch", args: { changes: action.changes } };
  return { name: action.name, args: action.args };
}

/** Asks for approval of a tool call, in words that show exactly what it will do. */
export function approvalOf(subject: ApprovalSubject, toolCallId: string | undefined, reason?: string | null): Request {
  const message = [...questionOf(subject), ...(reason ? [reason] : [])].join("\n");
  return { kind: "approval", message, subject, toolCallId };
}

function questionOf(subject: ApprovalSubject): string[] {
  switch (subject.kind) {
    case "command": {
      const access = subject.permissions ? `, with access to ${boundedJson(subject.permissions)}` : "";
      return [`Run this command${access}?`, subject.command];
    }
    case "file_change": {
      const files = subject.changes.map(
        ({ kind, path, movedTo }) => `${kind} ${path}${movedTo ? ` → ${movedTo}` : ""}`,
      );
      return ["Change these files?", ...files];
    }
    case "permission":
      return ["Grant these permissions?", boundedJson(subject.permissions)];
    case "tool":
      return [`Use the tool ${subject.name}?`, boundedJson(subject.args)];
  }
}
