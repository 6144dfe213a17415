import type { ThreadChange, ThreadDetail, ThreadState } from "@codex-ag-ui/adapter/client";
import { isNotFound } from "./bridge.ts";
import type { ViewStore } from "./view.ts";

interface Followed {
  readonly id: string;
  readonly view: ViewStore;
  load(): Promise<void>;
}

interface Source {
  /** The run that the page has seen last. */
  runId(): string | undefined;
  read(): Promise<ThreadDetail>;
}

/** Keeps an open thread up with what other tabs and devices do to it. */
export class Follower {
  readonly #thread: Followed;
  readonly #source: Source;
  /** What `GET /events` has said of the thread, until the page is free to act on that. */
  #heard: ReturnType<typeof newsIn>;
  #closed = false;

  constructor(thread: Followed, source: Source) {
    this.#thread = thread;
    this.#source = source;
  }

  /** Without a change, it acts on what it has heard while the thread was busy. */
  hear(change?: ThreadChange): void {
    const heard = (change && newsIn(change, this.#thread.id)) ?? this.#heard;
    this.#heard = this.#isIdle ? undefined : heard;
    if (!heard || !this.#isIdle) return;
    const isBack = change && this.#thread.view.latest.ending?.type === "disconnected";
    if (isBack || heard === "unlisted" || this.#hasMoved(heard)) void this.catchUp();
  }

  async catchUp(): Promise<void> {
    const { view } = this.#thread;
    if (!this.#isIdle) return;
    if (view.latest.ending?.type === "disconnected") return this.#thread.load();
    const runId = this.#source.runId();
    if (runId === undefined && view.latest.messages.length === 0 && !view.latest.missing) return;
    const isAsBefore = () => this.#isIdle && runId === this.#source.runId();
    const detail = await this.#source.read().catch((error) => {
      if (isNotFound(error) && isAsBefore()) view.update({ missing: true });
    });
    if (detail && isAsBefore() && this.#hasMoved(detail)) await this.#thread.load();
  }

  close(): void {
    this.#closed = true;
  }

  get #isIdle(): boolean {
    return this.#thread.view.latest.phase === "idle" && !this.#closed;
  }

  /** It has had another run, has failed unseen, or has lost the question that the page shows. */
  #hasMoved({ lastRun, status }: Pick<ThreadState, "lastRun" | "status">): boolean {
    const { interrupts, ending } = this.#thread.view.latest;
    if (lastRun?.runId !== this.#source.runId()) return true;
    return status === "idle" && (interrupts.length > 0 || (lastRun?.error !== undefined && !ending));
  }
}

/** What a change says of one thread: its state, that it may be gone, or nothing. */
function newsIn(change: ThreadChange, id: string): ThreadState | "unlisted" | undefined {
  if (change.type === "snapshot") return change.threads.find((thread) => thread.id === id) ?? "unlisted";
  if (change.type === "deleted") return change.threadId === id ? "unlisted" : undefined;
  return change.thread.id === id ? change.thread : undefined;
}
