// What a session file tells the UI, as the app-server would have sent it, so that one decoder serves both.

import { fileURLToPath } from "node:url";
import { isObject } from "@codex-ag-ui/core";
import { join } from "shlex";
import { z } from "zod";
import { bareCommand } from "../../../tool-calls/action.ts";
import { type ThreadItem, threadItem } from "../app-server/protocol.ts";

type Fields = Record<string, unknown>;

const compiledItem = z.compile(threadItem);
const texts = z.array(z.object({ text: z.string().default("") })).catch([]);
const words = z.array(z.string());
const duration = z.object({ secs: z.number(), nanos: z.number() });

/** An `event_msg` as an item, if it is about one. */
export function itemOf(event: Fields): ThreadItem | undefined {
  const item = event.type === "item_completed" ? event.item : fromOlderEvent(event);
  if (!isObject(item) || typeof item.type !== "string") return undefined;
  const type = item.type.charAt(0).toLowerCase() + item.type.slice(1);
  const fields: Fields = {};
  for (const key in item) fields[camelCase(key)] = item[key];
  return compiledItem.safeParse(Object.assign(fields, reshaped(item), { type, id: item.id ?? "" })).data;
}

export const camelCase = (key: string) =>
  key.includes("_") ? key.replace(/_(.)/g, (_, next) => next.toUpperCase()) : key;

/** The second generation has an event type for each kind of item. */
function fromOlderEvent(event: Fields): Fields | undefined {
  const as = (type: string, more?: Fields) => ({ ...event, id: event.call_id ?? event.event_id, type, ...more });
  switch (event.type) {
    case "user_message": {
      const images = (words.safeParse(event.images).data ?? []).map((url) => ({ type: "image", image_url: url }));
      // Early versions also announce the context that they inject, under a `kind` of its own.
      if ((event.kind ?? "plain") !== "plain") return undefined;
      return as("UserMessage", { content: [{ type: "text", text: event.message }, ...images] });
    }
    case "agent_message":
      return as("AgentMessage", { content: [{ text: event.message }] });
    case "agent_reasoning":
      return as("Reasoning", { summary_text: [event.text] });
    case "exec_command_end":
      return as("CommandExecution", { status: event.status ?? (event.exit_code === 0 ? "completed" : "failed") });
    case "patch_apply_end":
      return as("FileChange", { status: event.status ?? (event.success ? "completed" : "failed") });
    case "mcp_tool_call_end": {
      const { Ok: result, Err: message } = isObject(event.result) ? event.result : ({} as Fields);
      const status = isObject(result) && !result.isError ? "completed" : "failed";
      const error = typeof message === "string" ? { message } : undefined;
      return as("McpToolCall", { ...(isObject(event.invocation) && event.invocation), status, result, error });
    }
    case "dynamic_tool_call_response":
      return as("DynamicToolCall", { status: event.success ? "completed" : "failed" });
    case "web_search_end":
      return as("WebSearch");
    case "sub_agent_activity":
      return as("SubAgentActivity");
    case "entered_review_mode":
      return as("EnteredReviewMode");
    case "exited_review_mode":
      return as("ExitedReviewMode");
    case "context_compacted":
      return as("ContextCompaction");
    default:
      return undefined;
  }
}

/** The fields that differ by more than their case. */
function reshaped(item: Fields): Fields | undefined {
  switch (item.type) {
    case "UserMessage": {
      const parts = Array.isArray(item.content) ? item.content.filter(isObject) : [];
      return { content: parts.map((part) => ({ ...part, url: part.image_url ?? undefined })) };
    }
    case "AgentMessage":
      return {
        text: texts
          .parse(item.content)
          .map(({ text }) => text)
          .join(""),
      };
    case "Reasoning":
      return { summary: item.summary_text, content: item.raw_content };
    case "CommandExecution": {
      const took = duration.safeParse(item.duration).data;
      const durationMs = took && Math.floor(took.secs * 1000 + took.nanos / 1e6);
      return { command: commandLine(item.command), cwd: pathOf(item.cwd), durationMs };
    }
    case "FileChange": {
      const changes = Object.entries(isObject(item.changes) ? item.changes : {}).map(([path, change]) => ({
        path,
        kind: change,
        diff: isObject(change) ? (change.unified_diff ?? change.content ?? "") : "",
      }));
      // The file has them in no order, and the app-server by path.
      return { changes: changes.sort((a, b) => (a.path < b.path ? -1 : 1)) };
    }
    case "ImageView":
      return { path: pathOf(item.path) };
    case "EnteredReviewMode":
      return { review: item.user_facing_hint ?? "the changes" };
    default:
      return undefined;
  }
}

/** A command as the model wrote it, without the shell that Codex put around it. */
export function commandLine(command: unknown): string | undefined {
  if (typeof command === "string") return command;
  const argv = words.safeParse(command).data;
  if (!argv) return undefined;
  const [shell = "", flag = "", script] = argv;
  return argv.length === 3 && /^(.*\/)?(ba|z)?sh$/.test(shell) && /^-l?c$/.test(flag)
    ? script
    : bareCommand(join(argv));
}

function pathOf(location: unknown): unknown {
  if (typeof location !== "string" || !location.startsWith("file:")) return location;
  try {
    return fileURLToPath(location, { windows: /^file:\/\/(\/[a-z]:|[^/])/i.test(location) });
  } catch {
    return location;
  }
}
