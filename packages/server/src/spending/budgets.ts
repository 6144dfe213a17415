import { type Event, EventType } from "@ag-ui/core";
import { isAnswer, isTerminal } from "@codex-ag-ui/core";
import { defer, map } from "rxjs";
import { OPERATOR } from "../access/caller.ts";
import type { ServedAgent, ServedHooks } from "../agents/served-agent.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { Limits } from "../options.ts";
import type { Db } from "../store/schema.ts";
import { DAY_MS, dayOf, Ledger, startOfDay, tokensSince, tokensToday } from "./ledger.ts";
import { type Brought, requireShort } from "./length.ts";

export type BudgetLimits = Pick<Limits, "tokensPerDay" | "tokensPerDayPerUser">;

/** Budgets start afresh at midnight in UTC. */
export const secondsUntilReset = (now = Date.now()) => Math.ceil((startOfDay(now) + DAY_MS - now) / 1000);

/** Counts what every turn costs, and holds turns to the daily budgets. */
export class Budgets {
  readonly limits: Limits;
  readonly ledger: Ledger;
  readonly #db: Db;
  readonly #log: Logger;
  /** The day on which the log last said that the server's budget is used up. */
  #warned: string | undefined;

  constructor(db: Db, limits: Limits, log: Logger) {
    this.limits = limits;
    this.ledger = new Ledger(db, log);
    this.#db = db;
    this.#log = log;
  }

  /**
   * Refuses a run or a steering message whose owner may spend no more today, or not this much at once. The answer
   * that a thread `waits` for is always taken, since its tool has run or its user has decided. The meter ends that turn.
   */
  async admit(owner: string, agent: ServedAgent, input: Brought, waits = false): Promise<void> {
    const refusal = waits && isAnswer(input) ? undefined : await this.#refusal(owner, 0);
    if (refusal) throw refusal;
    await requireShort(this.#db, this.limits, owner, agent, input);
  }

  /** The agent with its turns counted. One that goes on when a budget is used up ends in `budget_exceeded`. */
  meter(agent: ServedAgent): ServedAgent {
    const run: ServedAgent["run"] = (input, hooks) =>
      defer(() => {
        const { owner, key } = hooks;
        const stop = new AbortController();
        hooks.signal.addEventListener("abort", () => stop.abort());
        if (hooks.signal.aborted) stop.abort();
        let passed: Refusal | undefined;
        let ended = false;

        const judge = async (tokens: number) => {
          // If the store is away, the run ends with the lease.
          const refusal = await this.#refusal(owner, tokens).catch(() => undefined);
          if (!refusal || stop.signal.aborted) return;
          passed = refusal;
          stop.abort();
          // A sub-agent can work on while its turn waits.
          if (ended && agent.isWaiting(key)) await agent.stop(key);
        };
        const onUsage: ServedHooks["onUsage"] = (spent) => {
          this.ledger.add(owner, spent.agentId ?? agent.id, spent);
          // A report may be of the turn's last answer, which is no reason to fail it. An estimate is of further work.
          if (spent.estimated && spent.totalTokens > 0) void judge(spent.totalTokens);
        };
        const explained = (event: Event): Event => {
          ended ||= isTerminal(event);
          if (!passed || event.type !== EventType.RUN_FINISHED || event.outcome?.type !== "cancelled") return event;
          const { usage, metadata } = event;
          return { type: EventType.RUN_ERROR, code: passed.code, message: passed.message, usage, metadata };
        };
        const budgeted = Boolean(this.limits.tokensPerDay || this.#ownLimit(owner));
        const events = agent.run(input, { ...hooks, signal: stop.signal, onUsage, budgeted });
        return budgeted ? events.pipe(map(explained)) : events;
      });
    return { ...agent, run };
  }

  #ownLimit(owner: string): number | undefined {
    return owner === OPERATOR ? undefined : this.limits.tokensPerDayPerUser;
  }

  /** `latest`: tokens that are counted already, for the very work that is in question. */
  async #refusal(owner: string, latest: number): Promise<Refusal | undefined> {
    const { tokensPerDay } = this.limits;
    const perUser = this.#ownLimit(owner);
    if (!perUser && !tokensPerDay) return undefined;
    await this.ledger.written;
    const now = Date.now();
    const [own, all] = await Promise.all([
      perUser ? tokensToday(this.#db, owner) : 0,
      tokensPerDay ? tokensSince(this.#db, startOfDay(now)) : 0,
    ]);
    const refusal = (why: string) => new Refusal("budget_exceeded", `${why} Please come back in ${waitFrom(now)}.`);
    if (perUser && own - latest >= perUser) return refusal("You have reached today's limit for this assistant.");
    if (!tokensPerDay || all - latest < tokensPerDay) return undefined;
    if (this.#warned !== dayOf(now)) this.#log.warn({ tokensPerDay }, "limits.tokensPerDay is used up for today");
    this.#warned = dayOf(now);
    return refusal("This assistant has reached its limit for today.");
  }
}

/** Not as a time of day, since the reader's zone is not known. */
function waitFrom(now: number): string {
  const minutes = Math.ceil(secondsUntilReset(now) / 60);
  if (minutes <= 90) return minutes === 1 ? "a minute" : `${minutes} minutes`;
  return `about ${Math.ceil(minutes / 60)} hours`;
}
