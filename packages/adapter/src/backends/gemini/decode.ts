import type { PlanStep, ToolResult } from "@codex-ag-ui/core";
import { z } from "zod";
import { CUT_SHORT, type Decoder } from "../../contract/decoder.ts";
import { type Outcome, type TurnEvent, warning } from "../../contract/events.ts";
import { count, lenient } from "../../json-lines/lenient.ts";
import { modelFailure } from "../../model-errors/causes.ts";
import { changeOf, passageChange } from "../../tool-calls/edits.ts";
import { distinctIds, givenId } from "../../tool-calls/ids.ts";
import { viewedImages } from "../../tool-calls/images.ts";
import { commandResult } from "../../tool-calls/results.ts";

export const GEMINI_LOGIN = 'Run "gemini" to log in, or check GEMINI_API_KEY.';

const tokens = z.object({ total_tokens: count, input_tokens: count, output_tokens: count, cached: count });
const stats = tokens.extend({ models: lenient(z.record(z.string(), tokens)) });
const error = z.object({ type: z.string().optional(), message: z.string() });

const geminiLine = z.discriminatedUnion("type", [
  z.object({ type: z.literal("init"), session_id: z.string(), model: z.string().optional() }),
  z.object({ type: z.literal("message"), role: z.string(), content: z.string(), delta: z.boolean().optional() }),
  z.object({
    type: z.literal("tool_use"),
    tool_id: z.string(),
    tool_name: z.string(),
    parameters: z.looseObject({}).catch({}),
  }),
  z.object({
    type: z.literal("tool_result"),
    tool_id: z.string(),
    status: z.string(),
    output: lenient(z.string()),
    error: lenient(error),
  }),
  z.object({ type: z.literal("error"), severity: z.string().optional(), message: z.string() }),
  z.object({
    type: z.literal("result"),
    status: z.string(),
    error: lenient(error),
    stats: lenient(stats),
  }),
]);

type Line<Type> = z.infer<typeof geminiLine> & { type: Type };

const knownTool = z.discriminatedUnion("tool", [
  z.object({ tool: z.literal("run_shell_command"), command: z.string(), dir_path: z.string().optional() }),
  z.object({ tool: z.literal("write_file"), file_path: z.string(), content: z.string() }),
  z.object({ tool: z.literal("replace"), file_path: z.string(), old_string: z.string(), new_string: z.string() }),
  z.object({ tool: z.literal("google_web_search"), query: z.string() }),
  z.object({
    tool: z.literal("write_todos"),
    todos: z.array(z.object({ description: z.string(), status: z.string() })),
  }),
]);

/** Decodes the lines of `gemini --output-format stream-json`. Paths inside `cwd` become relative. */
export function geminiDecoder({ cwd }: { cwd?: string } = {}): Decoder {
  let model: string | undefined;
  let underWay = false;
  /** Messages have no ids. One lasts until anything else happens. */
  let messages = 0;
  let speaking = false;
  /** A failed `result` may leave the reason to an `error` line before it. */
  let lastError: string | undefined;
  /** The calls that have no result yet. */
  const calls = new Map<string, Line<"tool_use">>();
  let newId = distinctIds();

  const decode = (line: z.infer<typeof geminiLine>): TurnEvent[] => {
    switch (line.type) {
      case "init": {
        const cut = underWay ? [ended(CUT_SHORT)] : [];
        model = line.model;
        underWay = true;
        lastError = undefined;
        newId = distinctIds();
        return [...cut, { type: "turn-started", thread: { id: line.session_id } }];
      }
      case "message": {
        if (line.role === "user") return [{ type: "user", id: `user-${++messages}`, content: line.content }];
        if (!speaking) messages++;
        speaking = line.delta === true;
        const id = `message-${messages}`;
        return [speaking ? { type: "text", id, delta: line.content } : { type: "text-done", id, text: line.content }];
      }
      case "tool_use": {
        const call = { ...line, tool_id: newId(line.tool_id) };
        calls.set(call.tool_id, call);
        return [toolUse(call, cwd)];
      }
      case "tool_result": {
        // Of calls that share an id in one reply, Gemini CLI runs only the last.
        const id = [...calls.keys()].findLast((open) => givenId(open) === line.tool_id) ?? line.tool_id;
        const { tool_name: tool, parameters } = calls.get(id) ?? {};
        calls.delete(id);
        return [
          { type: "tool-finished", id, result: toolResult(line, tool === "run_shell_command") },
          ...(tool === "read_file" && line.status === "success" ? viewedImages([], parameters?.file_path) : []),
        ];
      }
      case "error":
        if (line.severity !== "warning") lastError = line.message;
        // Gemini CLI itself gives a severity to every error that it survives.
        if (line.severity !== undefined) return [warning(line.message)];
        underWay = false;
        return [ended(failure(line.message))];
      case "result": {
        const outcome = outcomeOf(line, lastError);
        const wasReported = !underWay && lastError !== undefined;
        underWay = false;
        return wasReported ? [] : [...usageOf(line.stats, model), ended(outcome)];
      }
    }
  };

  return (message) => {
    const line = geminiLine.safeParse(message).data;
    if (!line) return [];
    if (!speaking || (line.type === "message" && line.role !== "user" && line.delta)) return decode(line);
    speaking = false;
    return [{ type: "text-done", id: `message-${messages}` }, ...decode(line)];
  };
}

