import {
  aggregateTokenUsage,
  type Event,
  EventType,
  PROTOCOL_VERSION,
  type RunErrorEvent,
  type RunFinishedEvent,
  type RunFinishedOutcome,
  type TokenUsage,
} from "@ag-ui/core";
import { clip, type Failure, type RunMetadata, scrub } from "@codex-ag-ui/core";
import type { Outcome } from "../contract/events.ts";
import { boundForTanStack } from "./tanstack.ts";

const MAX_MESSAGE = 8192;

interface RunIds {
  threadId: string;
  runId: string;
  parentRunId?: string;
}

/** The frame of one run: RUN_STARTED on construction, exactly one terminal event, and nothing after it. */
export class Run {
  readonly metadata: RunMetadata = {};
  readonly #ids: RunIds;
  readonly #secrets: readonly string[];
  #usage: TokenUsage[] = [];
  #send: ((event: Event) => void) | undefined;

  constructor({ threadId, runId, parentRunId }: RunIds, send: (event: Event) => void, secrets: readonly string[] = []) {
    this.#ids = { threadId, runId };
    this.#secrets = secrets;
    this.#send = send;
    const parent = parentRunId !== undefined && { parentRunId };
    send({ type: EventType.RUN_STARTED, threadId, runId, protocolVersion: PROTOCOL_VERSION, ...parent });
  }

  get ended(): boolean {
    return this.#send === undefined;
  }

  emit(event: Event): void {
    this.#send?.(event);
  }

  spend(tokens: TokenUsage): void {
    this.#usage = aggregateTokenUsage([...this.#usage, tokens]);
  }

  /** Error text from a backend, made fit to show. */
  presentable(message: string): string {
    return scrub(clip(message, MAX_MESSAGE), this.#secrets);
  }

  finish(outcome: RunFinishedOutcome, result?: unknown): void {
    const { threadId, runId } = this.#ids;
    const event: RunFinishedEvent = { type: EventType.RUN_FINISHED, threadId, runId, outcome };
    if (outcome.type === "interrupt") {
      event.outcome = { ...outcome, interrupts: outcome.interrupts.map((one) => boundForTanStack(one, runId)) };
    }
    if (result !== undefined && result !== null) event.result = result;
    this.#close(event);
  }

  fail({ code, message }: Failure): void {
    this.#close({ type: EventType.RUN_ERROR, code, message: this.presentable(message) });
  }

  /** Ends the run as its turn ended. */
  end(outcome: Outcome, result?: unknown): void {
    if (outcome.status === "failed") this.fail(outcome);
    else if (outcome.status === "cancelled") this.finish({ type: "cancelled" });
    else this.finish({ type: "success" }, result);
  }

  #close(terminal: RunFinishedEvent | RunErrorEvent): void {
    if (this.#usage.length > 0) terminal.usage = this.#usage;
    if (Object.keys(this.metadata).length > 0) terminal.metadata = this.metadata;
    const send = this.#send;
    this.#send = undefined;
    send?.(terminal);
  }
}
