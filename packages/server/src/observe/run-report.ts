import { type AgentCapabilities, type Event, EventType, type RunErrorEvent, type RunFinishedEvent } from "@ag-ui/core";
import { context, type Span, SpanStatusCode, trace } from "@opentelemetry/api";
import type { Logger } from "./log.ts";
import type { Metrics } from "./metrics.ts";

interface RunNames {
  agent: string;
  owner: string;
  threadId: string;
  runId: string;
}

/** One run's log line, metrics and spans. None of them holds what was said or done. */
export class RunReport {
  readonly #sinks: { metrics: Metrics; log: Logger };
  readonly #names: RunNames;
  readonly #began = performance.now();
  readonly #tracer = trace.getTracer("codex-ag-ui");
  readonly #span: Span;
  readonly #calls = new Map<string, Span>();
  #hasText = false;
  #ended = false;

  constructor(sinks: { metrics: Metrics; log: Logger }, names: RunNames) {
    this.#sinks = sinks;
    this.#names = names;
    // The names are those of OpenTelemetry's conventions for generative AI.
    this.#span = this.#tracer.startSpan(`invoke_agent ${names.agent}`, {
      attributes: {
        "gen_ai.operation.name": "invoke_agent",
        "gen_ai.provider.name": "unknown",
        "gen_ai.agent.id": names.agent,
        "gen_ai.conversation.id": names.threadId,
        "ag_ui.run.id": names.runId,
      },
    });
  }

  /** Names the provider by the agent's own word, for a run whose usage will name none. Only a traced run asks. */
  describe(capabilities: () => Promise<AgentCapabilities>): void {
    if (!this.#span.isRecording()) return;
    capabilities().then(
      ({ identity }) => this.#setProvider(identity?.provider),
      () => {},
    );
  }

  follow(event: Event): void {
    if (event.type === EventType.TEXT_MESSAGE_CONTENT && !this.#hasText) {
      this.#hasText = true;
      this.#sinks.metrics.firstTextSeconds.observe({ agent: this.#names.agent }, this.#seconds);
    }
    if (!this.#span.isRecording()) return;
    if (event.type === EventType.TOOL_CALL_START) this.#startCall(event.toolCallId, event.toolCallName);
    if (event.type === EventType.TOOL_CALL_RESULT) {
      const span = this.#calls.get(event.toolCallId);
      if (statusOf(event.content) === "failed") span?.setStatus({ code: SpanStatusCode.ERROR });
      span?.end();
      this.#calls.delete(event.toolCallId);
    }
  }

  end(event: RunFinishedEvent | RunErrorEvent): void {
    if (this.#ended) return;
    this.#ended = true;
    const { metrics, log } = this.#sinks;
    const { agent } = this.#names;
    const failed = event.type === EventType.RUN_ERROR;
    const outcome = failed ? "error" : (event.outcome?.type ?? "success");
    metrics.runs.inc({ agent, outcome });
    metrics.runSeconds.observe({ agent }, this.#seconds);
    for (const kind of ["input", "output"] as const) {
      const tokens = (event.usage ?? []).reduce((sum, usage) => sum + (usage[`${kind}Tokens`] ?? 0), 0);
      metrics.tokens.inc({ agent, kind }, Math.max(tokens, 0));
      this.#span.setAttribute(`gen_ai.usage.${kind}_tokens`, tokens);
    }
    this.#setProvider(event.usage?.findLast(({ provider }) => provider)?.provider);
    // A call that waits for the client ends with the run that made it.
    for (const span of this.#calls.values()) span.setAttribute("ag_ui.tool.pending", true).end();
    if (failed) this.#span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute("error.type", event.code ?? "_OTHER");
    this.#span.setAttribute("ag_ui.run.outcome", outcome).end();
    const fields = { ...this.#names, outcome, ms: Math.round(this.#seconds * 1000) };
    if (failed) log.warn({ ...fields, code: event.code, error: event.message }, "Run failed");
    else log.info(fields, "Run ended");
  }

  get #seconds(): number {
    return (performance.now() - this.#began) / 1000;
  }

  #setProvider(provider: string | undefined): void {
    if (typeof provider !== "string" || !this.#span.isRecording()) return;
    const name = provider.toLowerCase();
    // The conventions know Google's models by another name.
    this.#span.setAttribute("gen_ai.provider.name", name === "google" ? "gcp.gemini" : name);
  }

  #startCall(id: string, name: string): void {
    const attributes = { "gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": name, "gen_ai.tool.call.id": id };
    const parent = trace.setSpan(context.active(), this.#span);
    this.#calls.set(id, this.#tracer.startSpan(`execute_tool ${name}`, { attributes }, parent));
  }
}

function statusOf(content: unknown): unknown {
  try {
    return JSON.parse(String(content)).status;
  } catch {
    return undefined;
  }
}
