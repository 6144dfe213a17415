import type { TokenUsage } from "@ag-ui/core";
import type { PlanStep } from "@codex-ag-ui/core";
import type { Outcome, TurnEvent, TurnEventOf } from "../../../contract/events.ts";
import { promptBlocked } from "../../../model-errors/causes.ts";
import { mcpToolName } from "../../../tool-calls/action.ts";
import { codexFailure } from "../failure.ts";
import { countsSince, type TokenCounts, toUsage } from "../usage.ts";
import { RunningCommands } from "./decode-commands.ts";
import { decodeItem, SUMMARY_BREAK } from "./decode-item.ts";
import { blocksPrompt, decodeNotice, reasonOf } from "./decode-notice.ts";
import type { ServerNotification, ServerRequest, ThreadItem } from "./protocol.ts";
import { decodeRequest } from "./requests.ts";

type Params<Method> = (ServerNotification & { method: Method })["params"];

/** Decodes the messages of one Codex thread: the main agent's, or one sub-agent's. */
export class ThreadDecoder {
  cwd: string | undefined;
  label: Pick<TokenUsage, "provider" | "model"> = {};
  readonly commands = new RunningCommands();
  #inTurn = false;
  /** What has become of the turn's prompt. Codex reports a turn whose prompt a hook has blocked as completed. */
  #prompt: "sent" | "taken" | { blocked: string } = "sent";
  readonly #pastTurns = new Set<string>();
  readonly #openTools = new Map<string, TurnEventOf<"tool-started">>();
  readonly #summaryIndexes = new Map<string, number>();
  #total: TokenCounts | undefined;
  /** A reviewer's own messages are JSON, which Codex follows with a readable version. */
  #reviewing = false;

