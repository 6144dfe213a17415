import { isUserMessage } from "@codex-ag-ui/core";
import { DELEGATE_TOOL } from "../delegation/tool.ts";
import type { RunRequest } from "./turn-start.ts";

/** What a turn's checkpoints need to know of the run that starts it. */
export function originOf(key: string, { conversation, application: { hostTools, delegates } }: RunRequest) {
  return {
    key,
    messageId: conversation.findLast(isUserMessage)?.id ?? "",
    hostTools: [...hostTools.map(({ declared }) => declared.name), ...(delegates.length > 0 ? [DELEGATE_TOOL] : [])],
  };
}
