import type { Message, Tool, ToolMessage } from "@ag-ui/core";
import { newId } from "./ids.ts";
import type { Fields } from "./json.ts";

const STOPPED = "The user stopped it.";

export interface FrontendTool {
  name: string;
  description: string;
  /** A JSON Schema of the arguments. Default: none. */
  parameters?: Fields;
  /** What it returns goes to the model, as JSON unless it is a string. So does what it throws. */
  handler(args: Fields, call: { toolCallId: string; signal: AbortSignal }): unknown;
}

export const declare = ({ name, description, parameters }: FrontendTool): Tool => ({
  name,
  description,
  parameters: parameters ?? { type: "object", properties: {} },
});

/** Runs the calls side by side. Once `signal` is aborted, no handler is called or waited for. */
export function runTools(
  ids: readonly string[],
  messages: readonly Message[],
  tools: readonly FrontendTool[],
  signal: AbortSignal,
): Promise<ToolMessage[]> {
  const calls = messages.flatMap((message) => (message.role === "assistant" ? (message.toolCalls ?? []) : []));
  const stopped = new Promise<never>((_, reject) => {
    signal.addEventListener("abort", () => reject(new Error(STOPPED)));
  });
  const run = async (toolCallId: string) => {
    if (signal.aborted) throw new Error(STOPPED);
    const call = calls.find(({ id }) => id === toolCallId)?.function;
    const tool = tools.find(({ name }) => name === call?.name);
    if (!tool) throw new Error(`This page has no tool "${call?.name}".`);
    const value = await tool.handler(JSON.parse(call?.arguments || "{}"), { toolCallId, signal });
    return typeof value === "string" ? value : (JSON.stringify(value) ?? "Done.");
  };
  return Promise.all(
    ids.map(async (toolCallId): Promise<ToolMessage> => {
      const result = { id: newId(), role: "tool" as const, toolCallId };
      try {
        return { ...result, content: await Promise.race([run(toolCallId), stopped]) };
      } catch (error) {
        return { ...result, content: "", error: (error instanceof Error ? error.message : String(error)) || "Failed." };
      }
    }),
  );
}
