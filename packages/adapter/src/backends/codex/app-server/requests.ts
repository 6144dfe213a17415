// What Codex asks of its client, in both directions: its request as ours, and our answer as its response.

import { type ApplyPatchArgs, isObject, type ShellArgs } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Answer, type Request, type TurnEvent, type TurnEventOf, unanswered } from "../../../contract/events.ts";
import { dataUrl } from "../../../prompts/flatten.ts";
import { approvalOf, bareCommand, mcpToolName } from "../../../tool-calls/action.ts";
import { questionsRequest } from "../../../tool-calls/questions.ts";
import type { ServerRequest } from "./protocol.ts";

/** The tool calls that have started and not finished, by item id. An approval often says no more than that id. */
type OpenTools = ReadonlyMap<string, TurnEventOf<"tool-started">>;

type Params<Method> = (ServerRequest & { method: Method })["params"];

export function decodeRequest(asked: ServerRequest, open: OpenTools): TurnEvent[] {
  const request = toRequest(asked, open);
  const event: TurnEvent = { type: "request", id: String(asked.id), request };
  if (asked.method !== "item/permissions/requestApproval") return [event];
  // Codex has no item for this call, and assistant-ui can only approve a call that it sees.
  const { itemId: id, permissions, reason } = asked.params;
  return [
    {
      type: "tool-started",
      id,
      name: "request_permissions",
      args: { permissions: present(permissions), reason: reason ?? undefined },
    },
    event,
  ];
}

function toRequest({ method, params }: ServerRequest, open: OpenTools): Request {
  switch (method) {
    case "item/commandExecution/requestApproval": {
      const started = open.get(params.itemId)?.args as ShellArgs | undefined;
      const command = params.command ? bareCommand(params.command) : (started?.command ?? "");
      const permissions = present(params.additionalPermissions ?? params.networkApprovalContext ?? undefined);
      const cwd = params.cwd ?? started?.cwd;
      return approvalOf({ kind: "command", command, cwd, permissions }, params.itemId, params.reason);
    }
    case "item/fileChange/requestApproval": {
      const changes = (open.get(params.itemId)?.args as Partial<ApplyPatchArgs> | undefined)?.changes ?? [];
      return approvalOf({ kind: "file_change", changes }, params.itemId, params.reason);
    }
    case "item/permissions/requestApproval":
      return approvalOf({ kind: "permission", permissions: present(params.permissions) }, params.itemId, params.reason);
    case "item/tool/requestUserInput":
      return questionsRequest(params.questions);
    case "mcpServer/elicitation/request": {
      const { serverName: server, message, url, requestedSchema = { type: "object", properties: {} } } = params;
      if (!isToolApproval(params)) {
        const about = { kind: "elicitation" as const, server, ...(url !== undefined && { url }) };
        return { kind: "input", message: url ? `${message}\n${url}` : message, schema: requestedSchema, about };
      }
      const args = params._meta?.tool_params ?? {};
      const call = [...open.values()].findLast(
        ({ name, args: its }) =>
          name.startsWith(mcpToolName(server, "")) &&
          message.includes(`"${name.slice(mcpToolName(server, "").length)}"`) &&
          JSON.stringify(its ?? {}) === JSON.stringify(args),
      );
      const subject = { kind: "tool" as const, name: call?.name ?? `${server}: ${message}`, args };
      return { kind: "approval", message, subject, toolCallId: call?.id };
    }
    case "item/tool/call":
      return { kind: "tool", name: params.tool, args: params.arguments };
  }
}

/** The response to a request. Remembering is the bridge's job: Codex would forget when it unloads the thread. */
export function encodeAnswer({ method, params }: ServerRequest, answer: Answer | undefined): unknown {
  const approved = answer?.kind === "approval" && answer.approved;
  const value = answer?.kind === "input" ? answer.value : undefined;
  switch (method) {
    case "item/commandExecution/requestApproval":
    case "item/fileChange/requestApproval":
      return { decision: approved ? "accept" : "decline" };
    case "item/permissions/requestApproval":
      return { permissions: approved ? present(params.permissions) : {}, scope: "turn" };
    case "item/tool/requestUserInput": {
      const given = z.record(z.string(), z.unknown()).catch({}).parse(value);
      const answered = params.questions.filter(({ id }) => typeof given[id] === "string");
      return { answers: Object.fromEntries(answered.map(({ id }) => [id, { answers: [given[id]] }])) };
    }
    case "mcpServer/elicitation/request":
      if (approved) return { action: "accept", content: {} };
      return value === undefined ? { action: "decline", content: null } : { action: "accept", content: value };
    case "item/tool/call": {
      const { parts, failed } = answer?.kind === "tool" ? answer : unanswered();
      const contentItems = parts.map((part) =>
        part.type === "text" ? { type: "inputText", text: part.text } : { type: "inputImage", imageUrl: dataUrl(part) },
      );
      return { success: !failed, contentItems };
    }
  }
}

const isToolApproval = (params: Params<"mcpServer/elicitation/request">) =>
  params._meta?.codex_approval_kind === "mcp_tool_call";

/** Without the `null`s that Codex writes for whatever it does not ask for. */
function present(value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, entry]) => (entry === null ? [] : [[key, present(entry)]])),
  );
}
