import { EventType } from "@ag-ui/core";
import {
  boundary,
  boundedJson,
  digestUnordered,
  MAX_TEXT,
  type OpenCall,
  type ToolResult,
  type ToolStatus,
  toolResult,
} from "@codex-ag-ui/core";
import type { Outlet } from "./outlet.ts";

/** An open call, with all that another writer needs to go on with it. */
export interface ShownCall extends OpenCall {
  /** The source's. */
  id: string;
  parentMessageId: string;
  /** The digest of its name and arguments. */
  key: string;
}

interface Call extends OpenCall {
  parentMessageId: string;
  key(): string;
  output: string;
  /** The `command_output` activity of this run. assistant-ui drops a delta for an activity of an earlier one. */
  activityId?: string;
}

const keyOf = (name: string, args: unknown): string => digestUnordered([name, JSON.parse(boundedJson(args))]);

/** Writes tool calls, their live output and their results. */
export class ToolWriter {
  readonly #outlet: Outlet;
  readonly #open = new Map<string, Call>();
  readonly #finished = new Set<string>();
  /** The ids of the open calls that the source has yet to make again. */
  readonly #expected = new Set<string>();

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
  }

  /** By the source's id. */
  get open(): ReadonlyMap<string, OpenCall & { parentMessageId: string }> {
    return this.#open;
  }

  /** The open calls, as JSON. */
  list(): ShownCall[] {
    return [...this.#open].map(([id, { toolCallId, parentMessageId, name, owner, key }]) => {
      return { id, toolCallId, parentMessageId, name, owner, key: key() };
    });
  }

  start(id: string, name: string, args: unknown, owner: string | undefined): void {
    if (this.#open.has(id) || this.#finished.has(id)) return;
    const key = () => keyOf(name, args);
    if (this.#expected.size > 0 && this.#takeExpected(id, key())) return;
    const { parentMessageId, toolCallId } = this.announce(name, args, owner);
    this.#open.set(id, { toolCallId, parentMessageId, name, owner, key, output: "" });
  }

  /** Goes on with a call that another writer has shown. If the source `repeats` it, that is not shown a second time. */
  reopen({ id, toolCallId, parentMessageId, name, owner, key }: ShownCall, repeats: boolean): void {
    this.#open.set(id, { toolCallId, parentMessageId, name, owner, key: () => key, output: "" });
    if (repeats) this.#expected.add(id);
  }

  /** Ends the calls that the source has not repeated, and gives their `toolCallId`s. */
  forgo(): string[] {
    const toolCallIds = [...this.#expected].flatMap((id) => this.#open.get(id)?.toolCallId ?? []);
    for (const id of this.#expected) this.finish(id, { status: "cancelled" });
    return toolCallIds;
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
    this.#expected.delete(id);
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

  /** Gives this id to the expected call that has this key, and tells whether there is one. */
  #takeExpected(id: string, key: string): boolean {
    for (const earlier of this.#expected) {
      const call = this.#open.get(earlier);
      if (call?.key() !== key) continue;
      this.#expected.delete(earlier);
      this.#open.delete(earlier);
      this.#open.set(id, call);
      return true;
    }
    return false;
  }
}
