import { EventType } from "@ag-ui/core";
import {
  boundary,
  boundedJson,
  MAX_TEXT,
  type OpenCall,
  type ToolResult,
  type ToolStatus,
  toolResult,
} from "@codex-ag-ui/core";
import type { Outlet } from "./outlet.ts";

interface Call extends OpenCall {
  parentMessageId: string;
  output: string;
  /** The `command_output` activity of this run. assistant-ui drops a delta for an activity of an earlier one. */
  activityId?: string;
}

/** Writes tool calls, their live output and their results. */
export class ToolWriter {
  readonly #outlet: Outlet;
  readonly #open = new Map<string, Call>();
  readonly #finished = new Set<string>();

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
  }

  /** By the source's id. */
  get open(): ReadonlyMap<string, OpenCall & { parentMessageId: string }> {
    return this.#open;
  }

  start(id: string, name: string, args: unknown, owner: string | undefined): void {
    if (this.#open.has(id) || this.#finished.has(id)) return;
    const { parentMessageId, toolCallId } = this.announce(name, args, owner);
    this.#open.set(id, { toolCallId, parentMessageId, name, owner, output: "" });
  }

  /** Writes a call whose result is not ours to give. Each call has a message of its own, which keeps its place. */
  announce(toolCallName: string, args: unknown, owner: string | undefined) {
    const parentMessageId = this.#outlet.newId();
    const toolCallId = this.#outlet.newId();
    this.#outlet.emit({ type: EventType.TOOL_CALL_START, toolCallId, toolCallName, parentMessageId }, owner);
    this.#outlet.emit({ type: EventType.TOOL_CALL_ARGS, toolCallId, delta: boundedJson(args) }, owner);
    this.#outlet.emit({ type: EventType.TOOL_CALL_END, toolCallId }, owner);
    return { parentMessageId, toolCallId };
  }

  output(id: string, delta: string): void {
    const call = this.#open.get(id);
    if (!call || delta === "" || call.output.length > MAX_TEXT) return;
    const room = MAX_TEXT - call.output.length;
    const chunk =
      delta.length > room ? `${delta.slice(0, boundary(delta, room))}\n[… further live output left out …]\n` : delta;
    call.output += chunk;
    const activityType = "command_output";
    if (call.activityId) {
      const patch = [{ op: "add" as const, path: "/chunks/-", value: chunk }];
      this.#outlet.emit(
        { type: EventType.ACTIVITY_DELTA, messageId: call.activityId, activityType, patch },
        call.owner,
      );
    } else {
      call.activityId = this.#outlet.newId();
      const content = { toolCallId: call.toolCallId, chunks: [chunk] };
      const messageId = call.activityId;
      this.#outlet.emit({ type: EventType.ACTIVITY_SNAPSHOT, messageId, activityType, content }, call.owner);
    }
  }

  finish(id: string, result: ToolResult): void {
    const call = this.#open.get(id);
    if (!call) return;
    this.#open.delete(id);
    this.#finished.add(id);
    // A quick command has only its final output, and some Codex versions report only the live one.
    this.#outlet.emit(toolResult(call, call.output && !result.output ? { ...result, output: call.output } : result));
  }

  /** Gives a result to calls that will get none from the backend. */
  abandon(status: ToolStatus, matches: (owner: string | undefined) => boolean = () => true): void {
    for (const [id, call] of this.#open) if (matches(call.owner)) this.finish(id, { status });
  }

  suspend(): void {
    for (const call of this.#open.values()) call.activityId = undefined;
  }
}
