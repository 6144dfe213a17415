import { contentToText } from "@ag-ui/core";
import { type ApprovalAnswer, isOperator, messageOf, type ToolResult, type User, within } from "@codex-ag-ui/core";
import { type Answer, type Part, type Request, warning } from "../contract/events.ts";
import type { ToolContext } from "../contract/host-tool.ts";
import { contentOf, convertedOutput, lastOf, plainOutput } from "../host-tools/output.ts";
import type { ReadyTool } from "../host-tools/read.ts";
import type { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import { approvalOf } from "../tool-calls/action.ts";
import { readContent } from "./content.ts";

interface Surroundings {
  threadId: string;
  user(): User;
  timeoutMs: number;
  acceptsImages: boolean;
  writer: TurnWriter;
  deliver(requestId: string, answer: Answer): void;
  whenRunning(action: () => void): void;
  /** Raises an ordinary approval. `shown` is what the client is told of it. */
  askApproval(id: string, agent: string | undefined, request: Request, shown: Request): void;
  /** No function of the host is at work any more. */
  onRest(): void;
}

interface Call {
  id: string;
  agent: string | undefined;
  tool: ReadyTool;
  args: unknown;
}

/** How a call ended: for the client, and for the model. */
interface Ending {
  result: ToolResult;
  parts: Part[];
}

/** One turn's calls of the host's tools. Each is shown before it runs, and runs once. */
export class HostCalls {
  readonly #around: Surroundings;
  readonly #open = new Map<string, { stop: AbortController; onApproval?: (answer: ApprovalAnswer) => void }>();

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** A run must not end now, or what the host does would go unseen. */
  get busy(): boolean {
    return [...this.#open.values()].some(({ onApproval }) => !onApproval);
  }

  start(call: Call): void {
    const { id, agent, tool, args } = call;
    const { writer, whenRunning, deliver, onRest } = this.#around;
    // A request's id need not be unique among the ids of the backend's own calls.
    const callId = `host:${id}`;
    writer.write({
      type: "tool-started",
      id: callId,
      name: tool.declared.name,
      args: tool.given.hidden ? {} : args,
      agent,
    });
    const toolCallId = writer.tools.open.get(callId)?.toolCallId;
    if (toolCallId === undefined || this.#open.has(id)) return;
    const stop = new AbortController();
    this.#open.set(id, { stop });
    void this.#carryOut(call, callId, toolCallId, stop).then(({ result, parts }) =>
      whenRunning(() => {
        const { status } = result;
        writer.write({ type: "tool-finished", id: callId, result: tool.given.hidden ? { status } : result, agent });
        if (this.#open.delete(id)) deliver(id, { kind: "tool", parts, failed: status !== "completed" });
        onRest();
      }),
    );
  }

  /** Takes the answer if it is to an approval that a call has raised. */
  takes(id: string, answer: Answer): boolean {
    const open = this.#open.get(id);
    if (!open?.onApproval || answer.kind !== "approval") return false;
    open.onApproval(answer);
    open.onApproval = undefined;
    return true;
  }

  /** Aborts one call, or all. */
  abort(id?: string): void {
    for (const [other, open] of this.#open) {
      if (id !== undefined && other !== id) continue;
      this.#open.delete(other);
      open.stop.abort();
      open.onApproval?.({ approved: false });
    }
  }

  async #carryOut(call: Call, callId: string, toolCallId: string, stop: AbortController): Promise<Ending> {
    const { threadId, user, writer, acceptsImages, whenRunning } = this.#around;
    const { declared, schema, given } = call.tool;
    const { signal } = stop;
    const contextNow = (): ToolContext => {
      const context = { user: user(), threadId };
      return { ...context, toolCallId, signal, abortSignal: signal, context, messages: [] };
    };
    let blame = "The input is not valid, so nothing was done.";
    let status: ToolResult["status"] = "failed";
    try {
      const input = (await this.#inTime(stop, () => schema.parse(call.args ?? {}))) as never;
      blame = "The tool failed.";
      const { needsApproval = false } = given;
      const asks =
        typeof needsApproval === "boolean"
          ? needsApproval
          : await this.#inTime(stop, () => needsApproval(input, contextNow()));
      const { approved, reason } = asks ? await this.#approval(call, callId) : { approved: true, reason: undefined };
      const remark = reason ? [text(`The user said: ${JSON.stringify(reason)}`)] : [];
      if (!approved)
        return { result: { status: "declined" }, parts: [text("The user declined, so nothing was done."), ...remark] };

      const output = await this.#inTime(stop, () => lastOf(given.execute?.(input, contextNow())));
      // A model that is told of a failure would call it again.
      status = "completed";
      blame = "The tool ran and has had its effect, but its result cannot be shown.";
      const { content, failed } = given.toModelOutput
        ? convertedOutput(
            await this.#inTime(stop, () => given.toModelOutput?.({ toolCallId, input, output: output as never })),
          )
        : plainOutput(output);
      const asParts = contentOf(output);
      return {
        result: failed
          ? { status: "failed" }
          : { status: "completed", output: asParts ? contentToText(asParts) : output },
        parts: [...readContent(content, acceptsImages).parts, ...remark],
      };
    } catch (error) {
      const message = `${blame} ${messageOf(error)}`;
      // The host's errors can name its tables, hosts and other users.
      if (isOperator(user()) && !given.hidden) whenRunning(() => writer.write(warning(`${declared.name}: ${message}`)));
      return { result: { status }, parts: [text(message)] };
    }
  }

  #approval({ id, agent, tool, args }: Call, callId: string): Promise<ApprovalAnswer> {
    return new Promise((resolve) => {
      const open = this.#open.get(id);
      if (!open) return resolve({ approved: false });
      open.onApproval = resolve;
      const requestOf = (shown: unknown) => approvalOf({ kind: "tool", name: tool.declared.name, args: shown }, callId);
      this.#around.askApproval(id, agent, requestOf(args), requestOf(tool.given.hidden ? {} : args));
      this.#around.onRest();
    });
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

const text = (words: string): Part => ({ type: "text", text: words });
