// A preview's request may come to another node than the one with its service. Nodes have no addresses, so the
// connection between them goes through the database, a piece at a time.
import { randomUUID } from "node:crypto";
import { Duplex } from "node:stream";
import { within } from "@codex-ag-ui/core";
import type { Node } from "../cluster/node.ts";

/** Within the time that a node has to answer another. */
const WAIT_MS = 20_000;
/** A tunnel whose other node has asked nothing for this long is closed. */
const FORSAKEN_MS = 120_000;
/** Each asks the database twice a second, and anyone can open one. */
const MAX_TUNNELS = 200;

type Step = { step: "open" | "receive" | "close" } | { step: "send"; base64: string };
type TunnelRequest = { type: "tunnel"; id: string } & Step;

/** `null`: the connection is closed. */
type Reply = { base64?: string } | null;

export class Tunnels {
  readonly #node: Node;
  readonly #connect: () => Duplex;
  /** Those that other nodes have opened to this one. */
  readonly #incoming = new Map<string, { connection: Duplex; forsaken: NodeJS.Timeout }>();
  #outgoing = 0;

  /** `connect` leads to this node's previews. */
  constructor(node: Node, connect: () => Duplex) {
    this.#node = node;
    this.#connect = connect;
  }

  static takes(request: unknown): request is TunnelRequest {
    return (request as TunnelRequest).type === "tunnel";
  }

  /** A connection to the previews of another node. */
  async open(nodeId: string): Promise<Duplex> {
    if (this.#outgoing >= MAX_TUNNELS) throw new Error(`This node passes on at most ${MAX_TUNNELS} connections.`);
    const id = randomUUID();
    const ask = async (step: Step) => (await this.#node.ask(nodeId, { type: "tunnel", id, ...step })) as Reply;
    async function receive(): Promise<Buffer | null> {
      let reply: Reply;
      do reply = await ask({ step: "receive" });
      while (reply && !reply.base64 && !tunnel.destroyed);
      return reply?.base64 ? Buffer.from(reply.base64, "base64") : null;
    }
    const tunnel: Duplex = new Duplex({
      allowHalfOpen: false,
      construct: (done) => void ask({ step: "open" }).then(() => done(), done),
      read: () =>
        void receive().then(
          (bytes) => tunnel.push(bytes),
          (error) => tunnel.destroy(error),
        ),
      writev(chunks, done) {
        const base64 = Buffer.concat(chunks.map(({ chunk }) => chunk)).toString("base64");
        ask({ step: "send", base64 }).then(() => done(), done);
      },
      destroy: (error, done) => {
        this.#outgoing--;
        ask({ step: "close" }).catch(() => {});
        done(error);
      },
    });
    this.#outgoing++;
    return tunnel.on("error", () => {});
  }

  async answer(request: TunnelRequest): Promise<Reply> {
    const { id } = request;
    if (request.step === "open") {
      const connection = this.#connect().on("error", () => {});
      this.#incoming.set(id, { connection, forsaken: setTimeout(() => this.#close(id), FORSAKEN_MS).unref() });
    }
    const { connection, forsaken } = this.#incoming.get(id) ?? {};
    if (!connection) return null;
    forsaken?.refresh();
    if (request.step === "receive") return nextOf(connection);
    if (request.step === "send") await new Promise((done) => connection.write(request.base64, "base64", done));
    if (request.step === "close") this.#close(id);
    return {};
  }

  #close(id: string): void {
    const { connection, forsaken } = this.#incoming.get(id) ?? {};
    clearTimeout(forsaken);
    connection?.destroy();
    this.#incoming.delete(id);
  }
}

async function nextOf(connection: Duplex): Promise<Reply> {
  if (connection.readableLength === 0 && !connection.destroyed) {
    let wake = () => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    connection.on("readable", wake).on("close", wake);
    await within(WAIT_MS, woken, () => {});
    connection.off("readable", wake).off("close", wake);
  }
  const bytes: Buffer | null = connection.read();
  if (bytes) return { base64: bytes.toString("base64") };
  return connection.destroyed ? null : {};
}
