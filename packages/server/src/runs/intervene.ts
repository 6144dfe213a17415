// What a client can do to a turn that is under way.

import { Refusal } from "../errors/refusal.ts";
import { readOutline } from "../store/messages.ts";
import type { ThreadRow } from "../store/schema.ts";
import { advanceThread, findRun, lastRunOf, resting } from "../store/threads.ts";
import { endTurn } from "../store/turns/record.ts";
import { changeLastTurn } from "../store/turns/table.ts";
import type { CommandOf, Results } from "./commands.ts";
import type { RunServices } from "./services.ts";
import { requireStorage } from "./storage-limit.ts";

/** Stops the run if it is live on this node, and tells whether it was. */
export function stopIfLive({ activeThreads }: RunServices, command: CommandOf<"cancel">): boolean {
  const run = activeThreads.get(command)?.live?.run;
  if (run?.runId !== command.runId || run.ended) return false;
  run.stop();
  return true;
}

export async function cancelRun(
  services: RunServices,
  command: CommandOf<"cancel">,
  thread: ThreadRow,
): Promise<Results["cancel"]> {
  const { runId, liveOnly } = command;
  if (stopIfLive(services, command)) return { stopped: true };
  if (lastRunOf(thread).runId !== runId) {
    if (await findRun(services.db, thread.key, runId)) return { stopped: false };
    throw new Refusal("run_not_found", "This thread has no run with this id.");
  }

  if (liveOnly || thread.status !== "waiting") return { stopped: false };
  await services.activeThreads.get(command)?.agent.stop(thread.key);
  const turn = changeLastTurn(thread, (waiting) => endTurn(waiting, "cancelled", Date.now()));
  const stopped = await advanceThread(services.db, thread, { held: 0, ...resting(), ...turn });
  if (stopped) services.turns.tell({ ...thread, ...resting() }, "cancelled");
  return { stopped };
}

export async function steerRun(
  services: RunServices,
  command: CommandOf<"steer">,
  thread: ThreadRow,
): Promise<Results["steer"]> {
  const { owner, threadId, message } = command;
  // It is sent again because the answer was lost. One that the live run has taken is the agent's to recognise.
  const stored = await readOutline(services.db, thread.key, thread.folded_seq);
  if (stored.some(({ id, said }) => id === message.id && said !== undefined)) return { steered: true };
  await services.budgets.admit(owner, services.roster.get(thread.agent_id), { threadId, messages: [message] });
  await requireStorage(services, owner, message);
  const active = services.activeThreads.get(command);
  if (!active?.live || active.live.run.closing)
    throw new Refusal("no_live_run", "No run is live on this thread. Start one.");
  await active.agent.steer(message, active.key);
  return { steered: true };
}
