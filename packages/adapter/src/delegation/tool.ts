import type { Tool } from "@ag-ui/core";
import { z } from "zod";
import type { Delegate } from "../contract/delegate.ts";

export const DELEGATE_TOOL = "delegate_task";

export const taskSchema = z.object({ name: z.string(), prompt: z.string().trim().min(1) });

/** The tool by which the model reaches these agents. */
export function delegateTool(delegates: readonly Delegate[]): Tool {
  const description = [
    "Hands a task to another agent, and waits for its answer. It sees nothing of this conversation, so tell it all",
    "that it needs. Call this again with the same name to go on talking: it remembers your earlier messages.",
  ].join(" ");
  const agents = delegates.map(({ id, name, description }) => `- ${id}: ${description ?? name}`);
  const properties = {
    name: { type: "string", enum: delegates.map(({ id }) => id) },
    prompt: { type: "string", description: "The task, or your next message." },
  };
  return {
    name: DELEGATE_TOOL,
    description: [description, ...agents].join("\n"),
    parameters: { type: "object", required: ["name", "prompt"], properties },
  };
}
