import {
  type ApprovalAnswer,
  type CallbackContext,
  isOperator,
  messageOf,
  type ToolResult,
  within,
} from "@codex-ag-ui/core";
import { type Answer, type Part, type Request, refusal, textPart, warning } from "../contract/events.ts";
import type { ToolContext } from "../contract/host-tool.ts";
import type { Delegations, Task } from "../delegation/delegations.ts";
import { DELEGATE_TOOL } from "../delegation/tool.ts";
import { convertedOutput, lastOf, plainOutput, shownResult } from "../host-tools/output.ts";
import type { ReadyTool } from "../host-tools/read.ts";
import type { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import { approvalOf } from "../tool-calls/action.ts";
import { readContent } from "./content.ts";
import type { Asked } from "./interrupts.ts";

interface Surroundings {
  context(): CallbackContext;
  timeoutMs: number;
  acceptsImages: boolean;
  writer: TurnWriter;
  delegations: Delegations;
  excuse(id: string): () => void;
  resumed(): Promise<void> | undefined;
  deliver(requestId: string, answer: Answer): void;
  whenRunning(action: () => void): void;
  /** Raises an ordinary request, or takes it back. */
  ask(asked: Asked): void;
  withdraw(requestId: string): void;
  /** No function of the host is at work any more. */
  onRest(): void;
}

interface Call {
  id: string;
  agent: string | undefined;
  args: unknown;
}

type Shown = Call & { callId: string; toolCallId: string; stop: AbortController };

const FAILED: ToolResult = { status: "failed" };

/** How a call ended: for the client, and for the model. */
interface Ending {
  result: ToolResult;
  parts: Part[];
}

interface Open {
  args: unknown;
  stop: AbortController;
  /** What it has asked a person, by the request's id. */
  asked: Map<string, { request: Request; resolve(answer: Answer): void }>;
}

/** As the writer knows a call. A request's id need not be unique among the ids of the backend's own calls. */
export const hostCallId = (requestId: string): string => `host:${requestId}`;

/** One turn's calls of the host's tools, and of its other agents. Each is shown before it runs, and runs once. */
export class HostCalls {
  readonly #around: Surroundings;
  readonly #open = new Map<string, Open>();
  /** Unlike a function of the host, a delegate is waited for until it has stopped. */
  readonly #delegated = new Set<Promise<unknown>>();

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** Whether a call is at work. A run must not end meanwhile, or what the host does would go unseen. */
  get busy(): boolean {
    return [...this.#open.values()].some(({ asked }) => asked.size === 0);
  }

  /** The arguments of the open call that the writer knows by this id, if it is one of these. */
  argumentsOf(callId: string): { args: unknown } | undefined {
    const [, open] = [...this.#open].find(([id]) => hostCallId(id) === callId) ?? [];
    return open && { args: open.args };
  }

  start(call: Call, tool: ReadyTool): void {
    this.#start(call, tool.declared.name, tool.given.hidden, (shown) => this.#carryOut(shown, tool));
  }

  delegate(call: Call): void {
    const { delegations, excuse } = this.#around;
    this.#start(call, DELEGATE_TOOL, false, async ({ stop, ...shown }) => {
      const ask: Task["ask"] = (id, agent, request) => this.#ask(call, { id, agent, request, relayed: true });
      const work = delegations.carryOut({ ...shown, signal: stop.signal, ask }).finally(excuse(shown.callId));
      this.#delegated.add(work);
      const { result, words } = await work.catch((error) => ({ result: FAILED, words: messageOf(error) }));
      this.#delegated.delete(work);
      return { result, parts: [textPart(words)] };
    });
  }

  /** Takes the answer if it is to a request that a call has raised. */
  takes(id: string, answer: Answer): boolean {
    for (const { asked } of this.#open.values()) {
      asked.get(id)?.resolve(answer);
      if (asked.delete(id)) return true;
    }
    return false;
  }

  /** Aborts one call, or all. Resolves once the delegates have stopped. */
  async abort(id?: string): Promise<void> {
    for (const [other, { stop, asked }] of this.#open) {
      if (id !== undefined && other !== id) continue;
      this.#open.delete(other);
      stop.abort();
      for (const [requestId, { request, resolve }] of asked) {
        this.#around.withdraw(requestId);
        resolve(refusal(request));
      }
    }
    await Promise.allSettled(this.#delegated);
  }

  #start(call: Call, name: string, hidden: boolean | undefined, work: (shown: Shown) => Promise<Ending>): void {
    const { id, agent, args } = call;
    const { writer, whenRunning, deliver, onRest } = this.#around;
    const callId = hostCallId(id);
    writer.write({ type: "tool-started", id: callId, name, args: hidden ? {} : args, agent });
    const toolCallId = writer.tools.open.get(callId)?.toolCallId;
    if (toolCallId === undefined || this.#open.has(id)) return;
    const stop = new AbortController();
    this.#open.set(id, { args, stop, asked: new Map() });
    void work({ ...call, callId, toolCallId, stop }).then(({ result, parts }) =>
      whenRunning(() => {
        const { status } = result;
        writer.write({ type: "tool-finished", id: callId, result: hidden ? { status } : result, agent });
        if (this.#open.delete(id)) deliver(id, { kind: "tool", parts, failed: status !== "completed" });
        onRest();
      }),
    );
  }

  async #carryOut(call: Shown, tool: ReadyTool): Promise<Ending> {
    const { writer, acceptsImages, whenRunning } = this.#around;
    const { declared, schema, given } = tool;
    const { toolCallId, stop } = call;
    const { signal } = stop;
    const contextNow = (): ToolContext => {
      const told = this.#around.context();
      const context = { ...told, threadId: told.thread.id };
      return { ...context, toolCallId, signal, abortSignal: signal, context, messages: [] };
    };
    let blame = "The input is not valid, so nothing was done.";
    let status: ToolResult["status"] = "failed";
    try {
      const input = (await this.#inTime(stop, async () => (await schema).parse(call.args ?? {}))) as never;
      blame = "The tool failed.";
      const { needsApproval = false } = given;
      const asks =
        typeof needsApproval === "boolean"
          ? needsApproval
          : await this.#inTime(stop, () => needsApproval(input, contextNow()));
      const { approved, reason } = asks ? await this.#approval(call, tool) : { approved: true, reason: undefined };
      const remark = reason ? [textPart(`The user said: ${JSON.stringify(reason)}`)] : [];
      if (!approved)
        return {
          result: { status: "declined" },
          parts: [textPart("The user declined, so nothing was done."), ...remark],
        };

      const output = await this.#inTime(stop, () => lastOf(given.execute?.(input, contextNow()), signal));
      // A model that is told of a failure would call it again.
      status = "completed";
      blame = "The tool ran and has had its effect, but its result cannot be shown.";
      const { content, failed } = given.toModelOutput
        ? convertedOutput(
            await this.#inTime(stop, () => given.toModelOutput?.({ toolCallId, input, output: output as never })),
          )
        : plainOutput(output);
      return {
        result: failed ? FAILED : shownResult(output),
        parts: [...readContent(content, acceptsImages).parts, ...remark],
      };
    } catch (error) {
      const message = `${blame} ${messageOf(error)}`;
      // The host's errors can name its tables, hosts and other users.
      if (isOperator(this.#around.context().user) && !given.hidden)
        whenRunning(() => writer.write(warning(`${declared.name}: ${message}`)));
      return { result: { status }, parts: [textPart(message)] };
    }
  }

  async #approval(call: Shown, { declared, given }: ReadyTool): Promise<ApprovalAnswer> {
    const { id, agent, args, callId } = call;
    const requestOf = (shown: unknown) => approvalOf({ kind: "tool", name: declared.name, args: shown }, callId);
    const answer = await this.#ask(call, {
      id,
      agent,
      request: requestOf(args),
      shown: requestOf(given.hidden ? {} : args),
    });
    return answer.kind === "approval" ? answer : { approved: false };
  }

  async #ask(call: Call, asked: Asked): Promise<Answer> {
    const answer = await new Promise<Answer>((resolve) => {
      const open = this.#open.get(call.id);
      if (!open) return resolve(refusal(asked.request));
      open.asked.set(asked.id, { request: asked.request, resolve });
      this.#around.ask(asked);
      this.#around.onRest();
    });
    await this.#around.resumed();
    return answer;
  }

  /** Calls a function of the host, unless the call has been aborted. It is left behind if it ignores its signal. */
  async #inTime<T>(stop: AbortController, work: () => T | PromiseLike<T>): Promise<T> {
    const { timeoutMs } = this.#around;
    stop.signal.throwIfAborted();
    const aborted = new Promise<never>((_, reject) =>
      stop.signal.addEventListener("abort", () => reject(stop.signal.reason)),
    );
    return within(timeoutMs, Promise.race([aborted, (async () => work())()]), () => {
      stop.abort(new Error(`It did not answer in ${timeoutMs} ms. It may or may not have had its effect.`));
      throw stop.signal.reason;
    });
  }
}
