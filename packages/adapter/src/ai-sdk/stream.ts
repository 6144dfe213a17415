import { EventType, type TokenUsage } from "@ag-ui/core";
import type { UIMessage, UIMessageChunk } from "ai";
import { answerIdOf } from "./chat-messages.ts";
import { ChunkWriter } from "./chunks.ts";
import { partsOf } from "./parts.ts";
import type { Run } from "./run.ts";
import type { AgentUIMessage } from "./ui-message.ts";

interface Reading {
  /** The chat's message that the run goes on with. */
  continued?: UIMessage;
  /** Ends the stream early. */
  signal: AbortSignal;
  /** The chat has shown every chunk, and has not yet heard that the stream is over. */
  onShown(): void;
  onCancel(): void;
}

/** A run as the SDK's stream. It ends in the run's error, which so keeps its class and its `code`. */
export function streamOf(run: Run, reading: Reading): ReadableStream<UIMessageChunk> {
  const chunks = chunksOf(run, reading);
  let cancelled = false;
  const source = {
    async pull(controller: ReadableStreamDefaultController<UIMessageChunk>) {
      const { done, value } = await chunks.next();
      if (cancelled) return;
      if (done || reading.signal.aborted) controller.close();
      else controller.enqueue(value);
    },
    cancel() {
      cancelled = true;
      reading.onCancel();
    },
  };
  // With no queue, the SDK asks for a chunk only when it has dealt with the one before.
  return new ReadableStream(source, { highWaterMark: 0 });
}

async function* chunksOf(run: Run, { continued, signal, onShown }: Reading): AsyncGenerator<UIMessageChunk, void> {
  const writer = new ChunkWriter(continued);
  let begun = false;
  let ended = false;
  while (!ended) {
    if (signal.aborted) return;
    const { changed } = run;
    ended = run.ended;
    // The chat may run its tools only once the next run can start.
    const progress = { streaming: run.streaming, pendingToolCallIds: ended ? run.pendingToolCallIds : [] };
    const parts = run.started ? partsOf(run.answer, progress) : [];
    const chunks = run.started ? writer.chunksTo(parts) : [];
    // The chat gets no empty message for a run that is refused.
    if (!begun && parts.length > 0) {
      begun = true;
      yield { type: "start", messageId: continued?.id ?? answerIdOf(run.promptId ?? "") };
    }
    yield* [...chunks, ...run.transient.splice(0)];
    if (!ended) await changed;
  }
  const messageMetadata = begun ? metadataOf(run, continued) : undefined;
  yield { type: "finish", finishReason: finishReasonOf(run), messageMetadata };
  onShown();
  if (run.error) throw run.error;
}

function finishReasonOf({ error, terminal, waits }: Run) {
  if (error) return "error";
  if (terminal?.type !== EventType.RUN_FINISHED || terminal.outcome?.type === "cancelled") return "other";
  return waits ? "tool-calls" : "stop";
}

function metadataOf({ terminal }: Run, continued: UIMessage | undefined): AgentUIMessage["metadata"] {
  if (!terminal) return undefined;
  const before = (continued as AgentUIMessage | undefined)?.metadata?.usage;
  return {
    ...terminal.metadata,
    ...(terminal.usage?.length && { usage: sumOf([before ?? {}, ...terminal.usage]) }),
    ...("result" in terminal && terminal.result !== undefined && { result: terminal.result }),
  };
}

function sumOf(usages: readonly TokenUsage[]): Record<string, number> {
  const sum: Record<string, number> = {};
  for (const [name, count] of usages.flatMap(Object.entries)) {
    if (typeof count === "number") sum[name] = (sum[name] ?? 0) + count;
  }
  return sum;
}