  request(request: ServerRequest): TurnEvent[] {
    return decodeRequest(request, this.#openTools);
  }

  /** Whether the model has a call of this MCP server open. */
  isCalling(server: string): boolean {
    return [...this.#openTools.values()].some(({ name }) => name.startsWith(mcpToolName(server, "")));
  }

  notification(message: ServerNotification): TurnEvent[] {
    const { method, params } = message;
    if (method === "thread/tokenUsage/updated") return this.#usage(params);
    if ("turnId" in params && this.#pastTurns.has(params.turnId)) return this.#late(message);
    switch (method) {
      case "item/agentMessage/delta":
      case "item/plan/delta":
        return this.#reviewing ? [] : [{ type: "text", id: params.itemId, delta: params.delta }];
      case "item/reasoning/summaryTextDelta": {
        const previous = this.#summaryIndexes.get(params.itemId) ?? params.summaryIndex;
        this.#summaryIndexes.set(params.itemId, params.summaryIndex);
        const delta = previous === params.summaryIndex ? params.delta : SUMMARY_BREAK + params.delta;
        return [{ type: "reasoning", id: params.itemId, delta }];
      }
      case "item/reasoning/textDelta":
        return [{ type: "reasoning", id: params.itemId, delta: params.delta }];
      case "item/commandExecution/outputDelta":
        return [{ type: "tool-output", id: params.itemId, delta: params.delta }];
      case "item/commandExecution/terminalInteraction":
        return this.commands.interaction(params.itemId, params.stdin);
      case "item/started":
      case "item/completed":
        return this.#item(params, method === "item/completed");
      case "turn/started":
        return this.#begin(params.threadId, params.turn.id);
      case "turn/completed":
        return this.#end(params.turn);
      case "turn/plan/updated":
        return [
          { type: "plan", steps: params.plan.map(({ step, status }) => ({ text: step, status: stepStatus(status) })) },
        ];
      case "turn/diff/updated":
        return [{ type: "diff", diff: params.diff }];
      case "error": {
        // An error that is not retried comes again in `turn/completed`.
        const message = [params.error.message, params.error.additionalDetails].filter(Boolean).join("\n");
        return params.willRetry ? [{ type: "text-discarded" }, { type: "notice", kind: "retry", message }] : [];
      }
      case "model/rerouted":
        this.label = { ...this.label, model: params.toModel };
        return [
          {
            type: "notice",
            kind: "reroute",
            message: `${params.toModel} is answering in place of ${params.fromModel}.`,
          },
        ];
      case "thread/goal/updated": {
        const { objective, tokensUsed, tokenBudget } = params.goal;
        const status = params.goal.status.replace("Limited", "_limited");
        return [{ type: "goal", goal: { objective, status, tokensUsed, ...(tokenBudget && { tokenBudget }) } }];
      }
      case "hook/completed":
        if (this.#prompt === "taken" || !blocksPrompt(params.run)) return decodeNotice(message);
        this.#prompt = { blocked: reasonOf(params.run) };
        return [];
      case "serverRequest/resolved":
        return [{ type: "request-withdrawn", id: String(params.requestId) }];
      default:
        return decodeNotice(message);
    }
  }

  /** Only a command outlives its turn. */
  #late({ method, params }: ServerNotification): TurnEvent[] {
    if (method === "item/commandExecution/outputDelta")
      return this.commands.lateOutput(params.itemId, params.turnId, params.delta);
    if (method !== "item/completed" || params.item.type !== "commandExecution") return [];
    return this.commands.lateEnd(params.item.id, params.turnId, this.commands.withStop(params.item));
  }

  #begin(threadId: string, turnId: string): TurnEvent[] {
    if (this.#inTurn || this.#pastTurns.has(turnId)) return [];
    this.#inTurn = true;
    this.#prompt = "sent";
    return [{ type: "turn-started", thread: { id: threadId }, turnId }];
  }

  #end({ id, status, error }: Params<"turn/completed">["turn"]): TurnEvent[] {
    if (this.#pastTurns.has(id)) return [];
    this.#pastTurns.add(id);
    this.#inTurn = this.#reviewing = false;
    this.#openTools.clear();
    this.#summaryIndexes.clear();
    let outcome: Outcome = { status: status === "interrupted" ? "cancelled" : "completed" };
    if (status !== "completed" && status !== "interrupted") {
      outcome = {
        status: "failed",
        ...codexFailure(error?.message ?? `The turn ended as "${status}".`, error?.codexErrorInfo),
      };
    }
    if (status === "completed" && typeof this.#prompt === "object") outcome = promptBlocked(this.#prompt.blocked);
    if (outcome.status !== "completed") this.commands.settle(false);
    return [{ type: "turn-ended", outcome }];
  }

  #item(
    { threadId, turnId, item }: { threadId: string; turnId: string; item: ThreadItem },
    done: boolean,
  ): TurnEvent[] {
    if (item.type === "enteredReviewMode" || item.type === "exitedReviewMode")
      this.#reviewing = item.type === "enteredReviewMode";
    if (this.#reviewing && (item.type === "agentMessage" || item.type === "userMessage")) return [];
    if (item.type === "commandExecution") this.commands.note(item, turnId, done);
    // A compaction may come before the hook.
    if (item.type !== "contextCompaction") this.#prompt = "taken";
    const events = decodeItem(item.type === "commandExecution" ? this.commands.withStop(item) : item, done, this.cwd);
    if (done) this.#openTools.delete(item.id);
    else if (events[0]?.type === "tool-started") this.#openTools.set(item.id, events[0]);
    // A review's first item comes before `turn/started`.
    return item.type === "enteredReviewMode" ? [...this.#begin(threadId, turnId), ...events] : events;
  }

  #usage({
    turnId,
    tokenUsage: { total, last, modelContextWindow },
  }: Params<"thread/tokenUsage/updated">): TurnEvent[] {
    const { totalTokens: usedTokens, ...lastCall } = last;
    const spent = (this.#total && countsSince(this.#total, total)) ?? lastCall;
    this.#total = total;
    // A resume replays the last turn's figures before the next turn starts.
    if (!this.#inTurn || this.#pastTurns.has(turnId)) return [];
    const events: TurnEvent[] = [{ type: "usage", tokens: toUsage(spent, this.label) }];
    if (modelContextWindow)
      events.push({ type: "metadata", metadata: { contextWindow: { usedTokens, maxTokens: modelContextWindow } } });
    return events;
  }

  /** After a rewind, the total starts again from some earlier value. */
  forgetTotal(): void {
    this.#total = undefined;
  }
}

const stepStatus = (status: string): PlanStep["status"] =>
  status === "completed" ? status : status === "inProgress" ? "in_progress" : "pending";
