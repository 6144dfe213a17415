// While a thread's goal is active, Codex starts turn after turn by itself, and one as soon as the thread is loaded.
// So a goal is active only while a run is there to show its turns. At any other time it is paused.
import { ThreadLostError } from "../../../contract/backend.ts";
import type { TurnEvent } from "../../../contract/events.ts";
import { timeOfId } from "../ids.ts";
import type { Activity } from "./activity.ts";
import type { Connection } from "./connection.ts";
import { results } from "./protocol.ts";

export const setGoal = (connection: Connection, threadId: string, status: "active" | "paused") =>
  connection.request("thread/goal/set", { threadId, status });

/** Codex refuses the question where goals are switched off. */
export const goalOf = (connection: Connection, threadId: string) =>
  connection.request("thread/goal/get", { threadId }, results.goal).then(
    ({ goal }) => goal,
    () => undefined,
  );

/** Loads a thread without setting off a goal that a crash, or the Codex CLI, has left active. */
export async function withGoalPaused<T>(
  connection: Connection,
  threadId: string,
  load: () => Promise<T>,
): Promise<{ loaded: T; paused: boolean }> {
  const paused = (await goalOf(connection, threadId))?.status === "active";
  if (paused) await setGoal(connection, threadId, "paused");
  try {
    return { loaded: await load(), paused };
  } catch (error) {
    // Another program has the thread, and the goal is its business.
    if (paused && error instanceof ThreadLostError && /active writer/.test(error.message))
      await setGoal(connection, threadId, "active");
    throw error;
  }
}

/** A rewind leaves the goal, and the model can set no other. Returns whether it was one of the forgotten turns'. */
export async function clearGoalSince(connection: Connection, threadId: string, turnId: string): Promise<boolean> {
  const goal = await goalOf(connection, threadId);
  if (!goal || !(goal.createdAt >= Math.floor(timeOfId(turnId) / 1000))) return false;
  await connection.request("thread/goal/clear", { threadId });
  return true;
}

/** Codex goes on within milliseconds, or not at all, as in plan mode. */
const NEXT_TURN_MS = 5000;

/** Makes one turn of ours out of all the turns that Codex takes toward a goal. */
export class GoalTurns {
  readonly #activity: Activity;
  readonly #pause: (threadId: string) => void;
  /** A goal that was paused for the thread's loading is about to be made active again. */
  reviving = false;
  /** The end of Codex's last turn, while no other has begun. */
  #end: TurnEvent | undefined;
  #timer: NodeJS.Timeout | undefined;
  #diffs = { earlier: "", latest: "" };

  constructor(activity: Activity, pause: (threadId: string) => void) {
    this.#activity = activity;
    this.#pause = pause;
  }

  began(): void {
    this.#end = undefined;
    this.#diffs = { earlier: this.#diffs.earlier + this.#diffs.latest, latest: "" };
    this.stopWaiting();
  }

  /** Codex's diff is that of one turn. */
  wholeDiff(latest: string): string {
    this.#diffs.latest = latest;
    return this.#diffs.earlier + latest;
  }

  completed(end: TurnEvent): void {
    this.#end = end;
  }

  /** The end of our turn, once no other of Codex's is to come. */
  takeEnd(): TurnEvent | undefined {
    const { goals } = this.#activity;
    if (!this.#end || this.reviving) return undefined;
    if (goals.size === 0) return this.#end;
    this.#timer ??= setTimeout(() => goals.forEach((threadId) => void this.#pause(threadId)), NEXT_TURN_MS).unref();
    return undefined;
  }

  stopWaiting(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
