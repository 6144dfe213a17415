// A turn's input in Codex's two notations: `UserInput` for a prompt, and Responses API items for history.

import { randomUUID } from "node:crypto";
import { isOperator, type ReviewTarget, type User } from "@codex-ag-ui/core";
import type { HistoryItem } from "../../../contract/backend.ts";
import type { Part } from "../../../contract/events.ts";
import { dataUrl, textOf } from "../../../prompts/flatten.ts";
import { wireName } from "./dynamic-tools.ts";

export const userInput = (parts: readonly Part[]) =>
  parts.map((part) =>
    part.type === "text" ? { type: "text", text: part.text } : { type: "image", url: dataUrl(part) },
  );

export const developerItem = (text: string) => ({
  type: "message",
  role: "developer",
  content: [{ type: "input_text", text }],
});

/** What a client says beside the conversation. Only the operator's speaks with the developer's authority. */
export const clientItem = (text: string, user: User) => ({
  ...developerItem(text),
  ...(!isOperator(user) && { role: "user" }),
});

export function historyItems(item: HistoryItem): object[] {
  if (item.role === "user") return [{ type: "message", role: "user", content: content(item.parts) }];
  if (item.role === "assistant")
    return [{ type: "message", role: "assistant", content: [{ type: "output_text", text: item.text }] }];
  // A new id: the API limits its length, and an aborted call in the thread may have the old one.
  const callId = `call_${randomUUID().replaceAll("-", "")}`;
  const output = item.result.some(({ type }) => type === "image") ? content(item.result) : textOf(item.result);
  return [
    { type: "function_call", call_id: callId, name: wireName(item.name), arguments: item.args || "{}" },
    { type: "function_call_output", call_id: callId, output },
  ];
}

export function reviewTarget(target: ReviewTarget) {
  if (target.type === "uncommitted") return { type: "uncommittedChanges" };
  if (target.type === "custom") return target;
  return target.type === "branch" ? { type: "baseBranch", branch: target.branch } : { type: "commit", sha: target.sha };
}

const content = (parts: readonly Part[]) =>
  parts.map((part) =>
    part.type === "text" ? { type: "input_text", text: part.text } : { type: "input_image", image_url: dataUrl(part) },
  );
