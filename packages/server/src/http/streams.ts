import type { Context } from "hono";
import { type Caller, OPERATOR } from "../access/caller.ts";
import { Refusal, toRefusal } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { Offer } from "../readers/follow.ts";
import { breakOff } from "./break-off.ts";
import { framesInProtocol0 } from "./protocol-0.ts";

/** Well within the minute after which proxies cut a quiet response. */
const HEARTBEAT_MS = 15_000;

const HEADERS = {
  "content-type": "text/event-stream",
  // `no-transform` keeps compression from buffering it, and `x-accel-buffering` nginx.
  "cache-control": "no-cache, no-transform",
  "x-accel-buffering": "no",
  // Or else Hono's Node server holds the first events back, to see whether it can set a length.
  "transfer-encoding": "chunked",
};

interface StreamSource {
  owner: string;
  /** Sent first. */
  first?: string;
  read(gone: AbortSignal, offer: Offer): AsyncGenerator<string, void>;
  /** The client has gone before the end, or has been cut off. */
  onDisconnect?(): void;
}

/** The open SSE responses. Each takes from its source only as fast as its client reads. */
export class Streams {
  readonly #perUser: number;
  readonly #log: Logger;
  readonly #open = new Set<{ owner: string; cut(reason: string): void }>();

  constructor(perUser: number, log: Logger) {
    this.#log = log;
    this.#perUser = perUser;
  }

  get size(): number {
    return this.#open.size;
  }

  requireRoom(owner: string): void {
    if (owner === OPERATOR || [...this.#open].filter((one) => one.owner === owner).length < this.#perUser) return;
    throw new Refusal("too_many_streams", `You have ${this.#perUser} streams open. Close one first.`);
  }

  respond(c: Context, { owner, first, read, onDisconnect }: StreamSource): Response {
    // Nothing would ever read the body, or close it.
    if (c.req.method === "HEAD") return c.body(null, 200, HEADERS);
    // Bun.serve, which passes itself as `env`, would cut a quiet stream before the first heartbeat.
    if (process.versions.bun) c.env?.timeout?.(c.req.raw, 0);
    const gone = new AbortController();
    let controller: ReadableStreamDefaultController<Uint8Array>;
    const isOld = c.req.query("protocol") === "0";
    function send(text: string): true {
      controller.enqueue(Buffer.from(isOld ? framesInProtocol0(text) : text));
      return true;
    }
    /** While the source waits, all that it has yielded has been sent, so this overtakes nothing. */
    const offer: Offer = (text) => controller.desiredSize === 0 && send(text);
    const source = read(gone.signal, offer);
    const heartbeat = setInterval(offer, HEARTBEAT_MS, ": heartbeat\n\n");
    const caller: Caller | undefined = c.get("caller");
    void caller?.untilSignedOut?.(gone.signal).then(() => gone.signal.aborted || stream.cut("The session has ended."));
    const close = () => {
      clearInterval(heartbeat);
      gone.abort();
      source.return().catch(() => {});
      return this.#open.delete(stream);
    };
    const stream = {
      owner,
      /** Breaks the connection, since a clean end would tell the client that no run is live. */
      cut(reason: string) {
        breakOff(c, controller, reason);
        if (close()) onDisconnect?.();
      },
    };
    this.#open.add(stream);
    const body = new ReadableStream<Uint8Array>(
      {
        start(given) {
          controller = given;
          if (first) send(first);
        },
        pull: async () => {
          try {
            const { done, value } = await source.next();
            if (gone.signal.aborted) return;
            if (!done) return void send(value);
            close();
            controller.close();
          } catch (error) {
            stream.cut(toRefusal(error, this.#log).message);
          }
        },
        cancel: () => void (close() && onDisconnect?.()),
      },
      { highWaterMark: 0 },
    );
    return c.body(body, 200, HEADERS);
  }

  cutAll(): void {
    for (const stream of this.#open) stream.cut("The server has shut down.");
  }
}
