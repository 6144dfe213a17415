// While a thread's goal is active, Codex starts turn after turn by itself, and one as soon as the thread is loaded.
// So a goal is active only while a run is there to show its turns. At any other time it is paused.
import { ThreadLostError } from "../../../contract/backend.ts";
import { timeOfId } from "../ids.ts";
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
