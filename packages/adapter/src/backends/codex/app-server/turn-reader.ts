import type { Tool } from "@ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import { UnreportedCommands } from "../session-file/unreported.ts";
import { resolveCall } from "./dynamic-tools.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import type { ServerNotification, ServerRequest } from "./protocol.ts";

type Message = ServerNotification | ServerRequest;

/** Reads Codex's messages as the events of one turn of ours, which may span several of Codex's, and a reconnection. */
export class TurnReader {
  readonly #thread: LoadedThread;
  readonly #file: string | undefined;
  readonly #unreported: UnreportedCommands;
  #started = false;
  /** After a reconnection, the items begun since. Any other has missed deltas, and is finished from its whole text. */
  #seenFromStart: Set<string> | undefined;
  /** Codex's diff is that of one of its own turns. */
  #diffs = { earlier: "", latest: "" };

  /** Make it just before the turn starts. `isLocal`: the thread's file is on this machine. */
  constructor(thread: LoadedThread, isLocal: boolean) {
    this.#thread = thread;
    this.#file = isLocal ? thread.file : undefined;
    this.#unreported = new UnreportedCommands(this.#file, thread.info.cwd);
  }

  reconnected(): void {
    this.#seenFromStart = new Set();
  }

  /** `tools` are the client's at this moment. */
  read(message: Message, tools: Tool[]): TurnEvent[] {
    const { method, params } = message;
    if (method === "item/started") this.#seenFromStart?.add(params.item.id);
    if (method === "turn/started" && params.threadId === this.#thread.id)
      this.#diffs = { earlier: this.#diffs.earlier + this.#diffs.latest, latest: "" };
    if (!this.#isNews(message)) return [];
    const events = this.#unreportedBefore(message);
    for (const decoded of this.#thread.decoder.decode(message)) {
      const event = this.#adapt(decoded, tools);
      if (event) events.push(event);
    }
    return events;
  }

  #isNews({ method, params }: Message): boolean {
    // Loading a thread repeats its goal, however long ago that was reached.
    if (method === "thread/goal/updated") return this.#started;
    // The client's own tools are shown under the client's names, when their request comes.
    if (method === "item/started" || method === "item/completed") return params.item.type !== "dynamicToolCall";
    const isText = "delta" in params && method !== "item/commandExecution/outputDelta";
    return !isText || (this.#seenFromStart?.has(params.itemId) ?? true);
  }

  /** A command that Codex does not report is shown before the next item, or else before the turn's end. */
  #unreportedBefore({ method, params }: Message): TurnEvent[] {
    if (method !== "item/started" && method !== "turn/completed") return [];
    if (this.#file === undefined || params.threadId !== this.#thread.id) return [];
    if (method === "turn/completed") return this.#unreported.take(this.#file);
    return params.item.type === "userMessage" ? [] : this.#unreported.take(this.#file, params.startedAtMs ?? 0);
  }

  #adapt(event: TurnEvent, tools: Tool[]): TurnEvent | undefined {
    this.#unreported.follow(event);
    if (event.type === "turn-started") {
      if (this.#started) return undefined;
      this.#started = true;
    } else if (event.type === "diff") {
      this.#diffs.latest = event.diff;
      return { ...event, diff: this.#diffs.earlier + event.diff };
    } else if (event.type === "request" && event.request.kind === "tool") {
      return { ...event, request: { kind: "tool", ...resolveCall(event.request.name, event.request.args, tools) } };
    }
    return event;
  }
}
