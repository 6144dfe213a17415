import type { ThreadChange, ThreadState, ThreadSummary } from "@codex-ag-ui/adapter/client";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { parseFields } from "../thread/json.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { remembered } from "../thread/storage.ts";

interface Owner {
  server: Server;
  user: string;
  thread: OpenThread;
  hear(change: ThreadChange): void;
}

/** Which threads a visitor has, and which of them have answered while the visitor was not looking. */
export class Inbox {
  readonly #owner: Owner;
  readonly #only: { agentId?: string; threadId?: string };
  readonly #onChange: () => void;
  readonly #ids = new Set<string>();
  /** A thread that was seen working is unread from when it stops until it is shown. */
  readonly #marks: Map<string, unknown>;
  readonly #stored: ReturnType<typeof remembered>;
  #watching: Promise<() => void> | undefined;
  #closed = false;

  constructor(owner: Owner, only: { agentId?: string; threadId?: string }, onChange: () => void) {
    this.#owner = owner;
    this.#only = only;
    this.#onChange = onChange;
    const name = ["unread", owner.server.url, only.agentId, only.threadId, owner.user].join(":");
    this.#stored = remembered("sessionStorage", name);
    this.#marks = new Map(Object.entries(parseFields(this.#stored.get()) ?? {}));
  }

  get unread(): string[] {
    return [...this.#marks].flatMap(([id, mark]) => (mark === "unread" ? [id] : []));
  }

  get isExpecting(): boolean {
    return this.#marks.size > 0;
  }

  /** The visitor has a thread besides the one that is shown. */
  get hasOthers(): boolean {
    return [...this.#ids].some((id) => id !== this.#owner.thread.id);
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
    if (this.isExpecting || page?.threads.length) this.watch();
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

  note(id: string, working: boolean): void {
    if (working || this.#marks.has(id)) this.#mark(id, working ? "working" : "unread");
    this.#onChange();
  }

  read(id: string): void {
    if (this.#marks.get(id) === "unread") this.#mark(id, undefined);
  }

  close(): void {
    this.#closed = true;
    void this.#watching?.then((stop) => stop());
  }

  #hear(change: ThreadChange): void {
    if (this.#closed) return;
    if (change.type === "deleted") this.#forget(change.threadId);
    else if (change.type === "changed") this.#take(change.thread);
    else {
      const listed = new Set([this.#owner.thread.id, ...change.threads.map(({ id }) => id)]);
      for (const id of [...this.#ids, ...this.#marks.keys()]) if (!listed.has(id)) this.#forget(id);
      for (const thread of change.threads) this.#take(thread);
    }
    if (!document.hidden) this.#owner.hear(change);
    this.#onChange();
  }

  #take(thread: ThreadState): void {
    const { id, status } = thread;
    if (!this.takes(thread)) return void this.#forget(id);
    this.#ids.add(id);
    // While this page carries a turn, it knows better: the turn may be waiting for no more than a handler.
    const shown = this.#owner.thread;
    if (id === shown.id && shown.view.latest.phase !== "idle") return;
    if (status === "running" || this.#marks.has(id)) this.#mark(id, status === "running" ? "working" : "unread");
  }

  #forget(id: string): void {
    this.#ids.delete(id);
    this.#mark(id, undefined);
  }

  #mark(id: string, mark: "working" | "unread" | undefined): void {
    if (mark) this.#marks.set(id, mark);
    else this.#marks.delete(id);
    this.#stored.set(this.isExpecting ? JSON.stringify(Object.fromEntries(this.#marks)) : undefined);
  }
}
