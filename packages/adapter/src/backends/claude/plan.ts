import type { PlanStep } from "@codex-ag-ui/core";
import { z } from "zod";
import type { ToolUse } from "./tools.ts";

const status = z.enum(["pending", "in_progress", "completed"]);
const planCall = z.discriminatedUnion("tool", [
  z.object({ tool: z.literal("TodoWrite"), todos: z.array(z.object({ content: z.string(), status })) }),
  z.object({
    tool: z.literal("TaskCreate"),
    result: z.object({ task: z.object({ id: z.string(), subject: z.string() }) }),
  }),
  z.object({
    tool: z.literal("TaskUpdate"),
    taskId: z.string(),
    subject: z.string().optional(),
    status: status.or(z.literal("deleted")).optional(),
  }),
]);

export const PLAN_TOOLS = new Set(["TodoWrite", "TaskCreate", "TaskUpdate"]);

/** Follows the checklist, which some versions write whole and others task by task. */
export function planReader(): (use: ToolUse, result: unknown) => PlanStep[] | undefined {
  const tasks = new Map<string, PlanStep>();
  return ({ name, input }, result) => {
    const call = planCall.safeParse({ ...input, tool: name, result }).data;
    if (!call) return undefined;
    if (call.tool === "TodoWrite") return call.todos.map(({ content, status }) => ({ text: content, status }));
    if (call.tool === "TaskCreate") {
      tasks.set(call.result.task.id, { text: call.result.task.subject, status: "pending" });
    } else if (call.status === "deleted") {
      tasks.delete(call.taskId);
    } else {
      const { text, status } = tasks.get(call.taskId) ?? { text: `Task ${call.taskId}`, status: "pending" };
      tasks.set(call.taskId, { text: call.subject ?? text, status: call.status ?? status });
    }
    return [...tasks.values()];
  };
}
