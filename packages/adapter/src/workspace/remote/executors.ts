import { BridgeError } from "@codex-ag-ui/core";
import type { RunningExecutor } from "../../contract/executor.ts";
import { Call } from "./call.ts";
import { executorFailed, type Pipe } from "./pipe.ts";

/** One that was in use this recently is not ended to make room: a turn's calls have short gaps between them. */
const JUST_USED_MS = 2000;
const LOOK_MS = 100;
const MAX_WAITING = 1000;

/** With this cause, the far end gets time to finish what it is writing. */
const released = () => new BridgeError("agent_closed", "The workspace's executor has been released.");

/** One start of one workspace's executor. */
export class Executor implements RunningExecutor {
  readonly id: string;
  readonly pipe: Pipe;
  facts: unknown;
  /** By `performance.now`. */
  idleSince = performance.now();
  readonly #idleMs: number;
  #holds = 0;
  /** While it is held, this also keeps the process alive. */
  #timer: NodeJS.Timeout;

  constructor(id: string, pipe: Pipe, idleMs: number) {
    this.id = id;
    this.pipe = pipe;
    this.#idleMs = idleMs;
    this.#timer = setInterval(() => this.#holds === 0 && void this.release(), this.#idleMs).unref();
    pipe.signal.addEventListener("abort", () => clearInterval(this.#timer));
  }

  get signal(): AbortSignal {
    return this.pipe.signal;
  }

  /** Keeps it from being released until the function that this gives is called. */
  hold(): () => void {
    let isHeld = true;
    this.#holds++;
    this.idleSince = Infinity;
    this.#timer.ref();
    return () => {
      if (isHeld && --this.#holds === 0) {
        this.idleSince = performance.now();
        this.#timer.refresh().unref();
      }
      isHeld = false;
    };
  }

  /** It is held for as long as the call is open. */
  call(request: object): Call {
    return new Call(this.pipe, request, this.hold());
  }

  connect() {
    return new Call(this.pipe, { method: "commands" }).stream;
  }

  abandon(why: string): void {
    this.pipe.end(executorFailed(why));
  }

  async release(): Promise<void> {
    this.pipe.end(released());
    await this.pipe.closed;
  }
}

export interface Wait {
  /** Ends the wait for a place. */
  signal: AbortSignal;
  onWait?(): void;
}

interface Need extends Wait {
  id: string;
  start(): Promise<Executor>;
}

/** An agent's executors: at most one for a workspace, and `max` in all. Who finds no place waits for one. */
export class Executors {
  readonly #max: number;
  /** From the start of each until it has quite ended, so that two never work on the same files. */
  readonly #places = new Map<string, { started: Promise<Executor>; executor?: Executor }>();
  readonly #waiting: Need[] = [];
  #closed = false;

  constructor(max: number) {
    this.#max = max;
  }

  /** If it is running. */
  find(id: string): Executor | undefined {
    const executor = this.#places.get(id)?.executor;
    return executor?.signal.aborted ? undefined : executor;
  }

  async get(need: Need): Promise<Executor> {
    if (this.#waiting.length >= MAX_WAITING) throw this.#busy();
    this.#waiting.push(need);
    try {
      for (;;) {
        if (this.#closed) throw new BridgeError("agent_closed", "The agent has been closed.");
        const place = this.#places.get(need.id);
        if (place && !place.executor?.signal.aborted) return place.started;
        if (!place && this.#isNext(need) && this.#makeRoom()) return this.#start(need);
        if (need.signal.aborted) throw this.#busy();
        if (!place) need.onWait?.();
        await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
      }
    } finally {
      this.#waiting.splice(this.#waiting.indexOf(need), 1);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([...this.#places.values()].map(async ({ started }) => (await started).release()));
  }

  #isNext(need: Need): boolean {
    return this.#waiting.filter(({ id }) => !this.#places.has(id)).indexOf(need) < Math.max(1, this.#free);
  }

  get #free(): number {
    return this.#max - this.#places.size;
  }

  /** Gives whether there is a place now. If not, the longest idle is released, unless one is ending already. */
  #makeRoom(): boolean {
    if (this.#free > 0) return true;
    const running = [...this.#places.values()].flatMap(({ executor }) => executor ?? []);
    const idle = running.filter(({ idleSince }) => idleSince < performance.now() - JUST_USED_MS);
    const [longest] = idle.sort((one, other) => one.idleSince - other.idleSince);
    if (!running.some(({ signal }) => signal.aborted)) void longest?.release();
    return false;
  }

  #start({ id, start }: Need): Promise<Executor> {
    const place: { started: Promise<Executor>; executor?: Executor } = { started: start() };
    this.#places.set(id, place);
    const ended = place.started.then((executor) => {
      place.executor = executor;
      return executor.pipe.closed;
    });
    void ended.catch(() => {}).then(() => this.#places.delete(id));
    return place.started;
  }

  #busy(): BridgeError {
    return new BridgeError("workspace_limit", `All ${this.#max} executors are busy (maxExecutors). Try again later.`);
  }
}
