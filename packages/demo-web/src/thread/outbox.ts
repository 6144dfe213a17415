import type { UserMessage } from "@ag-ui/core";
import { newId } from "./ids.ts";
import { parseFields } from "./json.ts";
import { hasFiles, OutboxStorage, type StoredEntry } from "./outbox-storage.ts";
import { NO_CHOICE, type Outgoing } from "./outgoing.ts";
import { remembered } from "./storage.ts";

/** Whose threads they are, and on which server. */
interface Owner {
  url: string;
  scope: string;
}

/** They outlast the `OpenThread`s that use them, as a request may while the user looks at another thread. */
const outboxes = new Map<string, Outbox>();

/** What the user has sent to one thread, in order, until the server has accepted it. */
export class Outbox {
  threadId: string;
  /** The server does not have the thread. Until it does, this is the outbox of whoever asks for a new thread. */
  isNew: boolean;
  onChange = () => {};
  /** Resolves once the files of its messages have been read back. */
  readonly ready: Promise<unknown>;
  readonly #owner: Owner;
  #storage: OutboxStorage;
  #entries: readonly StoredEntry[] = [];

  /** The outbox of a thread, or without an id of the new thread. */
  static of(owner: Owner, id: string | undefined): Outbox {
    const newKey = keyOf(owner, undefined);
    // The message that began it may have arrived without this tab hearing so.
    const isNew = id === undefined || id === new OutboxStorage(newKey).threadId;
    const key = isNew ? newKey : keyOf(owner, id);
    const outbox = outboxes.get(key) ?? new Outbox(owner, isNew ? undefined : id);
    outboxes.set(key, outbox);
    if (isNew && outbox.entries.length === 0) outbox.threadId = newId();
    return outbox;
  }

  private constructor(owner: Owner, id: string | undefined) {
    this.#owner = owner;
    this.isNew = id === undefined;
    this.#storage = new OutboxStorage(keyOf(owner, id));
    this.threadId = id ?? this.#storage.threadId ?? "";
    this.#set([...queuedByLastVersion(this.name), ...this.#storage.take()]);
    const lacking = this.#entries.filter((entry) => entry.hasFiles);
    this.ready = Promise.all(lacking.map(async (entry) => this.update(entry, await this.#storage.readFiles(entry))));
    addEventListener("pagehide", () => this.#storage.leave(this.threadId, this.#entries));
  }

  get entries(): readonly Outgoing[] {
    return this.#entries;
  }

  /** What the browser's storage knows the thread by. */
  get name(): string {
    return scopedId(this.#owner, this.isNew ? undefined : this.threadId);
  }

  /** To be awaited before an entry is added, so that all of it outlasts a reload from then on. */
  async keepFiles(entry: Outgoing): Promise<void> {
    if (hasFiles(entry)) await this.#storage.saveFiles(entry);
  }

  add(entry: Outgoing): void {
    this.#set([...this.#entries, entry]);
  }

  update({ runId }: Outgoing, change: Partial<StoredEntry>): void {
    this.#set(this.#entries.map((entry) => (entry.runId === runId ? ({ ...entry, ...change } as StoredEntry) : entry)));
  }

  remove(isGone: (entry: Outgoing) => boolean): void {
    const gone = this.#entries.filter(isGone);
    for (const entry of gone) this.#storage.forget(entry);
    if (gone.length > 0) this.#set(this.#entries.filter((entry) => !gone.includes(entry)));
  }

  /** The server has the thread now, so all that is kept of it moves to its own name. */
  threadStored(): void {
    if (!this.isNew) return;
    const before = this.name;
    this.#storage.save(this.threadId, []);
    outboxes.delete(keyOf(this.#owner, undefined));
    this.isNew = false;
    for (const kind of ["draft", "attached"]) {
      const kept = remembered("sessionStorage", `${kind}:${before}`);
      remembered("sessionStorage", `${kind}:${this.name}`).set(kept.get());
      kept.set(undefined);
    }
    const key = keyOf(this.#owner, this.threadId);
    outboxes.set(key, this);
    this.#storage = new OutboxStorage(key, this.#storage);
    this.#set(this.#entries);
  }

  #set(entries: readonly StoredEntry[]): void {
    this.#entries = entries;
    this.#storage.save(this.threadId, entries);
    this.onChange();
  }
}

const scopedId = ({ scope }: Owner, id: string | undefined) => scope + (id ?? "new");

const keyOf = (owner: Owner, id: string | undefined) => `${owner.url}:${scopedId(owner, id)}`;

/** Version 0.2 kept the messages that were written during a turn under another key. */
function queuedByLastVersion(name: string): Outgoing[] {
  const stored = remembered("sessionStorage", `view:${name}`);
  const messages = (parseFields(stored.get())?.outbox ?? []) as UserMessage[];
  stored.set(undefined);
  return messages.map((message) => {
    const choice = { ...NO_CHOICE, options: message.metadata?.options ?? {} };
    return { type: "message", message, runId: newId(), choice, status: "queued" };
  });
}
