import { createHmac } from "node:crypto";
import { digest, messageOf } from "@codex-ag-ui/core";
import type { Logger } from "../../observe/log.ts";
import type { Webhook } from "../../options.ts";
import type { Db, WebhookRow as Row } from "../../store/schema.ts";

const AT_ONCE = 8;
const TIMEOUT_MS = 15_000;
/** A node that takes a body has it to itself for this long. If it dies, another sends it then. */
const CLAIM_MS = TIMEOUT_MS + 5000;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 3_600_000;
export const GIVE_UP_MS = 3 * 86_400_000;

/** Delivers the stored bodies of one webhook, apart from those of any other, so that a dead receiver delays only its own. */
export class Sender {
  /** Stands for the URL in the store, since a URL may hold a secret. */
  readonly endpoint: string;
  readonly #db: Db;
  readonly #webhook: Webhook;
  readonly #log: Logger;
  readonly #closed = new AbortController();
  readonly #deliveries = new Set<Promise<void>>();
  #looking: Promise<void> | undefined;
  #lookAgain = false;

  constructor(db: Db, webhook: Webhook, log: Logger) {
    this.endpoint = digest(webhook.url);
    this.#db = db;
    this.#webhook = webhook;
    this.#log = log;
  }

  wake(): void {
    this.#lookAgain = true;
    this.#looking ??= this.#look().finally(() => {
      this.#looking = undefined;
    });
  }

  /** Resolves once nothing is under way. */
  async idle(): Promise<void> {
    while (this.#looking || this.#deliveries.size > 0) await Promise.all([this.#looking, ...this.#deliveries]);
  }

  /** Cuts the deliveries that are under way. They count as failed. */
  close(): Promise<void> {
    this.#closed.abort(new Error("The server shut down."));
    return this.idle();
  }

  async #look(): Promise<void> {
    while (this.#lookAgain && !this.#closed.signal.aborted) {
      this.#lookAgain = false;
      await this.#claimDue().catch((error) => this.#storeFailed(error));
    }
  }

  async #claimDue(): Promise<void> {
    const due = await this.#db
      .selectFrom("webhooks")
      .selectAll()
      .where("endpoint", "=", this.endpoint)
      .where("due_at", "<=", Date.now())
      .orderBy("due_at")
      .limit(AT_ONCE - this.#deliveries.size)
      .execute();
    for (const found of due) {
      const row = { ...found, attempts: found.attempts + 1 };
      if (!(await this.#change(found, { attempts: row.attempts, due_at: Date.now() + CLAIM_MS }))) continue;
      const delivery: Promise<void> = this.#deliver(row)
        .catch((error) => this.#storeFailed(error))
        .then(() => {
          this.#deliveries.delete(delivery);
          this.wake();
        });
      this.#deliveries.add(delivery);
    }
  }

  async #deliver(row: Row): Promise<void> {
    const { id, attempts, created_at } = row;
    const error = await this.#post(row);
    const fields = { webhook: new URL(this.#webhook.url).origin, id, attempts, error };
    if (error !== undefined && Date.now() - created_at < GIVE_UP_MS) {
      await this.#change(row, { due_at: Date.now() + pauseAfter(attempts) });
      return this.#log.warn(fields, "A webhook failed, and will be tried again");
    }
    await this.#db.deleteFrom("webhooks").where("id", "=", id).execute();
    if (error !== undefined) this.#log.error(fields, "Gave up on a webhook");
  }

  /** Gives why the receiver has not taken it, if it has not. */
  async #post({ id, body }: Row): Promise<string | undefined> {
    const { url, secret } = this.#webhook;
    const timestamp = String(Math.floor(Date.now() / 1000));
    const key = Buffer.from(secret.slice("whsec_".length), "base64");
    const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
    const headers = {
      "content-type": "application/json",
      "webhook-id": id,
      "webhook-timestamp": timestamp,
      "webhook-signature": `v1,${signature}`,
    };
    const cut = new AbortController();
    const timer = setTimeout(() => cut.abort(new Error(`It did not answer in ${TIMEOUT_MS / 1000} s.`)), TIMEOUT_MS);
    const signal = AbortSignal.any([cut.signal, this.#closed.signal]);
    try {
      // A redirect would take a user's data to an address that the operator has not named.
      const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
      await response.body?.cancel().catch(() => {});
      return response.ok ? undefined : `It answered with the status ${response.status}.`;
    } catch (error) {
      return messageOf((error as Error).cause ?? error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Changes a row unless another node has claimed it since it was read, and tells which. */
  async #change({ id, attempts }: Row, changes: Partial<Row>): Promise<boolean> {
    const update = this.#db.updateTable("webhooks").set(changes).where("id", "=", id).where("attempts", "=", attempts);
    return (await update.executeTakeFirstOrThrow()).numUpdatedRows === 1n;
  }

  /** While the store fails, requests say so. A claim runs out by itself. */
  #storeFailed(error: unknown): void {
    this.#log.debug({ error: messageOf(error) }, "A webhook has to wait for the store");
  }
}

/** It doubles with each attempt. The jitter keeps what an outage has held up from coming back all at once. */
function pauseAfter(attempts: number): number {
  const pause = Math.min(FIRST_PAUSE_MS * 2 ** (attempts - 1), LONGEST_PAUSE_MS);
  return Math.round(pause * (1 + Math.random() / 5));
}
