import type { CallbackContext } from "@codex-ag-ui/core";

/** What a host tool is told about its call. */
export interface ToolContext extends CallbackContext {
  threadId: string;
  /** As the client knows the call. No other call has it, so it can serve as an idempotency key. */
  toolCallId: string;
  /** Aborts when the turn is stopped or ends, and after `toolTimeoutMs`. */
  signal: AbortSignal;
  /** These three are for tools that were written for the AI SDK. `messages` is always empty. */
  abortSignal: AbortSignal;
  context: CallbackContext & { threadId: string };
  messages: never[];
}

/**
 * A function of the host that the agent can call. It has the shape of the AI SDK's `tool()`.
 *
 * @example
 * const cancelOrder: HostTool<{ id: string }> = {
 *   description: "Cancels one of the customer's orders.",
 *   inputSchema: z.object({ id: z.string() }),
 *   needsApproval: true,
 *   execute: ({ id }, { user, signal }) => orders.cancel(user.id, id, { signal }),
 * };
 */
export interface HostTool<Input = never> {
  description?: string | ((options: never) => string);
  /** A schema of Zod 4 or another Standard Schema library, a JSON Schema, or the AI SDK's wrapper of either. */
  inputSchema: object;
  needsApproval?: boolean | ((input: Input, context: ToolContext) => boolean | PromiseLike<boolean>);
  /** Required. It gives a string, JSON or an array of AG-UI content parts, which may hold images. */
  execute?: (input: Input, context: ToolContext) => unknown;
  /** As in the AI SDK: what the model is told in place of the result. */
  toModelOutput?: (call: { toolCallId: string; input: Input; output: never }) => unknown;
  /** The client sees the call's name and status, and neither its arguments nor its result. */
  hidden?: boolean;
}
