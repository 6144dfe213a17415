import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { messageOf, pacer, within } from "@codex-ag-ui/core";
import { contextOf, type ServedAgent, type ServedHooks } from "../agents/served-agent.ts";
import { Refusal } from "../errors/refusal.ts";
import { RunReport } from "../observe/run-report.ts";
import { readEvent } from "../store/events.ts";
import { foldRun } from "../store/fold.ts";
import type { ThreadRow } from "../store/schema.ts";
import { type Address, findRun, findThread, hasOpenTurn } from "../store/threads.ts";
import type { Terminal } from "../store/turns/record.ts";
import type { ActiveThread } from "./active-threads.ts";
import { readArrival } from "./arrival.ts";
import { commandEndListener } from "./command-end.ts";
import type { CommandOf, Results } from "./commands.ts";
import { askEarly } from "./create.ts";
import type { RunDeps } from "./deps.ts";
import { storeInput } from "./input.ts";
import { LiveRun, type StoredInput } from "./live-run.ts";
import { rehearse, requireAsker } from "./rehearsal.ts";
import { revertFirst, splitRevert } from "./revert-first.ts";

/** A client's Stop and its next message travel on different connections, and may arrive in either order. */
const STOP_GRACE_MS = 400;
/** Lets the last event go out, and a client that answers at once come back, before the work of folding. */
const FOLD_DELAY_MS = 1;
const LONG_RUN_EVENTS = 1000;

/** Before a new run: waits for the live one if it has been stopped, or is about to be. */
export async function awaitStop(deps: RunDeps, { input, ...address }: CommandOf<"run">): Promise<void> {
  const live = deps.activeThreads.get(address)?.live;
  if (!live || live.run.runId === input.runId) return;
  if (!live.run.closing) await within(STOP_GRACE_MS, live.done, () => {});
  if (live.run.closing) await live.done;
}

/** Gives `undefined` if the thread has changed meanwhile, and is to be read again. */
export async function startRun(
  deps: RunDeps,
  command: CommandOf<"run">,
  thread: ThreadRow,
  draining: boolean,
): Promise<Results["run"] | undefined> {
  const { db, activeThreads, roster, budgets } = deps;
  const { agentId, owner, threadId, claims = {}, agents } = command;
  const { input, revert } = splitRevert(command.input);
  const earlier = thread.last_seq > 0 && (await findRun(db, thread.key, input.runId));
  const started = earlier && (await readEvent(db, thread.key, earlier.first_seq));
  if (earlier && started) return { key: thread.key, started, openedSeq: earlier.opened_seq, repeated: true };

  const active = activeThreads.get(command);
  if (active?.live || thread.status === "running") {
    throw new Refusal("thread_busy", "Another run is live on this thread. Wait for it to end, steer it or stop it.");
  }
  if (draining && !active) throw new Refusal("shutting_down", "This server is shutting down. Try again.");
  if (thread.folded_seq < thread.last_seq) return void (await foldRun(db, thread));
  const agent = budgets.meter(roster.get(agentId));
  const allowed = await roster.allowed(agentId, input, owner);
  const waits = thread.status === "waiting";
  // Only the model can act on an answer to a dormant turn. So that stays open until there is a budget again.
  const isDormant = !active && hasOpenTurn(thread);
  await budgets.admit(owner, agent, input, waits && !isDormant);
  return activeThreads.admit(command, hasOpenTurn(thread), async () => {
    const context = contextOf(thread, claims);
    const { user } = context;
    const arrival = await readArrival(db, thread, agent, allowed);
    requireAsker(roster, arrival);
    const pace = pacer();
    const rehearsed = rehearse(arrival, user, command.isAsync);
    await pace();
    const { early, unstored = rehearsed } = rehearsed ? {} : await askEarly(arrival, context);
    if (unstored) {
      new RunReport(deps, { agent: agentId, owner, threadId, runId: input.runId }).end(unstored.at(-1) as Terminal);
      return { unstored };
    }
    const stored = await revertFirst(deps, thread, revert, () => storeInput(deps, arrival));
    if (!stored) return undefined;
    if (arrival.move) await roster.find(thread.agent_id)?.forget(thread);
    launch(deps, { owner, threadId }, agent, stored, { user, agents, metadata: context.thread.metadata, early });
    // The agent gets its prompt before any time is spent on the response.
    await setImmediate();
    return { key: thread.key, started: stored.started, openedSeq: stored.thread.last_seq, repeated: false };
  });
}

function launch(
  deps: RunDeps,
  address: Address,
  agent: ServedAgent,
  stored: StoredInput,
  asked: Pick<ServedHooks, "user" | "agents" | "metadata" | "early">,
): void {
  const { activeThreads, commits, feeds, turns, metrics, log, workspacesDir } = deps;
  const { key } = stored.thread;
  const { feed, leave } = feeds.join(key);
  const report = new RunReport({ metrics, log }, { agent: agent.id, ...address, runId: stored.input.runId });
  report.describe(() => agent.capabilities());
  const onCommandEnd = commandEndListener(deps, address);
  const run = new LiveRun(stored, { agent, asked, onCommandEnd, commits, turns, feed, report, workspacesDir });
  const active: ActiveThread = { address, key, agent };
  const done = run.ending.then(async (ending) => {
    if (ending.as === "abandoned") {
      if (ending.cause) feeds.unrecorded.set(key, ending.cause);
      feed.head = undefined;
      feed.wake();
      await agent.stop(key);
    } else {
      await sleep(FOLD_DELAY_MS);
      const isLong = (ending.changes.last_seq ?? 0) - stored.thread.last_seq > LONG_RUN_EVENTS;
      await (isLong ? deps.longFolds.add(() => foldEnded(deps, address)) : foldEnded(deps, address));
      // A run that is part of no turn has no news of one.
      if (stored.role === "none") deps.changes.tell(address);
      else turns.tell({ ...stored.thread, ...ending.changes }, ending.how);
    }
    leave();
    active.live = undefined;
    if (ending.as !== "parked") activeThreads.delete(active);
  });
  active.live = { run, done };
  activeThreads.set(active);
  deps.changes.tell(address);
}

/** If this fails, readers fold the run themselves, and the next run tries again. */
async function foldEnded({ db, log }: RunDeps, address: Address): Promise<void> {
  try {
    const thread = await findThread(db, address);
    if (thread && thread.status !== "running") await foldRun(db, thread);
  } catch (error) {
    log.warn({ ...address, error: messageOf(error) }, "Folding a run failed");
  }
}
