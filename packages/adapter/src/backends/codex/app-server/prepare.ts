import { isDeepStrictEqual } from "node:util";
import { type HistoryItem, ThreadLostError, type TurnRequest } from "../../../contract/backend.ts";
import { warning } from "../../../contract/events.ts";
import type { CodexSettings } from "../options.ts";
import { catchUpOnAbsence } from "./absence.ts";
import type { AppServer } from "./app-server.ts";
import { asThreadLost, type Connection } from "./connection.ts";
import { clearGoalSince, withGoalPaused } from "./goal.ts";
import { historyItems, reviewTarget, userInput } from "./input.ts";
import { instructionNews } from "./instructions.ts";
import type { LoadedThread, TurnSettings } from "./loaded-thread.ts";
import { results } from "./protocol.ts";
import { collaborationModeOf, environmentsOf } from "./thread-params.ts";

/** A thread for the turn. `paused`: it had an active goal. */
export async function openThread(server: AppServer, request: TurnRequest, { url }: CodexSettings) {
  const { connection, router } = server;
  const open = () => server.open(request);
  const known = request.thread?.id;
  const { loaded: thread, paused } =
    known === undefined || router.threads.has(known)
      ? { loaded: await open(), paused: false }
      : await withGoalPaused(connection, known, open);
  if (thread.onUnattendedTurn) return { thread, paused };

  thread.onUnattendedTurn = (threadId, turnId) => {
    // On an attached app-server it is another client's, whose approvals are not ours to answer.
    if (url !== undefined) return server.unload(thread);
    connection.request("turn/interrupt", { threadId, turnId }).catch(() => {});
    thread.held.push(warning("Codex began a turn by itself while no run was there to show it, so it was stopped."));
  };
  try {
    if (known !== undefined) thread.held.push(...(await catchUpOnAbsence(connection, thread)));
  } catch (error) {
    server.unload(thread);
    asThreadLost(error);
  }
  return { thread, paused };
}

/** Forgets a turn and all later ones. Returns whether the thread's goal went with them. */
export async function rewind(connection: Connection, thread: LoadedThread, turnId: string): Promise<boolean> {
  const { id: threadId, memo } = thread;
  // The ids of turns sort by their time.
  if (memo.outside !== undefined && memo.outside > turnId)
    throw new ThreadLostError(
      `Going back could erase turns that were made elsewhere. "codex resume ${threadId}" has them.`,
    );
  const cleared = await clearGoalSince(connection, threadId, turnId);
  const revert = connection.request("thread/revert", { threadId, beforeTurnId: turnId }, results.read);
  thread.file = (await revert.catch(asThreadLost)).thread.path ?? undefined;
  thread.decoder.main.forgetTotal();
  thread.toolsTold = thread.turnSettings = undefined;
  return cleared;
}

/** The items to put in the thread before the turn: changed instructions, and the `history` that it lacks. */
export function historyFor(thread: LoadedThread, request: TurnRequest, history: HistoryItem[]): object[] {
  const { prompt, options, rewindTo, fork } = request;
  // A compaction takes no prompt, but reads the history.
  const said = options.compact && prompt.length > 0 ? [...history, { role: "user" as const, parts: prompt }] : history;
  return [...instructionNews(thread, rewindTo !== undefined || fork !== undefined), ...said.flatMap(historyItems)];
}

/** Only an ordinary turn goes on with a goal that was paused as its thread was loaded. */
export const takesUpGoal = ({ options }: TurnRequest): boolean => !options.review && !options.compact && !options.mode;

/** Asks for the turn, the review or the compaction. */
export async function requestTurn(
  connection: Connection,
  thread: LoadedThread,
  { prompt, options }: TurnRequest,
  more: { settings: CodexSettings; additionalContext: object | undefined },
): Promise<void> {
  const call = (method: string, params: object) => connection.request(method, { threadId: thread.id, ...params });
  const { model = thread.memo.model, effort = thread.memo.effort } = options;
  const wanted: TurnSettings = { mode: options.mode ?? "default", model, effort };
  // Stating them costs Codex several milliseconds, so they are left out where it has them already.
  const collaborationMode = isDeepStrictEqual(wanted, thread.turnSettings) ? undefined : collaborationModeOf(wanted);
  thread.turnSettings = undefined;
  if (options.review || options.compact) {
    if (collaborationMode) await call("thread/settings/update", { collaborationMode });
    if (options.review) await call("review/start", { target: reviewTarget(options.review) });
    else await call("thread/compact/start", {});
  } else {
    await call("turn/start", {
      input: userInput(prompt),
      additionalContext: more.additionalContext,
      collaborationMode,
      outputSchema: options.outputSchema,
      // `serviceTier` would hold for later turns too.
      serviceTierForTurn: options.serviceTier,
      ...environmentsOf(more.settings),
    });
  }
  thread.turnSettings = wanted;
}
