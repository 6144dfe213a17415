// What a client can do to a turn that is under way.

import { knownAs } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import { readOutline } from "../store/messages.ts";
import type { ThreadRow } from "../store/schema.ts";
import { findRun, lastRunOf } from "../store/threads.ts";
import { endTurn } from "../store/turns/record.ts";
import { changeLastTurn } from "../store/turns/table.ts";
import type { CommandOf, Results } from "./commands.ts";
import type { RunDeps } from "./deps.ts";
import { requireStorage } from "./storage-limit.ts";

/** Stops the run if it is live on this node, and tells whether it was. */
export function stopIfLive({ activeThreads }: RunDeps, command: CommandOf<"cancel">): boolean {
  const run = activeThreads.get(command)?.live?.run;
  if (run?.runId !== command.runId || run.ended) return false;
  run.stop();
  return true;
}

export async function cancelRun(
  deps: RunDeps,
  command: CommandOf<"cancel">,
  thread: ThreadRow,
): Promise<Results["cancel"]> {
  const { runId, liveOnly } = command;
  if (stopIfLive(deps, command)) return { stopped: true };
  if (lastRunOf(thread).runId !== runId) {
    if (await findRun(deps.db, thread.key, runId)) return { stopped: false };
    throw new Refusal("run_not_found", "This thread has no run with this id.");
  }

  if (liveOnly || thread.status !== "waiting") return { stopped: false };
  await deps.roster.find(thread.agent_id)?.stop(thread.key);
  const turn = changeLastTurn(thread, (waiting) => endTurn(waiting, "cancelled", Date.now()));
  return { stopped: await deps.turns.cancelWaiting(deps.db, thread, turn) };
}

/** Gives `undefined` if the thread is to be read again. */
export async function steerRun(
  deps: RunDeps,
  command: CommandOf<"steer">,
  thread: ThreadRow,
): Promise<Results["steer"] | undefined> {
  const { owner, threadId, message } = command;
  // A client sends it again if the response was lost. Whether a run that is ending has taken it shows once that is over.
  const live = deps.activeThreads.get(command)?.live;
  if (live?.run.closing) return void (await live.done);
  const earlier = (await readOutline(deps.db, thread.key, thread.folded_seq)).find(({ id }) => id === message.id);
  if (earlier?.said === knownAs(message).digest) return { steered: true };
  if (earlier)
    throw new Refusal("invalid_request", "message.id: another message has it. Give each one an id of its own.");
  await deps.budgets.admit(owner, deps.roster.get(thread.agent_id), { threadId, messages: [message] });
  await requireStorage(deps, owner, message);
  const active = deps.activeThreads.get(command);
  if (!active?.live || active.live.run.closing)
    throw new Refusal("no_live_run", "No run is live on this thread. Start one.");
  await active.agent.steer(message, active.key);
  return { steered: true };
}
