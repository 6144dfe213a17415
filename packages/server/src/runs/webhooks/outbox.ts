import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, type WebhookEvent, within } from "@codex-ag-ui/core";
import type { Logger } from "../../observe/log.ts";
import type { Webhook } from "../../options.ts";
import type { Db, ThreadRow } from "../../store/schema.ts";
import { randomKey } from "../../store/threads.ts";
import { GIVE_UP_MS, Sender } from "./sender.ts";

/** How soon a node finds a body whose next attempt is due, or that another node has left. */
const POLL_MS = 1000;
const TIDY_MS = 3_600_000;
/** How long a shutdown waits for receivers. What they have not taken by then is sent by the next node. */
const PATIENCE_MS = 1000;

/** The webhooks' bodies. Each waits in the store, from the change that it tells of until its receiver has taken it. */
export class Outbox {
  readonly #db: Db;
  readonly #log: Logger;
  readonly #senders: Sender[];
  readonly #closed = new AbortController();
  #polling: Promise<void> | undefined;

  constructor(db: Db, webhooks: readonly Webhook[], log: Logger) {
    this.#db = db;
    this.#log = log;
    this.#senders = webhooks.map((webhook) => new Sender(db, webhook, log));
  }

  /** In the transaction that stores the change. `news` is asked only if there is a webhook. */
  async add(trx: Db, thread: Pick<ThreadRow, "key" | "owner">, news: () => WebhookEvent["data"]): Promise<void> {
    if (this.#senders.length === 0) return;
    const data = news();
    const now = Date.now();
    const event: WebhookEvent = { type: `turn.${data.status}`, timestamp: new Date(now).toISOString(), data };
    const row = { thread: thread.key, owner: thread.owner, body: JSON.stringify(event) };
    const times = { attempts: 0, created_at: now, due_at: now };
    const rows = this.#senders.map(({ endpoint }) => ({ id: `msg_${randomKey()}`, endpoint, ...row, ...times }));
    await trx.insertInto("webhooks").values(rows).execute();
  }

  /** Sends what is due, and waits for none of it. */
  send(): void {
    for (const sender of this.#senders) sender.wake();
  }

  start(): void {
    const { signal } = this.#closed;
    this.#polling = (async () => {
      let tidiedAt = 0;
      do {
        this.send();
        if (Date.now() - tidiedAt < TIDY_MS) continue;
        tidiedAt = Date.now();
        await this.#dropUnclaimed().catch((error) => this.#log.debug({ error: messageOf(error) }, "Tidying failed"));
      } while (await sleep(POLL_MS, true, { signal, ref: false }).catch(() => false));
    })();
  }

  async close(): Promise<void> {
    this.#closed.abort();
    await this.#polling;
    await within(PATIENCE_MS, Promise.all(this.#senders.map((sender) => sender.idle())), () => []);
    await Promise.all(this.#senders.map((sender) => sender.close()));
  }

  /** Those for a webhook that no node has any more. During a deploy, another node may still have it. */
  async #dropUnclaimed(): Promise<void> {
    const overdue = this.#db.selectFrom("webhooks").where("due_at", "<", Date.now() - GIVE_UP_MS);
    for (const { endpoint } of await overdue.select("endpoint").distinct().execute()) {
      if (this.#senders.some((sender) => sender.endpoint === endpoint)) continue;
      await this.#db.deleteFrom("webhooks").where("endpoint", "=", endpoint).execute();
      this.#log.warn({}, "Dropped what waited for a webhook that is no longer configured");
    }
  }
}
