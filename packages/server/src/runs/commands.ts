import type { RunAgentInput, UserMessage } from "@ag-ui/core";
import type { TerminalCommand, ThreadSummary } from "@codex-ag-ui/core";
import { Refusal, threadNotFound } from "../errors/refusal.ts";
import { savesFiles } from "../spending/length.ts";
import { madeFor } from "../store/backend-threads.ts";
import { discardThread } from "../store/draft.ts";
import type { ThreadRow } from "../store/schema.ts";
import { type Address, advanceThread, findRun, resting } from "../store/threads.ts";
import type { Found, LookUp } from "./controls.ts";
import { ERASE_WITHIN_MS, eraseAll } from "./erase.ts";
import { type FilePiece, type FileRequest, removeThreadAttachments } from "./files.ts";
import type { RunServices } from "./services.ts";
import { eraseCheckpoints, type UndoCommand, type UndoResults } from "./undo.ts";
import { removeThreadFolders } from "./workspaces.ts";

/** What only the node that holds a thread can do to it. Commands and their results are JSON, to pass between nodes. */
export type Command = Address &
  (
    | { type: "run"; agentId: string; input: RunAgentInput; claims?: Record<string, unknown> }
    | { type: "cancel"; runId: string /** Leave the turn alone if the run has parked it. */; liveOnly?: boolean }
    | FileRequest
    | { type: "steer"; message: UserMessage }
    | { type: "fork"; messageId?: string }
    | { type: "handOver" }
    | ({ type: "lookUp" } & LookUp)
    | UndoCommand
    | {
        type: "delete";
        eraseBackend: boolean /** Only if nothing has happened to it since then. */;
        idleSince?: number;
      }
  );

export type CommandOf<Type extends Command["type"]> = Extract<Command, { type: Type }>;

export interface Results extends UndoResults {
  run: {
    key: string;
    /** The RUN_STARTED event. */
    started: string;
    /** The last event that records the input. After RUN_STARTED, these tell the requester only what it sent itself. */
    openedSeq: number;
    /** This `runId` had been run before, and was not run again. */
    repeated: boolean;
  };
  cancel: { stopped: boolean };
  file: FilePiece;
  steer: { steered: true };
  fork: ThreadSummary;
  handOver: TerminalCommand;
  lookUp: Found;
  /** A sentence on each copy that is left outside the store. */
  delete: { remains: string[] };
}

export type Result = Results[keyof Results];

export async function cancelRun(
  services: RunServices,
  command: CommandOf<"cancel">,
  thread: ThreadRow,
): Promise<Results["cancel"]> {
  const { runId, liveOnly } = command;
  if (JSON.parse(thread.last_run ?? "{}").runId !== runId) {
    if (await findRun(services.db, thread.key, runId)) return { stopped: false };
    throw new Refusal("run_not_found", "This thread has no run with this id.");
  }
  const active = services.activeThreads.get(command);
  if (active?.live && !active.live.run.ended) {
    active.live.run.stop();
    return { stopped: true };
  }
  if (liveOnly || thread.status !== "waiting") return { stopped: false };
  await active?.agent.stop(thread.key);
  const stopped = await advanceThread(services.db, thread, { held: 0, ...resting() });
  if (stopped) services.turns.tell({ ...thread, ...resting() }, "cancelled");
  return { stopped };
}

export async function steerRun(services: RunServices, command: CommandOf<"steer">): Promise<Results["steer"]> {
  const { owner, threadId, message } = command;
  const agent = services.activeThreads.get(command)?.agent;
  await services.budgets.admit(owner, { threadId, messages: [message], savesFiles: await savesFiles(agent) });
  const active = services.activeThreads.get(command);
  if (!active?.live || active.live.run.closing)
    throw new Refusal("no_live_run", "No run is live on this thread. Start one.");
  await active.agent.steer(command.message, active.key);
  return { steered: true };
}

/** Gives `undefined` if the thread has changed meanwhile, and is to be read again. */
export async function stopAndDelete(
  services: RunServices,
  command: CommandOf<"delete">,
  thread: ThreadRow,
): Promise<Results["delete"] | undefined> {
  const { db, activeThreads, roster, feeds, turns } = services;
  if (thread.updated_at >= (command.idleSince ?? Infinity)) throw threadNotFound();
  const live = activeThreads.get(command)?.live;
  if (live) {
    live.run.stop();
    return void (await live.done);
  }
  await roster.find(thread.agent_id)?.forget(thread);
  const { made, imported } = await madeFor(db, thread);
  const erase_until = command.eraseBackend ? Date.now() + ERASE_WITHIN_MS : 0;
  const backendThreads = [...made].map(([id, agent_id]) => ({ id, agent_id, erase_until }));
  if (!(await discardThread(db, thread, backendThreads))) return undefined;
  feeds.unrecorded.delete(thread.key);
  services.changes.tell(command);
  if (thread.status === "waiting") turns.tell({ ...thread, ...resting() }, "cancelled");
  const remains = command.eraseBackend
    ? await eraseAll(services, backendThreads)
    : backendThreads.map(({ id }) => `The backend thread ${id} remains, since it was not asked to be erased.`);
  remains.push(...(await removeThreadFolders(services, thread)));
  remains.push(...(await eraseCheckpoints(services, thread)));
  remains.push(...(await removeThreadAttachments(thread)));
  if (imported) remains.push(`The session that ${thread.id} was imported from remains.`);
  if (roster.find(thread.agent_id)?.parks === false)
    remains.push(`The agent ${thread.agent_id} may keep its own copy.`);
  return { remains };
}
