import type { TokenUsage } from "@ag-ui/core";
import { z } from "zod";
import type { StreamDecoder } from "../../../contract/decoder.ts";
import { type TurnEvent, warning } from "../../../contract/events.ts";
import { lenient } from "../../../json-lines/lenient.ts";
import { promptBlocked } from "../../../model-errors/causes.ts";
import { bareCommand, mcpToolName } from "../../../tool-calls/action.ts";
import { fileChange } from "../../../tool-calls/changes.ts";
import { item } from "../app-server/protocol.ts";
import { codexFailure } from "../failure.ts";
import { delegationToolName, mcpResult, shellResult, toolEvents, toolStatus } from "../tools.ts";
import { countsOf, countsSince, recordedCounts, type TokenCounts, toUsage } from "../usage.ts";

const status = z.string().default("completed");
const error = z.object({ message: z.string() });
/** Some recordings have the app-server's form, `{type: "update"}`. */
const changeKind = z.union([z.string(), z.object({ type: z.string() }).transform(({ type }) => type)]);

const execItem = z.discriminatedUnion("type", [
  item("agent_message", { text: z.string(), phase: lenient(z.string()) }),
  item("reasoning", { text: z.string() }),
  item("command_execution", {
    command: z.string(),
    aggregated_output: z.string().nullish(),
    exit_code: z.number().nullish(),
    status,
  }),
  item("file_change", {
    changes: z.array(z.object({ path: z.string(), kind: changeKind, diff: z.string().nullish() })),
    status,
  }),
  item("mcp_tool_call", {
    server: z.string(),
    tool: z.string(),
    arguments: z.unknown().optional(),
    result: z
      .object({ content: z.array(z.unknown()).optional(), structured_content: z.unknown().optional() })
      .nullish(),
    error: error.nullish(),
    status,
  }),
  item("collab_tool_call", { tool: z.string(), prompt: z.string().nullish(), status }),
  item("web_search", { query: z.string().default("") }),
  item("todo_list", { items: z.array(z.object({ text: z.string(), completed: z.boolean() })) }),
  item("error", error.shape),
]);

const execEvent = z.compile(
  z.discriminatedUnion("type", [
    z.object({ type: z.literal("thread.started"), thread_id: z.string() }),
    z.object({ type: z.literal("turn.started") }),
    z.object({ type: z.literal("turn.completed"), usage: lenient(recordedCounts.transform(countsOf)) }),
    z.object({ type: z.literal("turn.failed"), error: error.catch({ message: "Codex gave no reason." }) }),
    z.object({ type: z.enum(["item.started", "item.updated", "item.completed"]), item: execItem }),
    error.extend({ type: z.literal("error") }),
  ]),
);

interface ExecContext {
  cwd?: string;
  /** The thread that is being resumed, and its token total before this turn. */
  resumed?: { id: string; total?: TokenCounts };
  label?: Pick<TokenUsage, "provider" | "model">;
  /** No line is missing, as one may be from a recording. */
  live?: boolean;
}

const NO_REASON = 'the transport "exec" is not told why, and "app-server" is.';

/** Decodes the lines of `codex exec --json`. */
export function execDecoder({ cwd, resumed, label, live }: ExecContext = {}): StreamDecoder {
  let id = resumed?.id;
  let total = resumed?.total;
  /** An `error` line comes before a retry, and also before the `turn.failed` that repeats it. */
  let lastError: string | undefined;
  let inTurn = false;
  let worked = false;
  const thread = () => (id === undefined ? undefined : { id, memo: total });

  const decode = (event: z.infer<typeof execEvent>): TurnEvent[] => {
    switch (event.type) {
      case "thread.started":
        if (event.thread_id !== id) total = undefined;
        id = event.thread_id;
        return [];
      case "turn.started":
        worked = false;
        return [{ type: "turn-started", thread: thread() }];
      case "turn.completed": {
        const spent = event.usage && ((total && countsSince(total, event.usage)) ?? event.usage);
        total = event.usage ?? total;
        const known = thread();
        // That the model was never asked is the only sign of a hook's block.
        const blocked = live && !worked && spent?.inputTokens === 0;
        return [
          ...(spent ? [{ type: "usage" as const, tokens: toUsage(spent, label) }] : []),
          ...(known ? [{ type: "thread" as const, thread: known }] : []),
          { type: "turn-ended", outcome: blocked ? promptBlocked(NO_REASON) : { status: "completed" } },
        ];
      }
      case "turn.failed":
        return [{ type: "turn-ended", outcome: { status: "failed", ...codexFailure(event.error.message) } }];
      case "error":
        if (/^Reconnecting\b/.test(event.message)) return [{ type: "notice", kind: "retry", message: event.message }];
        lastError = event.message;
        return [];
      default:
        worked ||= event.item.type !== "error";
        return decodeItem(event.item, event.type === "item.completed", cwd);
    }
  };

  const end = (): TurnEvent[] =>
    lastError === undefined || !inTurn
      ? []
      : [{ type: "turn-ended", outcome: { status: "failed", ...codexFailure(lastError) } }];

  const decodeLine = (line: unknown) => {
    const event = execEvent.safeParse(line).data;
    if (!event) return [];
    const held = lastError !== undefined && event.type !== "turn.failed" && warning(lastError);
    lastError = undefined;
    if (event.type.startsWith("turn.")) inTurn = event.type === "turn.started";
    return held ? [held, ...decode(event)] : decode(event);
  };
  return Object.assign(decodeLine, { end });
}

function decodeItem(item: z.infer<typeof execItem>, done: boolean, cwd: string | undefined): TurnEvent[] {
  const { id } = item;
  const tool = toolEvents(id, done);
  switch (item.type) {
    case "agent_message":
      return done
        ? [{ type: "text-done", id, text: item.text, ...(item.phase && { metadata: { phase: item.phase } }) }]
        : [];
    case "reasoning":
      return done ? [{ type: "reasoning-done", id, text: item.text }] : [];
    case "command_execution":
      return tool(
        "shell",
        { command: bareCommand(item.command) },
        shellResult(item.status, item.exit_code, item.aggregated_output),
      );
    case "file_change":
      return tool(
        "apply_patch",
        { changes: item.changes.map((change) => fileChange(change, cwd)) },
        { status: toolStatus(item.status) },
      );
    case "mcp_tool_call": {
      const result = mcpResult(item.status, item.result?.content, item.result?.structured_content, item.error?.message);
      return tool(mcpToolName(item.server, item.tool), item.arguments, result);
    }
    case "collab_tool_call":
      return tool(
        delegationToolName(item.tool),
        { prompt: item.prompt ?? undefined },
        { status: toolStatus(item.status) },
      );
    case "web_search":
      // The query is known only at the end.
      return done ? tool("web_search", { query: item.query }, { status: "completed" }) : [];
    case "todo_list":
      return [
        {
          type: "plan",
          steps: item.items.map(({ text, completed }) => ({ text, status: completed ? "completed" : "pending" })),
        },
      ];
    case "error":
      return done ? [warning(item.message)] : [];
  }
}
