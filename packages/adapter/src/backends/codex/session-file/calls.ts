// The model's own tool calls, in the shared vocabulary.

import { isObject, type PlanStep } from "@codex-ag-ui/core";
import { z } from "zod";
import { relativeTo } from "../../../tool-calls/changes.ts";
import { commandLine } from "./items.ts";
import { changesIn } from "./patch.ts";
import { parseJson, type ResponseItem } from "./records.ts";

export type CallItem = ResponseItem<"function_call" | "custom_tool_call" | "local_shell_call">;

export type Call =
  | { kind: "shell"; name: "shell"; args: { command: string; cwd?: string } }
  | { kind: "plan"; steps: PlanStep[] }
  /** Asks for more output of the command that runs in a terminal session, and perhaps `types` into it first. */
  | { kind: "stdin"; session: string; types: boolean; name: string; args: unknown }
  /** Codex may follow it with an item that says better what it did. */
  | { kind: "edit"; name: "apply_patch"; args: unknown }
  | { kind: "other"; name: string; args: unknown };

const SHELLS = new Set(["exec_command", "shell", "shell_command", "container.exec"]);

const plan = z.array(z.object({ step: z.string(), status: z.enum(["pending", "in_progress", "completed"]) }));

export function readCall(item: CallItem, cwd: string | undefined): Call {
  if (item.type === "local_shell_call") return namedCall("shell", item.action, cwd);
  const name = item.namespace?.startsWith("mcp__") ? `${item.namespace.replace(/__$/, "")}__${item.name}` : item.name;
  return namedCall(
    name,
    item.type === "function_call" ? (parseJson(item.arguments) ?? item.arguments) : item.input,
    cwd,
  );
}

export function namedCall(name: string, given: unknown, cwd: string | undefined): Call {
  const args = isObject(given) ? given : { input: given };
  const patch =
    name === "apply_patch"
      ? args.input
      : Array.isArray(args.command) && args.command[0] === "apply_patch" && args.command[1];
  if (typeof patch === "string") return { kind: "edit", name: "apply_patch", args: { changes: changesIn(patch, cwd) } };
  const command = SHELLS.has(name) ? commandLine(args.cmd ?? args.command) : undefined;
  if (command !== undefined)
    return {
      kind: "shell",
      name: "shell",
      args: { command, cwd: typeof args.workdir === "string" ? args.workdir : cwd },
    };
  const steps = name === "update_plan" && plan.safeParse(args.plan).data;
  if (steps) return { kind: "plan", steps: steps.map(({ step, status }) => ({ text: step, status })) };
  if (name === "write_stdin" && typeof args.session_id === "number")
    return { kind: "stdin", session: `${args.session_id}`, types: Boolean(args.chars), name, args };
  if (name === "view_image" && typeof args.path === "string")
    return { kind: "other", name, args: { path: relativeTo(cwd, args.path) } };
  return { kind: "other", name, args };
}
