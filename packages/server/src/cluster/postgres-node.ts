import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "@codex-ag-ui/core";
import { sql } from "kysely";
import pg from "pg";
import { LeaseLost } from "../errors/store.ts";
import type { Logger } from "../observe/log.ts";
import { connectionConfig } from "../store/postgres.ts";
import { type Db, inChunks, POSTGRES_NOW } from "../store/schema.ts";
import { type Address, randomKey } from "../store/threads.ts";
import { listenProblem } from "./listen-probe.ts";
import { Mailbox } from "./mailbox.ts";
import type { Node, NodeListener } from "./node.ts";

const LEASE_MS = 10_000;
const BEAT_MS = 1000;
const CHANNEL = "codex_ag_ui";
/** A notification holds at most 8,000 bytes. */
const KEYS_PER_NOTICE = 400;

/** A server on PostgreSQL. One connection of its own renews its lease and listens for the other nodes. */
export class PostgresNode implements Node {
  id = randomKey();
  readonly #db: Db;
  readonly #config: pg.ClientConfig;
  readonly #listener: NodeListener;
  readonly #log: Logger;
  readonly #mailbox: Mailbox;
  readonly #left = new AbortController();
  #client: pg.Client | undefined;
  #accepting: 0 | 1 = 1;
  /** Runs out with the lease. There is none while this node has no lease. */
  #expiry: NodeJS.Timeout | undefined;
  /** Ids whose rows are to go, so that their threads need not wait. */
  #former: string[] = [];
  #beating: Promise<void> | undefined;
  /** The other nodes may not have heard of a change, and are to be told so with the next beat. */
  #untold = false;

  constructor(db: Db, url: string, listener: NodeListener, log: Logger) {
    this.#db = db;
    this.#config = connectionConfig(url);
    this.#listener = listener;
    this.#log = log;
    this.#mailbox = new Mailbox(db, {
      id: () => this.id,
      answer: (request) => listener.onRequest(request),
      notify: (trx, kind, subject) => this.#notify(trx, kind, [subject]),
    });
  }

  async join(): Promise<this> {
    // If the probe itself fails, so will the first beat, which says so.
    const problem = await listenProblem(this.#db, this.#config).catch(() => undefined);
    if (problem) this.#log.warn({}, problem);
    await this.#beat().catch((error) => {
      this.#disconnect();
      throw error;
    });
    this.#beating = this.#keepBeating();
    return this;
  }

  async fence(trx: Db, id: string): Promise<void> {
    // This lock lets the lease be renewed, and holds back whoever would delete it.
    const alive = await trx.selectFrom("nodes").select("id").where("id", "=", id).forKeyShare().executeTakeFirst();
    if (!alive) throw new LeaseLost();
  }

  async announce(trx: Db, keys: string[]): Promise<void> {
    for (const chunk of inChunks(keys, KEYS_PER_NOTICE)) await this.#notify(trx, "events", chunk);
  }

  announceChange({ owner, threadId }: Address): void {
    this.#notify(this.#db, "change", [JSON.stringify({ owner, threadId })]).catch(() => {
      this.#untold = true;
    });
  }

  ask(node: string, request: unknown): Promise<unknown> {
    return this.#mailbox.ask(node, request);
  }

  async reap(): Promise<void> {
    const dead = await sql`delete from nodes where expires_at < ${sql.raw(POSTGRES_NOW)} returning id`.execute(
      this.#db,
    );
    if (dead.rows.length > 0) {
      this.#log.warn({ nodes: dead.rows }, "A node's lease has run out");
      // It may have died between a change and its announcement.
      this.#untold = true;
      this.#listener.onChange();
    }
    await this.#mailbox.sweep();
  }

  async retire(): Promise<void> {
    this.#accepting = 0;
    await this.#db.updateTable("nodes").set({ accepting: 0 }).where("id", "=", this.id).execute();
  }

  async leave(): Promise<void> {
    this.#left.abort();
    await this.#beating;
    clearTimeout(this.#expiry);
    this.#disconnect();
    await this.#db.deleteFrom("nodes").where("id", "=", this.id).execute();
  }

  async #keepBeating(): Promise<void> {
    let failing = false;
    while (await sleep(BEAT_MS, true, { signal: this.#left.signal }).catch(() => false)) {
      try {
        await this.#beat();
        if (failing) this.#log.info({ node: this.id }, "The database is back");
        failing = false;
      } catch (error) {
        if (!failing) this.#log.error({ error: messageOf(error) }, "The database cannot be reached");
        failing = this.#untold = true;
        this.#disconnect();
      }
    }
  }

  async #beat(): Promise<void> {
    const client = this.#client ?? (await this.#connect());
    const { id } = this;
    const began = performance.now();
    const values = [id, this.#accepting];
    if (this.#expiry) {
      const renew = `update nodes set accepting = $2, expires_at = ${POSTGRES_NOW} + ${LEASE_MS} where id = $1`;
      if ((await client.query(renew, values)).rowCount === 0 && id === this.id) this.#lose();
    } else {
      await client.query("delete from nodes where id = any($1)", [[...this.#former, id]]);
      await client.query(
        `insert into nodes (id, accepting, expires_at) values ($1, $2, ${POSTGRES_NOW} + ${LEASE_MS})`,
        values,
      );
      this.#former = [];
    }
    if (id !== this.id) return this.#beat();
    clearTimeout(this.#expiry);
    this.#expiry = setTimeout(() => this.#lose(), began + LEASE_MS - performance.now());
    // In case a notification was lost with a connection.
    this.#mailbox.collect();
    if (!this.#untold) return;
    this.#untold = false;
    await client.query("select pg_notify($1, $2)", [CHANNEL, `${id} missed`]);
  }

  #lose(): void {
    this.#log.error({ node: this.id }, "This node has lost its lease, and gives up its turns");
    clearTimeout(this.#expiry);
    this.#expiry = undefined;
    this.#former.push(this.id);
    this.id = randomKey();
    this.#listener.onLost();
  }

  async #connect(): Promise<pg.Client> {
    const client = new pg.Client(this.#config);
    this.#client = client;
    // The next beat finds out.
    client.on("error", () => {});
    client.on("notification", ({ payload = "" }) => {
      const [sender, kind, ...subjects] = payload.split(" ");
      if (sender === this.id) return;
      if (kind === "events") this.#listener.onEvents(subjects);
      if (kind === "change") this.#listener.onChange(JSON.parse(subjects.join(" ")));
      if (kind === "missed") this.#listener.onChange();
      if (kind === "request" && subjects[0] === this.id) this.#mailbox.collect();
      if (kind === "reply") this.#mailbox.replied(subjects[0]);
    });
    await client.connect();
    await client.query(`listen ${CHANNEL}`);
    this.#listener.onChange();
    return client;
  }

  #disconnect(): void {
    this.#client?.end().catch(() => {});
    this.#client = undefined;
  }

  async #notify(trx: Db, kind: string, subjects: string[]): Promise<void> {
    await sql`select pg_notify(${CHANNEL}, ${[this.id, kind, ...subjects].join(" ")})`.execute(trx);
  }
}
