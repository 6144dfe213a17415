import type { TokenUsage } from "@ag-ui/core";
import { ESTIMATE_STEP, estimateTokens, MAX_RESULT_TOKENS, tokensOf } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import type { Outcome, TurnEvent } from "../contract/events.ts";
import type { RunRequest } from "./turn-start.ts";

/** A change in what a turn has cost. */
export interface Spent extends TokenUsage {
  totalTokens: number;
  /** The backend has not reported these yet. When it does, they are taken back, as a negative `totalTokens`. */
  estimated?: true;
  /** In milliseconds since 1970. An estimate is taken back with the time that it was given with. */
  at: number;
}

/** The most that a request is estimated at, since a longer thread has been compacted. */
const MAX_CONTEXT = 200_000;
/** A coding agent's instructions and tools, until it has reported their size. */
const USUAL_OVERHEAD = 20_000;
/** The failures that say nothing of whether the provider took the request. */
const CUTS = new Set(["backend_crashed", "backend_timeout", "backend_unreachable", "stream_ended", "agent_closed"]);

/** The shortest first request of each backend, which is little more than its instructions and tools. */
const overheads = new WeakMap<Backend, number>();

/** The model calls of the main agent, or of one sub-agent. */
interface Calls {
  model?: string;
  /** The size of its next request. */
  context: number;
  /** `asked`: a call is under way and has said nothing. `answered`: a tool has given it a result. */
  phase: "idle" | "asked" | "speaking" | "answered";
  /** It has called a tool since the last report, so the model will be asked again. */
  goesOn: boolean;
  openTools: Set<string>;
  hasReported?: true;
  /** What has been told since the last report. */
  estimate?: Spent;
  /** Output that has not been told yet. */
  untold: number;
}

/**
 * Tells what a turn costs, as it goes. A backend reports a model call only once the call and its tools are done, and
 * never if it is cut short. So each call is estimated as it begins, and the estimate stands until a report replaces it.
 */
export class Meter {
  readonly #backend: Backend;
  readonly #request: RunRequest;
  readonly #tell: (spent: Spent) => void;
  readonly #agents = new Map<string | undefined, Calls>();
  /** The next report is of the first request of a thread. */
  #isFirst: boolean;

  constructor(backend: Backend, request: RunRequest, tell: (spent: Spent) => void) {
    this.#backend = backend;
    this.#request = request;
    this.#tell = tell;
    this.#isFirst = request.conversation.length === 1;
  }

