import { isDeepStrictEqual } from "node:util";
import type { ShellArgs } from "@codex-ag-ui/core";
import { type HistoryItem, ThreadLostError, type TurnRequest } from "../../../contract/backend.ts";
import { type TurnEvent, warning } from "../../../contract/events.ts";
import { backgroundEnd, isBackground } from "../../../tool-calls/background.ts";
import type { CodexSettings } from "../options.ts";
import { shellResult } from "../tools.ts";
import { catchUpOnAbsence } from "./absence.ts";
import type { AppServer } from "./app-server.ts";
import { asThreadLost, type Connection } from "./connection.ts";
import { clearGoalSince, withGoalPaused } from "./goal.ts";
import { developerItem, historyItems, reviewTarget, userInput } from "./input.ts";
import { instructionNews } from "./instructions.ts";
import type { LoadedThread, TurnSettings } from "./loaded-thread.ts";
import { results } from "./protocol.ts";
import { collaborationModeOf, environmentsOf } from "./thread-params.ts";

const COMMANDS_ENDED =
  "Every command that you had left running has been ended since. Start one again if it is still needed.";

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

interface Rewound {
  /** The thread's goal went with the turns. */
  clearedGoal: boolean;
  /** What the person and the model have to be told. */
  events: TurnEvent[];
  items: object[];
}

/** Forgets a turn and all later ones. */
export async function rewind(connection: Connection, thread: LoadedThread, turnId: string): Promise<Rewound> {
  const { id: threadId, memo } = thread;
  // The ids of turns sort by their time.
  if (memo.outside !== undefined && memo.outside > turnId)
    throw new ThreadLostError(
      `Going back could erase turns that were made elsewhere. "codex resume ${threadId}" has them.`,
    );
  const clearedGoal = await clearGoalSince(connection, threadId, turnId);
  // Codex ends all of the thread's commands as it goes back, also those of the turns that stay.
  const { commands } = thread.decoder.main;
  const { left } = commands;
  const revert = connection.request("thread/revert", { threadId, beforeTurnId: turnId }, results.read);
  thread.file = (await revert.catch(asThreadLost)).thread.path ?? undefined;
  thread.decoder.main.forgetTotal();
  thread.toolsTold = thread.turnSettings = undefined;
  thread.activity.forgetCommands();
  for (const command of left) commands.lateEnd(command.id, command.turnId);
  // Codex may have told of their ends meanwhile, as of failures.
  const held = thread.held.splice(0).filter((event) => !isBackground(event));
  const ended = left.filter((command) => command.turnId < turnId);
  const items = ended.length > 0 ? [developerItem(COMMANDS_ENDED)] : [];
  return { clearedGoal, events: [...held, ...commandsEnded("Going back", ended)], items };
}

/** Nothing could show or stop the commands of a thread whose place a new one has taken. */
export function endReplaced(server: AppServer, { replaces }: TurnRequest): TurnEvent[] {
  const old = replaces && server.router.threads.get(replaces.id);
  if (!old || old.occupant) return [];
  old.onCommandEnd = undefined;
  server.unload(old);
  return commandsEnded("Starting a new session", old.decoder.leftCommands);
}

function commandsEnded(cause: string, commands: { id: string; args: ShellArgs }[]): TurnEvent[] {
  if (commands.length === 0) return [];
  const list = commands.map(({ args }) => args.command).join("\n");
  return [
    warning(`${cause} has ended what earlier turns had left running:\n${list}`),
    ...commands.flatMap(({ id, args }) => backgroundEnd(id, args, shellResult("interrupted"))),
  ];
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
  { prompt, options }: Pick<TurnRequest, "prompt" | "options">,
  more: { settings: CodexSettings; additionalContext?: object; clientUserMessageId?: string },
): Promise<void> {
  const call = (method: string, params: object) => connection.request(method, { threadId: thread.id, ...params });
  const { model = thread.memo.model, effort = thread.memo.effort } = options;
  const wanted: TurnSettings = { mode: options.mode ?? "default", model, effort };
  // Stating them costs Codex several milliseconds, so they are left out where it has them already.
  const collaborationMode = isDeepStrictEqual(wanted, thread.turnSettings) ? undefined : collaborationModeOf(wanted);
  thread.turnSettings = undefined;
  // A thread that has been resumed, forked or rewound has forgotten them.
  const { environments } = environmentsOf(thread.loading?.settings ?? more.settings);
  if (options.review || options.compact) {
    if (collaborationMode || environments) await call("thread/settings/update", { collaborationMode, environments });
    if (options.review) await call("review/start", { target: reviewTarget(options.review) });
    else await call("thread/compact/start", {});
  } else {
    await call("turn/start", {
      input: userInput(prompt),
      clientUserMessageId: more.clientUserMessageId,
      additionalContext: more.additionalContext,
      collaborationMode,
      outputSchema: options.outputSchema,
      // `serviceTier` would hold for later turns too.
      serviceTierForTurn: options.serviceTier,
      environments,
    });
  }
  thread.turnSettings = wanted;
}