const ended = (outcome: Outcome): TurnEvent => ({ type: "turn-ended", outcome });
const failure = (message: string): Outcome => ({ status: "failed", ...modelFailure(message, undefined, GEMINI_LOGIN) });

function outcomeOf({ status, error }: Line<"result">, lastError: string | undefined): Outcome {
  if (status === "success") return { status: "completed" };
  if (error?.type === "FatalCancellationError") return { status: "cancelled" };
  return failure(error?.message ?? lastError ?? "Gemini CLI gave no reason.");
}

function toolUse({ tool_id: id, tool_name: tool, parameters }: Line<"tool_use">, cwd: string | undefined): TurnEvent {
  const started = (name: string, args: unknown): TurnEvent => ({ type: "tool-started", id, name, args });
  const call = knownTool.safeParse({ ...parameters, tool }).data;
  switch (call?.tool) {
    case "run_shell_command":
      return started("shell", { command: call.command, cwd: call.dir_path });
    case "write_file":
      return started("apply_patch", { changes: [changeOf(call.file_path, undefined, call.content, cwd)] });
    case "replace":
      return started("apply_patch", {
        changes: [passageChange(call.file_path, call.old_string, call.new_string, cwd)],
      });
    case "google_web_search":
      return started("web_search", { query: call.query });
    case "write_todos": {
      const steps = call.todos.flatMap(({ description: text, status }): PlanStep[] => {
        if (status === "cancelled") return [];
        return [{ text, status: status === "completed" || status === "in_progress" ? status : "pending" }];
      });
      return { type: "plan", steps };
    }
    default:
      return started(tool.replace(/^mcp_([^_]+)_/, "mcp__$1__"), parameters);
  }
}

function toolResult({ status, output, error }: Line<"tool_result">, isCommand: boolean): ToolResult {
  if (status !== "success") {
    return { status: error?.type === "policy_violation" ? "declined" : "failed", output: output ?? error?.message };
  }
  return isCommand ? commandResult(output ?? "") : { status: "completed", output };
}

function usageOf(total: z.infer<typeof stats> | undefined, model: string | undefined): TurnEvent[] {
  const byModel = total?.models ? Object.entries(total.models) : total ? [[model, total] as const] : [];
  return byModel.map(([model, { input_tokens: inputTokens, output_tokens: visible, total_tokens, cached }]) => {
    // Thoughts are counted in the total alone.
    const reasoningTokens = Math.max(total_tokens - inputTokens - visible, 0);
    const outputTokens = visible + reasoningTokens;
    const counts = { inputTokens, cachedInputTokens: cached, outputTokens, reasoningTokens };
    return { type: "usage", tokens: { provider: "google", model, ...counts, totalTokens: inputTokens + outputTokens } };
  });
}
