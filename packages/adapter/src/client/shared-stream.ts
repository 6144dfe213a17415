import type { EventSourceMessage } from "eventsource-parser";
import { type Open, type Reader, readConnection } from "./connection.ts";

/** A tab that has heard nothing for this long asks who reads, and takes over if it gets no answer in as long again. */
const PATIENCE_MS = 2000;

type Signal =
  /** The sender reads the stream, and has come as far as `at`. Of two that say so, the higher rank stays. */
  | { type: "reading"; rank: number; at: string | undefined }
  | { type: "event"; after: string | undefined; message: EventSourceMessage }
  | { type: "asking" }
  | { type: "left" };

interface SharedStream {
  /** The same in all tabs that may see this stream. Without one, nothing is shared. */
  name: string | undefined;
  /** The last event that this tab has had. `open` must request what follows its latest. */
  lastEventId?: string;
}

/**
 * Like `readConnection`, with one connection for all of a browser's tabs, since it opens only six to a host.
 *
 * The tab that connected last reads, and passes on what it gets. The others hang up and listen. One that misses an
 * event, or finds the reader gone, connects again. Web Locks would be simpler, but a page without TLS has none.
 */
export async function readShared(stream: SharedStream, open: Open, signal: AbortSignal, reader: Reader) {
  if (stream.name === undefined) return readConnection(open, signal, reader);
  const tab = new Tab(stream.name, stream.lastEventId, reader);
  const leave = () => tab.leave();
  const page = globalThis as Partial<EventTarget>;
  page.addEventListener?.("pagehide", leave);
  signal.addEventListener("abort", leave);
  try {
    while (!signal.aborted && !tab.ended) {
      if ((await tab.read(open)) === "closed") break;
      if (!signal.aborted) await tab.listen();
    }
    return tab.ended;
  } finally {
    page.removeEventListener?.("pagehide", leave);
    signal.removeEventListener("abort", leave);
    tab.close();
  }
}

class Tab {
  /** It has had the stream's last event. */
  ended = false;
  readonly #channel: InstanceType<typeof BroadcastChannel>;
  readonly #reader: Reader;
  #at: string | undefined;
  /** A tab that reads has a rank once it has told the others. */
  #role: { is: "reading"; rank?: number } | { is: "listening"; asked: boolean } = { is: "reading" };
  /** Ends the present role. */
  #stop = new AbortController();
  #highestRank = 0;

  constructor(name: string, lastEventId: string | undefined, reader: Reader) {
    this.#channel = new BroadcastChannel(`codex-ag-ui:${name}`);
    this.#channel.onmessage = ({ data }: { data: Signal }) => this.#hear(data);
    this.#at = lastEventId;
    this.#reader = reader;
  }

  async read(open: Open): Promise<"closed" | "relieved"> {
    this.#role = { is: "reading" };
    this.#stop = new AbortController();
    const { signal } = this.#stop;
    await readConnection(open, signal, {
      onComment: this.#reader.onComment,
      onOpen: () => {
        this.#reader.onOpen?.();
        // A request that starts a run has to be read until its first event tells where the run is.
        if (this.#at !== undefined) this.#claim();
      },
      onEvent: (message) => {
        if (signal.aborted) return false;
        const after = this.#at;
        this.#take(message, true);
        if (after === undefined) this.#claim();
        this.#tell({ type: "event", after, message });
        return this.ended;
      },
    }).catch((error) => {
      if (!signal.aborted) throw error;
    });
    return signal.aborted ? "relieved" : "closed";
  }

  /** Resolves when the stream has ended, or this tab has to read it itself. */
  listen(): Promise<void> {
    const { signal } = this.#stop;
    if (signal.aborted) return Promise.resolve();
    const timer = setInterval(() => {
      if (this.#role.is !== "listening" || this.#role.asked) return this.#stop.abort();
      this.#role.asked = true;
      this.#tell({ type: "asking" });
    }, PATIENCE_MS);
    return new Promise((resolve) => {
      signal.addEventListener("abort", () => resolve(clearInterval(timer)));
    });
  }

  leave(): void {
    if (this.#rank !== undefined && !this.ended) this.#tell({ type: "left" });
    this.#role = { is: "reading" };
    this.#stop.abort();
  }

  close(): void {
    if (!this.ended) this.leave();
    this.#channel.close();
  }

  get #rank(): number | undefined {
    return this.#role.is === "reading" ? this.#role.rank : undefined;
  }

  #claim(): void {
    if (this.#rank !== undefined) return;
    const rank = Math.max(Date.now(), Math.ceil(this.#highestRank)) + Math.random();
    this.#role = { is: "reading", rank };
    this.#tell({ type: "reading", rank, at: this.#at });
  }

  #hear(signal: Signal): void {
    if (signal.type === "reading") this.#highestRank = Math.max(this.#highestRank, signal.rank);
    const rank = this.#rank;
    if (rank !== undefined && signal.type === "reading" && signal.rank > rank) {
      this.#stop.abort();
      this.#stop = new AbortController();
      this.#role = { is: "listening", asked: false };
    } else if (rank !== undefined && (signal.type === "reading" || signal.type === "asking")) {
      this.#tell({ type: "reading", rank, at: this.#at });
    }
    if (this.#role.is !== "listening" || signal.type === "asking" || this.#stop.signal.aborted) return;

    this.#role.asked = false;
    if (signal.type === "event" && signal.after === this.#at) this.#take(signal.message, false);
    const reached = signal.type === "event" ? signal.message.id : signal.type === "reading" ? signal.at : undefined;
    const isBehind = Number(reached) > Number(this.#at);
    if (this.ended || isBehind || signal.type === "left") this.#stop.abort();
  }

  #take(message: EventSourceMessage, firstHand: boolean): void {
    this.#at = message.id ?? this.#at;
    this.ended = this.#reader.onEvent(message, firstHand);
  }

  #tell(signal: Signal): void {
    this.#channel.postMessage(signal);
  }
}
