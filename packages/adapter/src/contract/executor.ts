// How a backend's commands get to the machine that has a workspace.
import type { Duplex } from "node:stream";

/** An executor that is running, as a backend sees it. Nothing that comes from there is to be trusted. */
export interface RunningExecutor {
  /** Its workspace's. It stays the same when the executor is started again. */
  readonly id: string;
  /** Aborts when it is gone. */
  readonly signal: AbortSignal;
  /** What `FarBackend.prepare` has given there. */
  readonly facts: unknown;
  /** A new stream to `FarBackend.serve`. */
  connect(): Duplex;
  /** Gives it up, which fails the turns that work there. `why` goes on from "The workspace's executor". */
  abandon(why: string): void;
}

/** The part of a backend that runs on an executor. `terms` is what `Backend.termsFor` has given on the server. */
export interface FarBackend {
  /** Rejects if commands could not be held to these terms here. With `tries` it runs one, which takes a moment. */
  prepare(terms: unknown, tries: boolean): Promise<unknown>;
  /** As `Backend.denied`. */
  denied(terms: unknown, folder: string): (file: string) => boolean;
  /** Runs the commands and file operations that come on this stream. They end when it does. */
  serve(stream: Duplex): void;
  /** The program in whose sandbox services run. */
  program(): string;
}
