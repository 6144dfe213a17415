import type { ThreadChange, ThreadState, ThreadSummary } from "@codex-ag-ui/adapter/client";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import type { OpenThread } from "../thread/open-thread.ts";

interface Owner {
  server: Server;
  user: string;
  thread: OpenThread;
  hear(change: ThreadChange): void;
}

type Known = Pick<ThreadState, "unread"> & { isWorking: boolean; updatedAt?: string };

/** Which threads a visitor has, and which of them have answered while the visitor was not looking. */
export class Inbox {
  readonly #owner: Owner;
  readonly #only: { agentId?: string; threadId?: string };
  readonly #onChange: () => void;
  readonly #threads = new Map<string, Known>();
  /** The server has said which threads there are. */
  #isListed = false;
  #watching: Promise<() => void> | undefined;
  #closed = false;

  constructor(owner: Owner, only: { agentId?: string; threadId?: string }, onChange: () => void) {
    this.#owner = owner;
    this.#only = only;
    this.#onChange = onChange;
  }

  get unread(): string[] {
    return [...this.#threads].flatMap(([id, { unread }]) => (unread ? [id] : []));
  }

  /** An answer is unread or on its way. It is undefined for as long as that is not known. */
  get isExpecting(): boolean | undefined {
    if ([...this.#threads.values()].some(({ unread, isWorking }) => unread || isWorking)) return true;
    return this.#isListed ? false : undefined;
  }

  /** The visitor has a thread besides the one that is shown. */
  get hasOthers(): boolean {
    return [...this.#threads.keys()].some((id) => id !== this.#owner.thread.id);
  }

  /** Whether a thread belongs in this chat. */
  takes({ id, agentId, archived }: ThreadSummary): boolean {
    return !archived && agentId === (this.#only.agentId ?? agentId) && id === (this.#only.threadId ?? id);
  }

  /** Someone who has never written holds no connection to the server. */
  async watchIfKnown(): Promise<void> {
    if (this.#watching) return;
    const page = await bridgeTo(this.#owner.server)
      .listThreads({ limit: 1 })
      .catch(() => undefined);
    if (page?.threads.length) return this.watch();
    this.#isListed ||= page !== undefined;
    this.#onChange();
  }

  watch(): void {
    if (this.#closed) return;
    const { server, user } = this.#owner;
    this.#watching ??= import("../thread/changes.ts").then(
      ({ watchChanges }) => watchChanges(server, { user, onChange: (change) => this.#hear(change) }),
      // Without it, only the thread that is shown is followed.
      () => () => {},
    );
  }

  /** Takes what this page sees of a turn, which it does sooner than `GET /events` tells, and also without that. */
  note(id: string, isWorking: boolean): void {
    if (isWorking || this.#threads.get(id)?.isWorking) this.#threads.set(id, { isWorking, unread: !isWorking });
    this.#onChange();
  }

  read(id: string): void {
    const known = this.#threads.get(id);
    if (!known?.unread) return;
    known.unread = false;
    // If this fails, the next snapshot has it tried again.
    bridgeTo(this.#owner.server)
      .markRead(id, known.updatedAt)
      .catch(() => {});
  }

  close(): void {
    this.#closed = true;
    void this.#watching?.then((stop) => stop());
  }

  #hear(change: ThreadChange): void {
    if (this.#closed) return;
    if (change.type === "deleted") this.#threads.delete(change.threadId);
    else if (change.type === "changed") this.#take(change.thread);
    else {
      const listed = new Set([this.#owner.thread.id, ...change.threads.map(({ id }) => id)]);
      for (const id of this.#threads.keys()) if (!listed.has(id)) this.#threads.delete(id);
      this.#isListed = true;
      for (const thread of change.threads) this.#take(thread);
    }
    if (!document.hidden) this.#owner.hear(change);
    this.#onChange();
  }

  #take(thread: ThreadState): void {
    const { id, status, unread, updatedAt } = thread;
    if (!this.takes(thread)) return void this.#threads.delete(id);
    // While this page carries a turn, it knows better: the turn may be waiting for no more than a handler.
    const shown = this.#owner.thread;
    const isCarried = id === shown.id && shown.view.latest.phase !== "idle" && this.#threads.get(id)?.isWorking;
    if (!isCarried) this.#threads.set(id, { isWorking: status === "running", unread, updatedAt });
  }
}
