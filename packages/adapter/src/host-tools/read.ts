import type { Tool } from "@ag-ui/core";
import { aFunction, BridgeError, messageOf, parseOrThrow, within } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Backend } from "../contract/backend.ts";
import type { HostTool } from "../contract/host-tool.ts";
import { type InputSchema, readInputSchema } from "./input-schema.ts";

/** A host tool, checked. */
export interface ReadyTool {
  /** As the model is told of it. It has its `parameters` once its schema is there. */
  declared: Tool;
  schema: InputSchema | Promise<InputSchema>;
  given: HostTool;
}

// Loose, because the AI SDK's tools have fields that mean nothing here.
const toolSchema = z.looseObject({
  description: z.union([z.string(), aFunction()]).optional(),
  inputSchema: z.custom((value) => Object(value) === value, "expected a schema"),
  needsApproval: z.union([z.boolean(), aFunction()]).optional(),
  execute: aFunction(),
  toModelOutput: aFunction().optional(),
  hidden: z.boolean().optional(),
});

/** Names that no backend has to rewrite, and that are none of the bridge's own tools. */
const NAME = /^(?!mcp(__|$)|call_tool$|delegate_task$|update_shared_state$)[a-zA-Z][\w-]{0,49}$/;

export function readHostTools(tools: Record<string, HostTool>, backend: Backend): ReadyTool[] {
  return Object.entries(tools).map(([name, given]) => {
    const at = `options.tools.${name}`;
    const refuse = (why: string) => new BridgeError("invalid_config", `${at}${why}`);
    if (!backend.capabilities.tools?.clientProvided) throw refuse(`: this ${backend.name} agent cannot call tools`);
    if (!NAME.test(name))
      throw refuse(": expected a name of at most 50 letters, digits, _ and -, and none of the bridge's");
    parseOrThrow(toolSchema, given, "invalid_config", at);
    const { description = "" } = given;
    const refuseSchema = (error: unknown): never => {
      throw refuse(`.inputSchema: ${messageOf(error)}`);
    };
    try {
      const words = typeof description === "string" ? description : description({ context: {} } as never);
      const declared: Tool = { name, description: words };
      const declare = (schema: InputSchema) => {
        declared.parameters = schema.json;
        return schema;
      };
      const read = readInputSchema(given.inputSchema);
      if (!(read instanceof Promise)) return { declared, schema: declare(read), given };
      const schema = read.then(declare, refuseSchema);
      // Every run reports it.
      schema.catch(() => {});
      return { declared, schema, given };
    } catch (error) {
      return refuseSchema(error);
    }
  });
}

/** Waits for the schemas that were promised, if any are still out. Rejects for one that has failed, or is late. */
export function promisedSchemas(tools: ReadyTool[], timeoutMs: number): Promise<unknown> | undefined {
  const waits = tools
    .filter(({ declared }) => !declared.parameters)
    .map(({ declared, schema }) =>
      within(timeoutMs, Promise.resolve(schema), () => {
        const message = `options.tools.${declared.name}.inputSchema: its promise has not settled in ${timeoutMs} ms`;
        throw new BridgeError("invalid_config", message);
      }),
    );
  return waits.length > 0 ? Promise.all(waits) : undefined;
}
