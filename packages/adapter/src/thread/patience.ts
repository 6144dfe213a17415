import type { Outcome, TurnEvent } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";

/** Times a turn's waits: the backend's silence while it runs, and the client's while it is parked. */
export class Patience {
  readonly #settings: AgentSettings;
  readonly #stop: (outcome?: Outcome) => void;
  #wait: { on: "backend" | "client"; timer: NodeJS.Timeout } | undefined;
  /** Codex retries an unreachable model for ever, so talk of retries is no sign of progress. */
  #retrying: string | undefined;
  /** When each pause that the model has announced is over, by its call's id. */
  readonly #pauses = new Map<string, number>();

  constructor(settings: AgentSettings, stop: (outcome?: Outcome) => void) {
    this.#settings = settings;
    this.#stop = stop;
  }

  /** `blame` says, once the time is up, who has kept the turn waiting. */
  awaitBackend(blame: () => string): void {
    const { idleTimeoutMs } = this.#settings;
    this.end();
    const timer = setTimeout(() => {
      if ([...this.#pauses.values()].some((end) => Date.now() < end + idleTimeoutMs)) return void timer.refresh();
      const message = `${blame()} for ${idleTimeoutMs} ms, so the turn was stopped. Try again, or raise idleTimeoutMs.`;
      this.#stop({ status: "failed", code: "backend_timeout", message: [message, this.#retrying].join("\n").trim() });
    }, idleTimeoutMs);
    this.#wait = { on: "backend", timer };
  }

  /** Stopping grants nothing. The link tells the next run whether the turn is dormant, or what became of its requests. */
  awaitClient(): void {
    const { holdTimeoutMs, answerTimeoutMs } = this.#settings;
    this.end();
    const timer = setTimeout(() => this.#stop(), Math.min(holdTimeoutMs, answerTimeoutMs)).unref();
    this.#wait = { on: "client", timer };
  }

  /** The backend waits for work that has time limits of its own, until the function that this gives is called. */
  excuse(id: string): () => void {
    this.#pauses.set(id, Infinity);
    return () => this.hear({ type: "tool-finished", id, result: { status: "completed" } });
  }

  hear(event: TurnEvent): void {
    if (event.type === "metadata" || (event.type === "raw" && event.shared)) return;
    if (event.type === "tool-started" && event.silentMs) this.#pauses.set(event.id, Date.now() + event.silentMs);
    if (event.type === "tool-finished") this.#pauses.delete(event.id);
    if (event.type === "notice" && event.kind === "retry") this.#retrying = event.message;
    else if (event.type !== "raw" && event.type !== "text-discarded") this.#retrying = undefined;
    if (this.#wait?.on === "backend" && this.#retrying === undefined) this.#wait.timer.refresh();
  }

  end(): void {
    clearTimeout(this.#wait?.timer);
    this.#wait = undefined;
  }
}
