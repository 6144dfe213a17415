import type { Duplex } from "node:stream";

/** A service on this machine, from its start to its end. */
export interface Running {
  /** Resolves with how it has ended, such as "It exited with code 1.", once nothing of it is left. Never rejects. */
  ended: Promise<string>;
  /** Rejects while it does not listen. */
  connect(): Promise<Duplex>;
  stop(): void;
}

/** The services of one agent that are running on this machine, by the ids that their callers have chosen. */
export class RunningServices {
  readonly #byId = new Map<string, { running: Promise<Running>; over: Promise<unknown> }>();

  /** Resolves as `ended` does. A stop that comes before or during the start is not lost. */
  run(id: string, running: Promise<Running>, stop: AbortSignal): Promise<string> {
    const ended = running.then((service) => service.ended).finally(() => this.#byId.delete(id));
    this.#byId.set(id, { running, over: ended.catch(() => {}) });
    if (stop.aborted) void this.#stop(id);
    else stop.addEventListener("abort", () => void this.#stop(id));
    return ended;
  }

  async connect(id: string): Promise<Duplex> {
    const found = this.#byId.get(id);
    if (!found) throw new Error("The service is not running.");
    return (await found.running).connect();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#byId.keys()].map((id) => this.#stop(id)));
  }

  async #stop(id: string): Promise<void> {
    const found = this.#byId.get(id);
    (await found?.running.catch(() => undefined))?.stop();
    await found?.over;
  }
}
