import type { Server } from "node:http";
import { Duplex } from "node:stream";

/** Connects to an HTTP server of this process that listens nowhere. Destroying either end closes the other. */
export function connectTo(server: Server): Duplex {
  const client = new Endpoint();
  const accepted = new Endpoint();
  client.peer = accepted;
  accepted.peer = client;
  server.emit("connection", accepted);
  return client;
}

/** Node's `duplexPair` leaves the other end open, and its reader waiting, when one is destroyed. */
class Endpoint extends Duplex {
  peer!: Endpoint;
  /** Lets the peer write again. */
  #onRead: (() => void) | undefined;

  constructor() {
    super({ allowHalfOpen: false });
  }

  override _read(): void {
    const onRead = this.#onRead;
    this.#onRead = undefined;
    onRead?.();
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error) => void): void {
    // As on a socket, the peer never reads while the writer's own call is still under way.
    process.nextTick(() => {
      if (this.peer.destroyed) done(new Error("The connection is closed."));
      else if (this.destroyed || chunk.length === 0 || this.peer.push(chunk)) done();
      else this.peer.#onRead = done;
    });
  }

  override _final(done: () => void): void {
    this.peer.push(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // What it has written can still be read.
    this.peer.push(null);
    this._read();
    done(error);
  }
}
