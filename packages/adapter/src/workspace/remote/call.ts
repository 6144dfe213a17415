import { type Duplex, PassThrough, pipeline, type Readable } from "node:stream";
import { BridgeError, parseOrThrow, within } from "@codex-ag-ui/core";
import type { z } from "zod";
import { receive, receiveAll, send, streamOf } from "./messages.ts";
import { broken, executorFailed, type Pipe } from "./pipe.ts";
import { errorFrom, reply } from "./replies.ts";

/** How long an executor that answers pings may say nothing about a call. To delete or to fork a large folder takes minutes. */
const PATIENCE_MS = 10 * 60_000;

/** The server's end of one call. Whatever in it is not understood ends the executor, and never the server. */
export class Call {
  readonly stream: Duplex;
  /** From now on, the executor may be released though this call is open. */
  readonly letGo: () => void;
  readonly #pipe: Pipe;

  constructor(pipe: Pipe, request: object, letGo = () => {}) {
    this.#pipe = pipe;
    this.letGo = letGo;
    this.stream = pipe.stream().once("close", letGo);
    this.send(request);
  }

  /** The executor is gone. */
  get isCut(): boolean {
    return this.#pipe.signal.aborted;
  }

  send(message: object): void {
    send(this.stream, message);
  }

  /** The next message, for as long as that takes. Rejects with the far end's error, or with the cause of its end. */
  async next(): Promise<{ result?: unknown; note?: unknown }> {
    const message = await receive(this.stream).catch((error) => this.#pipe.end(broken(error)));
    const read = reply.safeParse(message).data;
    if (!read || read.error) throw await this.#fault(message);
    return read;
  }

  /** Waits for the result, and hands what comes before it to `onNote`. */
  async result<T>(schema: z.ZodType<T>, onNote?: (note: unknown) => unknown, patienceMs = PATIENCE_MS): Promise<T> {
    const waiting = async () => {
      for (;;) {
        const { result, note } = await this.next();
        if (note === undefined) return this.check(schema, result);
        await onNote?.(note);
      }
    };
    return this.inTime(waiting(), patienceMs);
  }

  /** For a call that ends with its result. */
  only<T>(schema: z.ZodType<T>, patienceMs?: number): Promise<T> {
    return this.result(schema, undefined, patienceMs).finally(() => this.close());
  }

  /** For a call that goes on after its result. It ends only if there is none. */
  first<T>(schema: z.ZodType<T>): Promise<T> {
    return this.result(schema).catch((error) => {
      this.close();
      throw error;
    });
  }

  /** Ends the executor if this takes too long. `work` must settle then. */
  async inTime<T>(work: Promise<T>, patienceMs: number): Promise<T> {
    if (patienceMs === Infinity) return work;
    return within(patienceMs, work, () => {
      this.#pipe.end(executorFailed(`has left a call unanswered for ${patienceMs} ms.`));
      return work;
    });
  }

  /** The sequence that follows the result. The call ends with it. */
  async *pieces(): AsyncGenerator<unknown> {
    try {
      yield* receiveAll(this.stream, (message) => this.#fault(message));
    } finally {
      this.close();
    }
  }

  /** For a call whose result is followed by bytes. It ends with their stream. */
  async withBytes<T>(schema: z.ZodType<T>): Promise<{ result: T; bytes: Readable }> {
    const result = await this.first(schema);
    // Unlike its source, it closes at once when it is destroyed, also while the far end says nothing.
    const bytes = new PassThrough().once("close", () => this.close());
    return { result, bytes: pipeline(streamOf(this.pieces()), bytes, () => {}) };
  }

  async check<T>(schema: z.ZodType<T>, value: unknown): Promise<T> {
    try {
      return parseOrThrow(schema, value, "executor_failed", "message");
    } catch (error) {
      this.#pipe.end(broken(error));
      throw await this.#pipe.closed;
    }
  }

  close(): void {
    this.stream.destroy();
  }

  async #fault(message: unknown): Promise<Error> {
    const error = reply.safeParse(message).data?.error;
    if (error) return errorFrom(error);
    if (message !== undefined) this.#pipe.end(broken("a message is no reply"));
    // The streams of a link that is cut end a moment before it does.
    await new Promise(setImmediate);
    return this.isCut ? this.#pipe.closed : new BridgeError("executor_failed", "The call was ended.");
  }
}
