import { setTimeout as sleep } from "node:timers/promises";
import { within } from "@codex-ag-ui/core";
import type { Roster } from "../agents/roster.ts";
import type { ServedAgent } from "../agents/served-agent.ts";
import type { Node } from "../cluster/node.ts";
import { Refusal, threadNotFound } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { Metrics } from "../observe/metrics.ts";
import { RunReport } from "../observe/run-report.ts";
import type { Feeds } from "../readers/feeds.ts";
import { readEvent } from "../store/events.ts";
import { checkpoint } from "../store/fold.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { type Address, advanceThread, deleteThread, findThread, newThread, resting } from "../store/threads.ts";
import type { Command, CommandOf, Result, Results } from "./commands.ts";
import type { Holding, Holdings } from "./holdings.ts";
import { Journal } from "./journal.ts";
import { LiveRun } from "./live-run.ts";
import { type Opening, openRun } from "./opening.ts";

/** A client's Stop and its next message travel on different connections, and may arrive in either order. */
const STOP_GRACE_MS = 400;
/** Lets the last event go out, and a client that answers at once come back, before the work of folding. */
const CHECKPOINT_DELAY_MS = 1;

export interface Host {
  db: Db;
  node: Node;
  roster: Roster;
  holdings: Holdings;
  feeds: Feeds;
  metrics: Metrics;
  log: Logger;
}

/**
 * Carries out commands on threads that this node holds, or that nobody does. It is given one command for a thread
 * at a time. `undefined` means that the thread changed meanwhile, and is to be read again.
 */
export class Holder {
  /** No new turn is started. */
  draining = false;
  readonly #host: Host;
  readonly #journal: Journal;

  constructor(host: Host) {
    this.#host = host;
    this.#journal = new Journal(host);
  }

  carryOut(command: Command, thread: ThreadRow | undefined): Promise<Result | undefined> {
    if (command.type === "run") return this.#run(command, thread ?? newThread(command, command.agentId));
    if (!thread) throw threadNotFound();
    if (command.type === "cancel") return this.#cancel(command, thread);
    return command.type === "steer" ? this.#steer(command) : this.#delete(command, thread);
  }

  /** Before a new run: waits for the live one if it has been stopped, or is about to be. */
  async awaitStop({ input, ...address }: CommandOf<"run">): Promise<void> {
    const live = this.#host.holdings.get(address)?.live;
    if (!live || live.run.runId === input.runId) return;
    if (!live.run.closing) await within(STOP_GRACE_MS, live.done, () => {});
    if (live.run.closing) await live.done;
  }

  async #run(command: CommandOf<"run">, thread: ThreadRow): Promise<Results["run"] | undefined> {
    const { db, holdings, roster } = this.#host;
    const { agentId, input, owner, threadId } = command;
    const earlier = thread.last_seq > 0 && (await this.#findRun(thread.key, input.runId));
    const started = earlier && (await readEvent(db, thread.key, earlier.first_seq));
    if (earlier && started) return { key: thread.key, started, openedSeq: earlier.opened_seq, repeated: true };

    const holding = holdings.get(command);
    if (holding?.live || thread.status === "running") {
      throw new Refusal("thread_busy", "Another run is live on this thread. Wait for it to end, steer it or stop it.");
    }
    if (this.draining && !holding) throw new Refusal("shutting_down", "This server is shutting down. Try again.");
    if (thread.folded_seq < thread.last_seq) return void (await checkpoint(db, thread));
    const agent = roster.get(agentId);
    return holdings.admit(command, async () => {
      if (thread.agent_id !== agentId) await roster.find(thread.agent_id)?.forget(thread);
      const opening = await openRun(this.#host, thread, agentId, input);
      if (!opening) return undefined;
      this.#launch({ owner, threadId }, agent, opening);
      return { key: thread.key, started: opening.started, openedSeq: opening.thread.last_seq, repeated: false };
    });
  }

  #launch(address: Address, agent: ServedAgent, opening: Opening): void {
    const { db, holdings, feeds, metrics, log } = this.#host;
    const { key } = opening.thread;
    const { feed, leave } = feeds.join(key);
    const report = new RunReport({ metrics, log }, { agent: agent.id, ...address, runId: opening.input.runId });
    const run = new LiveRun(opening, { agent, journal: this.#journal, feed, report });
    const holding: Holding = { address, key, agent };
    const done = run.ending.then(async (ending) => {
      if (ending.as === "abandoned") {
        if (ending.cause) feeds.unrecorded.set(key, ending.cause);
        feed.head = undefined;
        feed.wake();
        await agent.stop(key);
      } else {
        await sleep(CHECKPOINT_DELAY_MS);
        // If this fails, readers fold the run themselves, and the next run tries again.
        await findThread(db, address)
          .then((thread) => (thread && thread.status !== "running" ? checkpoint(db, thread) : undefined))
          .catch((error) => log.warn({ ...address, error: error.message }, "A checkpoint failed"));
      }
      leave();
      holding.live = undefined;
      if (ending.as !== "parked") holdings.delete(holding);
    });
    holding.live = { run, done };
    holdings.set(holding);
  }

  async #cancel(command: CommandOf<"cancel">, thread: ThreadRow): Promise<Results["cancel"]> {
    const { runId, liveOnly } = command;
    if (JSON.parse(thread.last_run ?? "{}").runId !== runId) {
      if (await this.#findRun(thread.key, runId)) return { stopped: false };
      throw new Refusal("run_not_found", "This thread has no run with this id.");
    }
    const holding = this.#host.holdings.get(command);
    if (holding?.live && !holding.live.run.ended) {
      holding.live.run.stop();
      return { stopped: true };
    }
    if (liveOnly || thread.status !== "waiting") return { stopped: false };
    await holding?.agent.stop(thread.key);
    return { stopped: await advanceThread(this.#host.db, thread, { held: 0, ...resting() }) };
  }

  async #steer(command: CommandOf<"steer">): Promise<Results["steer"]> {
    const holding = this.#host.holdings.get(command);
    if (!holding?.live || holding.live.run.closing)
      throw new Refusal("no_live_run", "No run is live on this thread. Start one.");
    await holding.agent.steer(command.message, holding.key);
    return { steered: true };
  }

  async #delete(command: CommandOf<"delete">, thread: ThreadRow): Promise<Results["delete"] | undefined> {
    const { db, holdings, roster, feeds } = this.#host;
    const live = holdings.get(command)?.live;
    if (live) {
      live.run.stop();
      return void (await live.done);
    }
    await roster.find(thread.agent_id)?.forget(thread);
    if (!(await deleteThread(db, thread))) return undefined;
    feeds.unrecorded.delete(thread.key);
    return { deleted: true };
  }

  #findRun(key: string, runId: string) {
    return this.#host.db
      .selectFrom("runs")
      .select(["first_seq", "opened_seq"])
      .where("thread", "=", key)
      .where("id", "=", runId)
      .executeTakeFirst();
  }
}
