// How AG-UI shows in the AI SDK's messages. docs/use-chat.md has the same as a table.
import type { Interrupt, Message, TokenUsage } from "@ag-ui/core";
import type {
  Activities,
  ApplyPatchArgs,
  RunMetadata,
  ShellArgs,
  ShellResult,
  ToolResult,
} from "@codex-ag-ui/core/payloads";
import { isToolUIPart, type ProviderMetadata, type UIMessage, type UITools } from "ai";

export type Part = UIMessage["parts"][number];
export type TextPart = Extract<Part, { type: "text" | "reasoning" }>;
export type ToolPart = Extract<Part, { toolCallId: string }>;

type Usage = Omit<TokenUsage, "provider" | "model">;

interface AnswerMetadata extends RunMetadata {
  /** Of all the runs that this page has seen of the answer. */
  usage?: Usage;
  /** The `result` of the run, such as the JSON that an `outputSchema` asks for. */
  result?: unknown;
}

type AgentData = Omit<Activities, "command_output" | "generated_image"> & {
  /** Why the turn has failed. */
  error: { code?: string; message: string };
  /** What a sub-agent has said or thought, or what a user has added while the agent worked. */
  message: Message;
  /** Only for `onData`: the shared state. */
  state: unknown;
  /** Only for `onData`: a `CUSTOM` event. */
  custom: { name: string; value: unknown };
};

type AgentTools = {
  shell: { input: ShellArgs; output: ShellResult };
  apply_patch: { input: ApplyPatchArgs; output: ToolResult };
  /** A question, or an approval that belongs to no call. */
  interrupt: { input: Interrupt; output: unknown };
};

/**
 * A message with the types of a coding agent's parts, and of your own tools.
 *
 * @example
 * const chat = useChat<AgentUIMessage<InferUITools<typeof tools>>>({ transport });
 */
export type AgentUIMessage<Tools extends UITools = Record<never, never>> = UIMessage<
  AnswerMetadata,
  AgentData,
  AgentTools & Tools
>;

/** What AG-UI has and a part has no field for. It travels as the metadata of the provider `agUi`. */
export interface Extras {
  messageId?: string;
  subagentRunId?: string;
  [field: string]: unknown;
}

export const asMetadata = (extras: Extras) => ({ agUi: extras }) as ProviderMetadata;

export const extrasIn = (metadata: ProviderMetadata | undefined): Extras => metadata?.agUi ?? {};

export const isText = (part: Part): part is TextPart => part.type === "text" || part.type === "reasoning";

/**
 * The parts that stand for something in AG-UI, by the id of the message or the call.
 * Text that the agent has taken up again is several parts in a live chat, and one here.
 */
export function partsById({ id: messageId, parts }: Pick<UIMessage, "id" | "parts">): Map<string, Part> {
  const found = new Map<string, Part>();
  for (const [index, part] of parts.entries()) {
    const id = idOf(part, found.size === 0 ? messageId : `${messageId}-${index}`);
    if (id === undefined) continue;
    const start = found.get(id);
    const goesOn = start && isText(start) && isText(part);
    found.set(id, goesOn ? { ...part, text: start.text + part.text } : part);
  }
  return found;
}

/** `otherwise` is for a part that the application has made. */
function idOf(part: Part, otherwise: string): string | undefined {
  // A message may have the id of its call.
  if (isToolUIPart(part)) return `call ${part.toolCallId}`;
  if (isText(part) || part.type === "file") return extrasIn(part.providerMetadata).messageId ?? otherwise;
  if (part.type === "source-url") return `source ${part.sourceId}`;
  return "data" in part ? (part.id ?? otherwise) : undefined;
}
