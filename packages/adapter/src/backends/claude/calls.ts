import { isDeepStrictEqual } from "node:util";
import { isObject } from "@codex-ag-ui/core";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { MCP_SERVER } from "../../mcp-server/names.ts";
import { approvalOf, callOf } from "../../tool-calls/action.ts";
import { distinctIds, givenId } from "../../tool-calls/ids.ts";
import { viewedImages } from "../../tool-calls/images.ts";
import { PLAN_TOOLS, planReader } from "./plan.ts";
import type { Block, Line, System } from "./protocol.ts";
import { questionRequest } from "./questions.ts";
import { actionOf, type Folder, recognise, resultOf, type ToolUse } from "./tools.ts";

/** These reach the client as a question, a plan or the run's result. */
const SHOWN_OTHERWISE = new Set(["AskUserQuestion", "ExitPlanMode", "StructuredOutput", ...PLAN_TOOLS]);

export interface CallContext extends Folder {
  /** Calls of frontend tools are answered through MCP, which shows them. */
  hosted?: boolean;
}

type Call = ToolUse & { agent: string | undefined };

/** Follows tool calls from their start, through approval, to their result. A sub-agent is one such call. */
export class Calls {
  readonly #context: CallContext;
  readonly #open = new Map<string, Call>();
  /** By the id of the call that started each. The call of one in the background returns at once. */
  readonly #subagents = new Map<string, { background: boolean; spoke: boolean }>();
  readonly #readPlan = planReader();
  #newId = distinctIds();

  constructor(context: CallContext) {
    this.#context = context;
  }

  get hasSubagents(): boolean {
    return this.#subagents.size > 0;
  }

  /** The sub-agent that was started by the latest call of this id. */
  agentOf(given: string): string {
    return [...this.#subagents.keys()].findLast((id) => givenId(id) === given) ?? given;
  }

  /** Records that a sub-agent's own words are in the stream, which they are only on request. */
  heard(agent: string): void {
    const subagent = this.#subagents.get(agent);
    if (subagent) subagent.spoke = true;
  }

  start({ id: given, name, input }: Block & { type: "tool_use" }, agent: string | undefined): TurnEvent[] {
    if (this.#context.hosted && name.startsWith(`mcp__${MCP_SERVER}__`)) return [];
    const call = { name, input, agent };
    if (this.#find(given, (open) => isDeepStrictEqual(open, call))) return [];
    const id = this.#newId(given);
    this.#open.set(id, call);
    const known = recognise(call);
    if (known && "description" in known) {
      this.#subagents.set(id, { background: false, spoke: false });
      const { subagent_type: name = "general-purpose", description } = known;
      return [{ type: "subagent-started", id, name, description, agent }];
    }
    // An edit takes no time, and waits for its approval or its result, which tell the true diff.
    return known && "file_path" in known ? [] : this.#show(id, call);
  }

  ask({ request_id: id, request }: Line<"control_request">): TurnEvent[] {
    const { tool_name: name, input, tool_use_id: given = id, decision_reason: reason } = request;
    const toolCallId =
      this.#find(given, (open) => isDeepStrictEqual(open.input, input)) ??
      this.#find(given, (open) => open.name === name) ??
      given;
    const call = { name, input, agent: this.#open.get(toolCallId)?.agent };
    const { agent } = call;
    if (name === "ExitPlanMode") {
      const text = typeof input.plan === "string" ? input.plan : "";
      return [{ type: "text-done", id: toolCallId, text, metadata: { plan: true }, agent }];
    }
    const asked = questionRequest(call) ?? approvalOf(actionOf(call, this.#context), toolCallId, reason);
    const shown = this.#open.has(toolCallId) && !this.#subagents.has(toolCallId) ? this.#show(toolCallId, call) : [];
    return [...shown, { type: "request", id, request: asked, agent }];
  }

  finish(block: Block & { type: "tool_result" }, line: Line<"user">): TurnEvent[] {
    const given = block.tool_use_id;
    const id = this.#find(given, ({ agent }) => agent === line.parent_tool_use_id) ?? given;
    const call = this.#open.get(id);
    if (!call) return [];
    this.#open.delete(id);
    const { agent } = call;
    const details = line.tool_use_result ?? null;
    const result = resultOf(call, block, details);
    const subagent = this.#subagents.get(id);
    if (subagent) {
      const report = typeof block.content === "string" ? block.content : block.content[0]?.text;
      if (block.is_error) return this.#end(id, failed(report));
      subagent.background ||= isObject(details) && (details.isAsync === true || details.status === "async_launched");
      return subagent.background ? [] : this.#end(id, { status: "completed" }, report);
    }
    const steps = block.is_error ? undefined : this.#readPlan(call, details);
    if (steps) return [{ type: "plan", steps, agent }];
    const declined = line.tool_result_meta?.[0]?.permission_decision?.decision === "reject";
    return [
      ...this.#show(id, call, details),
      { type: "tool-finished", id, result: declined ? { ...result, status: "declined" } : result, agent },
      ...viewedImages(block.content, block.is_error || call.name !== "Read" ? undefined : call.input.file_path).map(
        (image) => ({ ...image, agent }),
      ),
    ];
  }

  task(event: System & { tool_use_id: string }): TurnEvent[] {
    const id = this.agentOf(event.tool_use_id);
    const subagent = this.#subagents.get(id);
    if (!subagent) return [];
    if (event.subtype === "task_started") subagent.background ||= event.is_backgrounded === true;
    if (event.subtype !== "task_notification" || !subagent.background) return [];
    if (event.status === "completed") return this.#end(id, { status: "completed" }, event.summary);
    return this.#end(id, event.status === "failed" ? failed(event.summary) : { status: "cancelled" });
  }

  /** Shows the edits that the turn's end has cut off, and forgets all calls. */
  endTurn(): TurnEvent[] {
    const cut = [...this.#open].flatMap(([id, call]) => (this.#subagents.has(id) ? [] : this.#show(id, call, null)));
    this.#open.clear();
    this.#subagents.clear();
    this.#newId = distinctIds();
    return cut;
  }

  /** The first open call that was given this id and fits. Those that share an id are taken to end in order. */
  #find(given: string, fits: (call: Call) => boolean): string | undefined {
    for (const [id, call] of this.#open) if (givenId(id) === given && fits(call)) return id;
    return undefined;
  }

  #end(id: string, outcome: Outcome, report?: string): TurnEvent[] {
    const text = this.#subagents.get(id)?.spoke ? undefined : report;
    this.#subagents.delete(id);
    this.#open.delete(id);
    return [
      { type: "text-done", id: `${id}-report`, text, agent: id },
      { type: "subagent-ended", id, outcome },
    ];
  }

  #show(id: string, call: Call, result?: unknown): TurnEvent[] {
    if (SHOWN_OTHERWISE.has(call.name)) return [];
    return [{ type: "tool-started", id, ...callOf(actionOf(call, this.#context, result)), agent: call.agent }];
  }
}

const failed = (message = "The sub-agent failed."): Outcome => ({ status: "failed", code: "backend_error", message });
