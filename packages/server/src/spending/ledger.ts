import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import type { Spent } from "@codex-ag-ui/adapter";
import { messageOf } from "@codex-ag-ui/core";
import type { Logger } from "../observe/log.ts";
import { type Db, inChunks, type UsageRow } from "../store/schema.ts";
import { addToHour, addUsage, USAGE_COUNTS } from "../store/usage.ts";

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
const RETRY_MS = 1000;
const MAX_MODEL = 200;
const MAX_TOKENS = 1e10;

export const dayOf = (time: number) => new Date(time).toISOString().slice(0, 10);
export const startOfDay = (time: number) => time - (time % DAY_MS);

/** Everyone's tokens from the start of an hour on. */
export async function tokensSince(db: Db, time: number): Promise<number> {
  const hours = await db.selectFrom("usage_hours").select("total_tokens").where("hour", ">=", time).execute();
  return totalOf(hours);
}

export async function tokensToday(db: Db, owner: string): Promise<number> {
  const today = db.selectFrom("usage").select("total_tokens").where("day", "=", dayOf(Date.now()));
  return totalOf(await today.where("owner", "=", owner).execute());
}

const totalOf = (rows: { total_tokens: number }[]) => rows.reduce((sum, row) => sum + row.total_tokens, 0);

/** A remote agent can claim any number, and one that no column holds would fail everyone's commit. */
const boundedCount = (tokens = 0) => Math.round(Math.max(-MAX_TOKENS, Math.min(tokens, MAX_TOKENS))) || 0;

interface Charge {
  hour: number;
  row: UsageRow;
}

/** Adds tokens to the store. No run waits for it, and what arrives during one commit makes up the next. */
export class Ledger {
  readonly #db: Db;
  readonly #log: Logger;
  #charges: Charge[] = [];
  /** The commit that will take the latest entry. */
  #last: Promise<void> = Promise.resolve();
  #closed = false;

  constructor(db: Db, log: Logger) {
    this.#db = db;
    this.#log = log;
  }

  /** Settles when all that has been added so far is stored, or has failed to be and waits for another try. */
  get written(): Promise<void> {
    return this.#last;
  }

  add(owner: string, agentId: string, spent: Spent): void {
    const total = boundedCount(spent.totalTokens);
    // Another agent's word for its model, which a text column must be able to hold.
    const model = (spent.model ?? "").slice(0, MAX_MODEL).replace(/[\p{Cc}\p{Surrogate}]/gu, "");
    const row = {
      day: dayOf(spent.at),
      owner,
      agent_id: agentId,
      model,
      input_tokens: boundedCount(spent.inputTokens),
      cached_input_tokens: boundedCount(spent.cachedInputTokens),
      output_tokens: boundedCount(spent.outputTokens),
      reasoning_tokens: boundedCount(spent.reasoningTokens),
      estimated_tokens: spent.estimated ? total : 0,
      total_tokens: total,
    };
    this.#queue([{ hour: spent.at - (spent.at % HOUR_MS), row }]);
  }

  #queue(charges: Charge[]): void {
    if (this.#charges.length === 0) this.#last = this.#last.then(() => setImmediate()).then(() => this.#write());
    this.#charges = this.#charges.concat(charges);
  }

  async #write(): Promise<void> {
    const charges = this.#charges.splice(0);
    try {
      await this.#db.transaction().execute((trx) => store(trx, charges));
    } catch (error) {
      this.#log.warn({ error: messageOf(error) }, "Usage could not be stored. It is kept for another try");
      void sleep(RETRY_MS, undefined, { ref: false }).then(() => this.#closed || this.#queue(charges));
    }
  }

  async close(): Promise<void> {
    await this.#last;
    this.#closed = true;
  }
}

/** In the order of their keys, so that two nodes never wait for each other's rows. */
async function store(trx: Db, charges: Charge[]): Promise<void> {
  const rows = new Map<string, UsageRow>();
  const hours = new Map<number, number>();
  for (const { hour, row } of charges) {
    const key = JSON.stringify([row.day, row.owner, row.agent_id, row.model]);
    const sum = rows.get(key);
    if (sum) for (const count of USAGE_COUNTS) sum[count] += row[count];
    else rows.set(key, { ...row });
    hours.set(hour, (hours.get(hour) ?? 0) + row.total_tokens);
  }
  for (const chunk of inChunks([...rows.keys()].sort().flatMap((key) => rows.get(key) ?? [])))
    await addUsage(trx, chunk);
  for (const [hour, tokens] of [...hours].sort(([a], [b]) => a - b)) await addToHour(trx, hour, tokens);
}