  /** `stopping`: the model will not be asked again. */
  follow(event: TurnEvent, stopping: boolean): void {
    if (event.type === "raw") return;
    const calls = this.#callsOf(event.agent);
    switch (event.type) {
      case "turn-started":
        if (calls.phase === "idle") this.#ask(calls);
        return;
      case "subagent-started":
        return void (this.#agents.has(event.id) || this.#ask(this.#callsOf(event.id)));
      case "subagent-ended":
        return this.#settle(this.#callsOf(event.id), event.outcome);
      case "text":
      case "reasoning":
        if (calls.phase === "answered") this.#ask(calls);
        return this.#speak(calls, tokensOf(event.delta));
      case "text-done":
        // Some backends send no deltas.
        if (calls.phase === "answered") this.#ask(calls);
        return void (calls.phase === "asked" && this.#speak(calls, tokensOf(event.text ?? "")));
      case "tool-started":
        this.#call(calls, event.args);
        return void calls.openTools.add(event.id);
      case "request":
        return void (event.request.kind === "tool" && this.#call(calls, event.request.args));
      case "tool-finished":
        if (!calls.openTools.delete(event.id)) return;
        if (calls.phase === "idle") return this.#goOn(calls, stopping);
        this.#speak(calls, Math.min(tokensOf(String(event.result.output ?? "")), MAX_RESULT_TOKENS));
        calls.phase = "answered";
        return;
      case "usage":
        this.#report(calls, event.tokens, event.agent === undefined);
        return this.#goOn(calls, stopping);
      case "unreported-call":
        return this.#tell({ model: calls.model, totalTokens: this.#blindSize(calls), estimated: true, at: Date.now() });
    }
  }

  end(outcome: Outcome): void {
    for (const calls of this.#agents.values()) this.#settle(calls, outcome);
  }

  #callsOf(agent: string | undefined): Calls {
    const known = this.#agents.get(agent);
    if (known) return known;
    const { conversation, application, options } = this.#request;
    const own = agent === undefined ? estimateTokens(conversation, [application.guidance, application.state]) : 0;
    const context = Math.min(own, MAX_CONTEXT) + (overheads.get(this.#backend) ?? 0);
    const calls: Calls = {
      model: options.model,
      context,
      phase: "idle",
      goesOn: false,
      openTools: new Set(),
      untold: 0,
    };
    this.#agents.set(agent, calls);
    return calls;
  }

  #ask(calls: Calls): void {
    Object.assign(calls, { phase: "asked", goesOn: false });
    const isBlind = calls.estimate !== undefined && !this.#backend.reportsEachCall;
    this.#estimate(calls, isBlind ? this.#blindSize(calls) : Math.max(calls.context, 1));
  }

  /** The size of a request, on the high side, where no report is coming soon to correct it. */
  #blindSize({ context }: Calls): number {
    return Math.ceil(context) + (overheads.has(this.#backend) ? 0 : USUAL_OVERHEAD);
  }

  #goOn(calls: Calls, stopping: boolean): void {
    if (calls.goesOn && calls.openTools.size === 0 && !stopping) this.#ask(calls);
  }

  #call(calls: Calls, args: unknown): void {
    if (calls.phase === "answered" && calls.openTools.size === 0 && !this.#backend.reportsEachCall) this.#ask(calls);
    this.#speak(calls, tokensOf(JSON.stringify(args) ?? ""));
    calls.goesOn = true;
  }

  #speak(calls: Calls, tokens: number): void {
    if (calls.phase === "idle") this.#ask(calls);
    if (calls.phase === "asked") calls.phase = "speaking";
    calls.context = Math.min(calls.context + tokens, MAX_CONTEXT);
    calls.untold += tokens;
    if (calls.untold >= ESTIMATE_STEP) this.#estimate(calls, 0);
  }

  #estimate(calls: Calls, tokens: number): void {
    const totalTokens = Math.ceil(tokens + calls.untold);
    calls.untold = 0;
    calls.estimate ??= { model: calls.model, totalTokens: 0, estimated: true, at: Date.now() };
    calls.estimate.totalTokens += totalTokens;
    this.#tell({ ...calls.estimate, totalTokens });
  }

  #takeBack(calls: Calls): void {
    if (calls.estimate) this.#tell({ ...calls.estimate, totalTokens: -calls.estimate.totalTokens });
    Object.assign(calls, { estimate: undefined, untold: 0, phase: "idle" });
  }

  #report(calls: Calls, tokens: TokenUsage, isMain: boolean): void {
    const { inputTokens = 0, outputTokens = 0, totalTokens = inputTokens + outputTokens } = tokens;
    // Codex also repeats its total, when all that has changed is its rate limits.
    if (totalTokens === 0) return;
    // A call that showed nothing, such as a script that uses no tool, is told like any other.
    if (calls.phase === "idle") this.#ask(calls);
    if (isMain && this.#isFirst)
      overheads.set(this.#backend, Math.min(inputTokens, overheads.get(this.#backend) ?? inputTokens));
    this.#isFirst &&= !isMain;
    calls.hasReported = true;
    this.#takeBack(calls);
    Object.assign(calls, { model: tokens.model ?? calls.model, context: Math.min(totalTokens, MAX_CONTEXT) });
    this.#tell({ ...tokens, totalTokens, at: Date.now() });
  }

  /** A request that came to nothing by itself, as one that the provider refused, is free. One that was cut is not. */
  #settle(calls: Calls, outcome: Outcome): void {
    const wasCut = outcome.status === "cancelled" || (outcome.status === "failed" && CUTS.has(outcome.code));
    // A report that is read from a file can overtake the events of its call.
    const isReported = outcome.status === "completed" && calls.hasReported && this.#backend.reportsEachCall;
    if (isReported || (calls.phase === "asked" && !wasCut)) this.#takeBack(calls);
    else if (calls.untold > 0) this.#estimate(calls, 0);
    Object.assign(calls, { estimate: undefined, phase: "idle", goesOn: false });
  }
}
