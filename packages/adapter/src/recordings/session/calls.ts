// The model's own tool calls and what it was told of them, in the shared vocabulary.

import { isObject, type PlanStep, type ToolStatus } from "@codex-ag-ui/core";
import { z } from "zod";
import { relativeTo } from "../../tool-calls/changes.ts";
import { commandLine } from "./items.ts";
import { changesIn } from "./patch.ts";
import { joined, parseJson, type ResponseItem } from "./records.ts";

export type CallItem = ResponseItem<"function_call" | "custom_tool_call" | "local_shell_call">;

export type Call =
  | { kind: "shell"; args: { command: string; cwd?: string } }
  | { kind: "plan"; steps: PlanStep[] }
  /** Asks for more output of the command that runs in a terminal session. */
  | { kind: "poll"; session: string; name: string; args: unknown }
  /** An edit or a script. Codex may follow it with items that say better what it did. */
  | { kind: "provisional"; name: string; args: unknown }
  | { kind: "other"; name: string; args: unknown };

const SHELLS = new Set(["exec_command", "shell", "shell_command", "container.exec"]);
const MAX_SCRIPT = 64 * 1024;

const plan = z.array(z.object({ step: z.string(), status: z.enum(["pending", "in_progress", "completed"]) }));

export function readCall(item: CallItem, cwd: string | undefined): Call {
  if (item.type === "local_shell_call") return named("shell", item.action, cwd);
  const name = item.namespace?.startsWith("mcp__") ? `${item.namespace.replace(/__$/, "")}__${item.name}` : item.name;
  if (item.type === "function_call") return named(name, parseJson(item.arguments) ?? item.arguments, cwd);
  if (name !== "exec") return named(name, item.input, cwd);
  const sole = soleCall(item.input);
  const call = sole && named(sole.name, sole.args, cwd);
  return call && call.kind !== "other" ? call : { kind: "provisional", name, args: { code: item.input } };
}

function named(name: string, given: unknown, cwd: string | undefined): Call {
  const args = isObject(given) ? given : { input: given };
  const patch =
    name === "apply_patch"
      ? args.input
      : Array.isArray(args.command) && args.command[0] === "apply_patch" && args.command[1];
  if (typeof patch === "string")
    return { kind: "provisional", name: "apply_patch", args: { changes: changesIn(patch, cwd) } };
  const command = SHELLS.has(name) ? commandLine(args.cmd ?? args.command) : undefined;
  if (command !== undefined)
    return { kind: "shell", args: { command, cwd: typeof args.workdir === "string" ? args.workdir : cwd } };
  const steps = name === "update_plan" && plan.safeParse(args.plan).data;
  if (steps) return { kind: "plan", steps: steps.map(({ step, status }) => ({ text: step, status })) };
  if (name === "write_stdin" && !args.chars && typeof args.session_id === "number")
    return { kind: "poll", session: `${args.session_id}`, name, args };
  if (name === "view_image" && typeof args.path === "string")
    return { kind: "other", name, args: { path: relativeTo(cwd, args.path) } };
  return { kind: "other", name, args };
}

/** In code mode, most scripts do nothing but call one tool with a literal. The script is read, never run. */
function soleCall(script: string): { name: string; args: unknown } | undefined {
  if (script.length > MAX_SCRIPT) return undefined;
  const [whole, name, literal] =
    /^\s*(?:(?:const|let) \w+ = |text\()?await tools\.(\w+)\(((?:"(?:[^"\\]|\\.)*"|[^"()])*)\)/.exec(script) ?? [];
  if (!whole || !name || !literal || script.includes("tools.", whole.length)) return undefined;
  const args = parseJson(
    literal.replace(/"(?:[^"\\]|\\.)*"|\b([a-z_]+)(?=:)/g, (all, key) => (key ? `"${key}"` : all)),
  );
  return args === undefined ? undefined : { name, args };
}

export interface Output {
  status: ToolStatus;
  output: string;
  exitCode?: number;
  durationMs?: number;
  /** The terminal session in which the command is still running. */
  session?: string;
}

const oldest = z.object({
  output: z.string(),
  metadata: z.object({ exit_code: z.number(), duration_seconds: z.number().optional() }),
});
const fromScript = z.object({
  output: z.string(),
  wall_time_seconds: z.number(),
  exit_code: z.number().nullish(),
  session_id: z.number().nullish(),
});

/** Codex tells the model of a result in prose, or in JSON, depending on its version and the tool. */
export function readOutput({ output: body }: ResponseItem<"function_call_output" | "custom_tool_call_output">): Output {
  const text = typeof body === "string" ? body : Array.isArray(body) ? joined(body) : body.content;
  const json = text.startsWith('{"output"') && oldest.safeParse(parseJson(text)).data;
  if (json) return exited(json.output, json.metadata.exit_code, json.metadata.duration_seconds);

  const end = /^(Chunk ID|Exit code|Wall time|Script )/.test(text) ? text.slice(0, 500).indexOf("\nOutput:") : -1;
  if (end === -1) return { status: statusIn(text) ?? "completed", output: text };
  const [header, output] = [text.slice(0, end), text.slice(end + "\nOutput:\n".length)];
  if (header.startsWith("Script failed")) return { status: statusIn(output) ?? "failed", output };
  if (header.startsWith("Script running")) return { status: "running", output };
  const inner = header.startsWith("Script") && fromScript.safeParse(parseJson(output)).data;
  const session = inner ? inner.session_id?.toString() : /^Process running with session ID (\d+)/m.exec(header)?.[1];
  if (session !== undefined) return { status: "running", output: inner ? inner.output : output, session };
  if (inner) return exited(inner.output, inner.exit_code ?? undefined, inner.wall_time_seconds);
  const number = (pattern: RegExp) => {
    const digits = pattern.exec(header)?.[1];
    return digits === undefined ? undefined : Number(digits);
  };
  return exited(
    output,
    number(/^(?:Exit code:|Process exited with code) (-?\d+)/m),
    number(/^Wall time:? (\d+\.?\d*)/m),
  );
}

const exited = (output: string, exitCode?: number, seconds?: number): Output => ({
  status: exitCode ? "failed" : "completed",
  output,
  exitCode,
  durationMs: seconds === undefined ? undefined : Math.round(seconds * 1000),
});

/** A call that did not run has no exit code, only a sentence of Codex's. */
function statusIn(text: string): ToolStatus | undefined {
  const start = text.slice(0, 200);
  if (/^(Wall time.*\n)?aborted( by user|$)/.test(start)) return "cancelled";
  if (/^(Script error:\n)?(\w+ failed|exec command|patch).*rejected by user/.test(start)) return "declined";
  return /^(unsupported call|failed (to|in) |execution error|\w+ (verification )?failed\b)/.test(start)
    ? "failed"
    : undefined;
}
