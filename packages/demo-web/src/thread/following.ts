import type { ThreadChange, ThreadDetail, ThreadState } from "@codex-ag-ui/adapter/client";
import { isNotFound, isPassing } from "./bridge.ts";
import type { Runner } from "./runner.ts";
import type { ViewStore } from "./view.ts";

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 15_000;

interface Followed {
  id: string;
  view: ViewStore;
  runner: Runner;
  read(): Promise<ThreadDetail>;
  /** Goes on from the thread as the server has it, if it has it. */
  take(detail: ThreadDetail | undefined): Promise<void>;
}

/** Keeps an idle thread up with what other tabs and devices do to it, and finds the server again when it was away. */
export class Follower {
  readonly #thread: Followed;
  /** What `GET /events` has said of the thread, until the page is free to act on that. */
  #heard: ReturnType<typeof newsIn>;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #retryMs = FIRST_RETRY_MS;
  #readings = 0;
  #closed = false;

  constructor(thread: Followed) {
    this.#thread = thread;
  }

  hear(change: ThreadChange): void {
    const news = newsIn(change, this.#thread.id);
    if (news) this.#thread.view.update({ news });
    this.#heard = news ?? this.#heard;
    this.#actOnHeard();
  }

  /** The thread has become idle. */
  rest(): void {
    if (this.#lacksServer) this.#retryLater();
    else this.#retryMs = FIRST_RETRY_MS;
    this.#actOnHeard();
  }

  async catchUp(): Promise<void> {
    const { isNew, outbox } = this.#thread.view.latest;
    if (!isNew || outbox.length > 0) await this.#read();
  }

  async #read(): Promise<void> {
    const { runner, read, take } = this.#thread;
    if (!this.#isIdle) return;
    clearTimeout(this.#retry);
    const reading = ++this.#readings;
    const { last } = runner;
    const isCurrent = () => this.#isIdle && reading === this.#readings && last === runner.last;
    let detail: ThreadDetail | undefined;
    try {
      detail = await read();
    } catch (error) {
      if (!isNotFound(error)) return void (isCurrent() && isPassing(error) && this.#retryLater());
    }
    if (isCurrent() && (!detail || this.#lacksServer || this.#hasMoved(detail))) await take(detail);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#retry);
  }

  get #isIdle(): boolean {
    return this.#thread.view.latest.phase === "idle" && !this.#closed;
  }

  /** Something has failed that may well work once the server answers, or a request that was given up may arrive. */
  get #lacksServer(): boolean {
    const { view, runner } = this.#thread;
    return (
      runner.position === undefined || view.latest.outbox.some(({ status, stopped }) => status === "failed" || stopped)
    );
  }

  #actOnHeard(): void {
    const heard = this.#heard;
    if (!heard || !this.#isIdle) return;
    this.#heard = undefined;
    if (heard === "unlisted") return void this.catchUp();
    const isOfSeenRun = heard.status === "running" && heard.lastRun?.runId === this.#thread.runner.last.id;
    if (this.#lacksServer || (!isOfSeenRun && this.#hasMoved(heard))) void this.#read();
  }

  #retryLater(): void {
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => this.catchUp(), this.#retryMs);
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
  }

  /** Its log has grown, or its turn has stopped waiting, which adds nothing to the log. */
  #hasMoved({ lastEventId, status }: Pick<ThreadState, "lastEventId" | "status">): boolean {
    const { view, runner } = this.#thread;
    const waits = view.latest.interrupts.length > 0 || Boolean(runner.last.pendingToolCallIds?.length);
    return status !== (waits ? "waiting" : "idle") || Number(lastEventId) !== runner.position;
  }
}

/** What a change says of one thread: its state, that it may be gone, or nothing. */
function newsIn(change: ThreadChange, id: string): ThreadState | "unlisted" | undefined {
  if (change.type === "snapshot") return change.threads.find((thread) => thread.id === id) ?? "unlisted";
  if (change.type === "deleted") return change.threadId === id ? "unlisted" : undefined;
  return change.thread.id === id ? change.thread : undefined;
}
