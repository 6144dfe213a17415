import { contentToText, type UserMessage } from "@ag-ui/core";
import { createStore, del, get, set, type UseStore } from "idb-keyval";
import { parseFields } from "./json.ts";
import type { Outgoing } from "./outgoing.ts";
import { remembered } from "./storage.ts";

/** A browser's IndexedDB can hang, and a message must not wait for it for ever. */
const DATABASE_MS = 5000;

const FILES_LOST = { code: "files_lost", message: "Its files were lost when the page was left. Attach them again." };

/** A message that `hasFiles` is stored as its text, and whole in IndexedDB, which has the room. */
export type StoredEntry = Outgoing & { hasFiles?: boolean };

interface Stored {
  threadId?: string;
  entries: StoredEntry[];
}

let database: UseStore | undefined;

/** Gives `undefined` where the browser allows no database, or it is full. */
async function withDatabase<Result>(work: (store: UseStore) => Promise<Result>): Promise<Result | undefined> {
  try {
    database ??= createStore("codex-ag-ui", "outbox");
    return await Promise.race([work(database), new Promise<undefined>((late) => setTimeout(late, DATABASE_MS))]);
  } catch {
    return undefined;
  }
}

export const hasFiles = (entry: Outgoing): boolean =>
  entry.type === "message" && typeof entry.message.content !== "string";

/**
 * Keeps one outbox through a reload. It belongs to its tab, since two tabs would both act on one entry. Only when the
 * tab is left are its messages put where another tab finds them.
 */
export class OutboxStorage {
  readonly #key: string;
  readonly #own: ReturnType<typeof remembered>;
  readonly #left: ReturnType<typeof remembered>;
  /** The entries whose files are in the database. */
  readonly #filed: Set<string>;

  constructor(key: string, before?: OutboxStorage) {
    this.#key = key;
    this.#own = remembered("sessionStorage", `outbox:${key}`);
    this.#left = remembered("localStorage", `left:${key}`);
    this.#filed = before ? before.#filed : new Set();
  }

  /** The thread that the entries are for. */
  get threadId(): string | undefined {
    return parse(this.#own).threadId ?? parse(this.#left).threadId;
  }

  /** This tab's entries, and those that a closed tab has left. Those may be old, so the user decides. */
  take(): StoredEntry[] {
    const own = parse(this.#own).entries;
    const left = without(parse(this.#left).entries, own).map((entry) => ({ ...entry, status: "held" as const }));
    this.#left.set(undefined);
    for (const { runId, hasFiles } of [...own, ...left]) if (hasFiles) this.#filed.add(runId);
    return [...own, ...left];
  }

  save(threadId: string, entries: readonly StoredEntry[]): void {
    const lasting = entries.filter((entry) => entry.type !== "answers" || !entry.secret);
    const isSaved = this.#own.set(serialise(threadId, lasting));
    const isWhole =
      lasting.length === entries.length && lasting.every((one) => !hasFiles(one) || this.#filed.has(one.runId));
    askBeforeLeaving(this.#key, !isSaved || !isWhole);
  }

  /** For the next tab that opens the thread, in case this one is being closed. */
  leave(threadId: string, entries: readonly StoredEntry[]): void {
    const messages = entries.filter(({ type }) => type === "message");
    if (messages.length === 0) return;
    this.#left.set(serialise(threadId, [...without(parse(this.#left).entries, messages), ...messages]));
  }

  async saveFiles(entry: Outgoing): Promise<void> {
    if (entry.type !== "message") return;
    const isSaved = await withDatabase((store) => set(entry.runId, entry.message, store).then(() => true));
    if (isSaved) this.#filed.add(entry.runId);
  }

  /** What an entry that `hasFiles` lacks. */
  async readFiles({ runId }: StoredEntry): Promise<Partial<StoredEntry>> {
    const message = await withDatabase((store) => get<UserMessage>(runId, store));
    return { hasFiles: false, ...(message ? { message } : { status: "held", problem: FILES_LOST }) };
  }

  /** It has been accepted or withdrawn. A page that was left and shown again has offered it to other tabs. */
  forget(entry: Outgoing): void {
    const { threadId = "", entries } = parse(this.#left);
    this.#left.set(serialise(threadId, without(entries, [entry])));
    if (this.#filed.delete(entry.runId)) void withDatabase((store) => del(entry.runId, store));
  }
}

function parse(stored: ReturnType<typeof remembered>): Stored {
  const { threadId, entries } = (parseFields(stored.get()) ?? {}) as Partial<Stored>;
  return { threadId, entries: Array.isArray(entries) ? entries : [] };
}

function serialise(threadId: string, entries: StoredEntry[]): string | undefined {
  const withoutFiles = (entry: StoredEntry): StoredEntry =>
    entry.type === "message" && hasFiles(entry)
      ? { ...entry, hasFiles: true, message: { ...entry.message, content: contentToText(entry.message.content) } }
      : entry;
  return entries.length > 0 ? JSON.stringify({ threadId, entries: entries.map(withoutFiles) }) : undefined;
}

const without = (some: StoredEntry[], others: StoredEntry[]) =>
  some.filter((one) => !others.some(({ runId }) => runId === one.runId));

const atRisk = new Set<string>();
const ask = (event: Event) => event.preventDefault();

/** Has the browser ask before the page is left, for as long as any thread would lose a message by that. */
function askBeforeLeaving(threadKey: string, wouldLose: boolean): void {
  if (wouldLose) {
    atRisk.add(threadKey);
    addEventListener("beforeunload", ask);
  } else if (atRisk.delete(threadKey) && atRisk.size === 0) removeEventListener("beforeunload", ask);
}
