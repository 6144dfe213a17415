import { type ContentPart, contentToText, type RunAgentInput } from "@ag-ui/core";
import { BridgeError, conversationOf, OPERATOR_USER } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import { briefingOf, readApplication } from "./application.ts";
import { checkAhead, filenameOf, readContent } from "./content.ts";

/** Why a run is sure to end in `input_too_large`, as far as its input alone tells. */
export async function oversize(input: RunAgentInput, backend: Backend): Promise<string | undefined> {
  try {
    briefingOf(readApplication(input, backend, [], { user: OPERATOR_USER }));
  } catch (error) {
    if (error instanceof BridgeError && error.code === "input_too_large") return error.message;
  }
  const { maxPrompt = Infinity, name } = backend;
  const last = conversationOf(input.messages).at(-1);
  if (last?.role !== "user") return undefined;
  const savesFiles = backend.capabilities.multimodal?.input?.file;
  const isSaid = (part: ContentPart) =>
    part.type === "text" || (part.type === "document" && !(savesFiles && filenameOf(part) !== undefined));
  const content = typeof last.content === "string" ? last.content : last.content.filter(isSaid);
  await checkAhead([{ ...last, content }]);
  const text = contentToText(readContent(content, false).parts.filter((part) => part.type === "text"));
  // An emoji is one character to the backend, and two here.
  const fits =
    text.length <= maxPrompt ||
    (text.length <= 2 * maxPrompt && text.replace(/[\udc00-\udfff]/g, "").length <= maxPrompt);
  if (fits) return undefined;
  return `${name} takes a message of at most ${maxPrompt} characters. Send a shorter one, or put the text in a file in the workspace.`;
}
