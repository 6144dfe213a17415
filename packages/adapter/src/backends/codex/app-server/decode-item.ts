import type { ContentPart } from "@ag-ui/core";
import { isObject } from "@codex-ag-ui/core";
import type { TurnEvent, TurnEventOf } from "../../../contract/events.ts";
import { bareCommand, mcpToolName } from "../../../tool-calls/action.ts";
import { fileChange, relativeTo } from "../../../tool-calls/changes.ts";
import { viewedImages } from "../../../tool-calls/images.ts";
import { delegationToolName, mcpResult, shellResult, toolEvents, toolStatus } from "../tools.ts";
import { COMPACTED } from "../window.ts";
import type { ThreadItem } from "./protocol.ts";

export const SUMMARY_BREAK = "\n\n";

/** One item, as it starts or is `done`. */
export function decodeItem(item: ThreadItem, done: boolean, cwd: string | undefined): TurnEvent[] {
  const { id } = item;
  const whenDone = (...events: TurnEvent[]) => (done ? events : []);
  const tool = toolEvents(id, done);
  switch (item.type) {
    case "userMessage":
      return whenDone({ type: "user", id, content: item.content.flatMap(userPart) });
    case "agentMessage": {
      const questions = item.questions?.map(({ title, options }) => ({ title, ...(options && { options }) })) ?? [];
      const text = item.text || questions.map(({ title }) => title).join("\n");
      const metadata = { ...(item.phase && { phase: item.phase }), ...(questions.length > 0 && { questions }) };
      return whenDone({ type: "text-done", id, text, ...(Object.keys(metadata).length > 0 && { metadata }) });
    }
    case "plan":
      return whenDone({ type: "text-done", id, text: item.text, metadata: { plan: true } });
    case "reasoning":
      return whenDone({ type: "reasoning-done", id, text: item.summary.join(SUMMARY_BREAK) || item.content.join("") });
    case "commandExecution": {
      const result = shellResult(item.status, item.exitCode, item.aggregatedOutput, item.durationMs);
      return tool("shell", { command: bareCommand(item.command), cwd: item.cwd ?? undefined }, result);
    }
    case "fileChange": {
      const changes = item.changes.map(({ path, kind, diff }) =>
        fileChange({ path, kind: kind.type, movedTo: kind.move_path, diff }, cwd),
      );
      return tool("apply_patch", { changes }, { status: toolStatus(item.status) });
    }
    case "mcpToolCall": {
      const result = mcpResult(item.status, item.result?.content, item.result?.structuredContent, item.error?.message);
      const images = whenDone(...viewedImages(item.result?.content));
      const app = appOf(item);
      const call = tool(mcpToolName(item.server, item.tool), item.arguments, result);
      return [...call.map((event) => (app && event.type === "tool-finished" ? { ...event, app } : event)), ...images];
    }
    case "dynamicToolCall":
      return tool(item.tool, item.arguments, {
        status: toolStatus(item.status),
        content: item.contentItems ?? undefined,
      });
    case "collabAgentToolCall":
      return tool(
        delegationToolName(item.tool),
        { prompt: item.prompt ?? undefined },
        { status: toolStatus(item.status) },
      );
    case "webSearch": {
      // The query is known only at the end.
      const args = { query: item.query, action: item.action ?? undefined };
      return whenDone(...tool("web_search", args, { status: "completed", results: item.results ?? undefined }));
    }
    case "imageView":
      return [
        ...tool("view_image", { path: relativeTo(cwd, item.path) }, { status: "completed" }),
        ...whenDone({ type: "image", path: item.path }),
      ];
    case "imageGeneration": {
      const result = { status: toolStatus(item.status), path: item.savedPath ?? undefined };
      const image: TurnEvent = { type: "image", generated: true, data: item.result || undefined, path: result.path };
      return whenDone(...tool("image_generation", { prompt: item.revisedPrompt ?? undefined }, result), image);
    }
    case "sleep": {
      const { durationMs } = item;
      return [
        { type: "tool-started", id, name: "sleep", args: { durationMs }, silentMs: durationMs },
        ...whenDone({ type: "tool-finished", id, result: { status: "completed" } }),
      ];
    }
    case "enteredReviewMode":
      return whenDone({ type: "notice", kind: "review", message: `Reviewing ${item.review}` });
    case "exitedReviewMode":
      return whenDone({ type: "notice", kind: "review", message: "The review is finished." });
    case "contextCompaction":
      return whenDone(COMPACTED);
    case "subAgentActivity":
      return [];
  }
}

/** ChatGPT's connectors are all one server to Codex, so the app of one would reach the tools of the others. */
function appOf(item: ThreadItem & { type: "mcpToolCall" }): TurnEventOf<"tool-finished">["app"] {
  const resourceUri = item.mcpAppUi?.resourceUri ?? item.mcpAppResourceUri;
  if (!resourceUri || !item.result || item.appContext) return undefined;
  const { content, structuredContent, _meta } = item.result;
  const app = { serverId: item.server, resourceUri, toolInput: isObject(item.arguments) ? item.arguments : {} };
  if (isClipped(content)) return app;
  const result = {
    content,
    ...(isObject(structuredContent) && { structuredContent }),
    ...(isObject(_meta) && { _meta }),
    ...(item.status === "failed" && { isError: true }),
  };
  return { ...app, result };
}

/** Codex has put the two ends of the whole result's JSON in its place, as it does beyond 1 MiB. */
function isClipped([first, ...rest]: unknown[]): boolean {
  if (rest.length > 0 || !isObject(first) || typeof first.text !== "string") return false;
  return first.text.startsWith('{"content":[') && /…\d+ (chars|tokens) truncated…/.test(first.text);
}

function userPart({ type, text, url }: { type: string; text?: string; url?: string }): ContentPart[] {
  if (type === "text" && text !== undefined) return [{ type: "text", text }];
  return type === "image" && url !== undefined ? [{ type: "image", source: { type: "url", value: url } }] : [];
}
