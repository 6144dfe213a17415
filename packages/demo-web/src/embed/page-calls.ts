import type { Message } from "@ag-ui/core";
import type { Tool } from "../../public/embed.js";
import type { FrontendTool } from "../thread/frontend-tools.ts";
import { type Fields, parseFields } from "../thread/json.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { remembered } from "../thread/storage.ts";

const PASSED_OVER = "The user did not answer this, and has written a message instead.";

interface Call {
  result: Promise<unknown>;
  resolve(value: unknown): void;
  reject(reason: unknown): void;
  stop: AbortController;
  /** Its handler has been called, or it has had its answer. */
  begun: boolean;
}

/** They outlast the element, which a framework may replace at any time. */
const calls = new Map<string, Call>();

/** Carries out a thread's calls of the page's tools, each of them once. */
export class PageCalls {
  readonly #prefix: string;
  readonly #onWait: () => void;
  /** The calls whose results the next run takes to the server. */
  readonly #asked = new Set<string>();
  /** Those of them that only the visitor can answer. */
  readonly #waiting = new Set<string>();
  /** The calls that were shown when the visitor last wrote. One is shown a moment before its run has ended. */
  #passedOver = new Set<string>();
  #detached = false;

  constructor({ name }: OpenThread, onWait: () => void) {
    this.#prefix = `result:${name}:`;
    this.#onWait = onWait;
  }

  get needVisitor(): boolean {
    return this.#waiting.size > 0;
  }

  /** Whether these messages answer a call for which an element is still waiting here. */
  isAnsweredIn(messages: readonly Message[]): boolean {
    return messages.some((message) => message.role === "tool" && this.#waiting.has(message.toolCallId));
  }

  wrap(tool: Tool): FrontendTool {
    const { name, description, parameters } = tool;
    return { name, description, parameters, handler: (args, call) => this.#run(tool, args, call) };
  }

  /** An element's answer. It may come before the run that made the call has ended. */
  respond(id: string, value: unknown): void {
    const call = this.#callOf(id);
    call.begun = true;
    call.resolve(value);
  }

  /** A visitor who writes, rather than use the element that waits for them, is not kept waiting by it. */
  passOver(shown: readonly Message[]): void {
    const made = shown.flatMap((message) => (message.role === "assistant" && message.toolCalls) || []);
    this.#passedOver = new Set(made.map(({ id }) => id));
    for (const id of this.#waiting) this.#callOf(id).reject(new Error(PASSED_OVER));
  }

  /** A run has started, so the server has the results. */
  delivered(): void {
    for (const id of this.#asked) {
      calls.delete(this.#prefix + id);
      remembered("sessionStorage", this.#prefix + id).set(undefined);
    }
    this.#asked.clear();
  }

  /** The chat is going, but its handlers go on, for the next one that shows the thread. */
  detach(): void {
    this.#detached = true;
  }

  async #run(tool: Tool, args: Fields, { toolCallId, signal }: Parameters<FrontendTool["handler"]>[1]) {
    const call = this.#callOf(toolCallId);
    this.#asked.add(toolCallId);
    signal.addEventListener("abort", () => {
      if (this.#detached) return;
      this.#waiting.delete(toolCallId);
      calls.delete(this.#prefix + toolCallId);
      call.stop.abort();
    });
    if (!tool.handler) {
      this.#waiting.add(toolCallId);
      if (this.#passedOver.has(toolCallId)) call.reject(new Error(PASSED_OVER));
      else if (!call.begun) this.#onWait();
    } else if (!call.begun) {
      call.begun = true;
      (async () => tool.handler?.(args, { toolCallId, signal: call.stop.signal }))().then(call.resolve, call.reject);
    }
    return call.result.finally(() => this.#waiting.delete(toolCallId) && this.#onWait());
  }

  #callOf(id: string): Call {
    const key = this.#prefix + id;
    const known = calls.get(key);
    if (known) return known;
    const call = { stop: new AbortController() } as Call;
    call.result = new Promise((resolve, reject) => Object.assign(call, { resolve, reject }));
    // A handler that goes to another page leaves its result for that page to deliver.
    const kept = remembered("sessionStorage", key);
    const earlier = parseFields(kept.get());
    call.begun = earlier !== undefined;
    if (earlier) call.resolve(earlier.value);
    call.result.then((value) => kept.set(JSON.stringify({ value }))).catch(() => {});
    calls.set(key, call);
    return call;
  }
}
