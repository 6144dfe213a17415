import { threadNotFound } from "../errors/refusal.ts";
import { madeFor } from "../store/backend-threads.ts";
import { discardThread } from "../store/draft.ts";
import { REMOVE_WITHIN_MS, removalOfThread } from "../store/removals.ts";
import { isSqlite, type ThreadRow } from "../store/schema.ts";
import { resting } from "../store/threads.ts";
import type { CommandOf, Results } from "./commands.ts";
import { eraseAll } from "./erase.ts";
import { ELSEWHERE, removeThreadFiles } from "./file-removal.ts";
import type { RunServices } from "./services.ts";

/** Gives `undefined` if the thread has changed meanwhile, and is to be read again. */
export async function stopAndDelete(
  services: RunServices,
  command: CommandOf<"delete">,
  thread: ThreadRow,
): Promise<Results["delete"] | undefined> {
  const { db, activeThreads, roster, feeds, turns, node } = services;
  if (thread.updated_at >= (command.idleSince ?? Infinity)) throw threadNotFound();
  const live = activeThreads.get(command)?.live;
  if (live) {
    live.run.stop();
    return void (await live.done);
  }
  await roster.find(thread.agent_id)?.forget(thread);
  const { made, imported } = await madeFor(db, thread);
  const erase_until = command.eraseBackend ? Date.now() + REMOVE_WITHIN_MS : 0;
  const backendThreads = [...made].map(([id, agent_id]) => ({ id, agent_id, erase_until }));
  const removal = removalOfThread(thread);
  if (!(await discardThread(db, thread, backendThreads, removal))) return undefined;
  feeds.unrecorded.delete(thread.key);
  services.changes.tell(command);
  if (thread.status === "waiting") turns.tell({ ...thread, ...resting() }, "cancelled");
  // The files go first: on a full disk, the rest needs the room.
  const files = await removeThreadFiles(services, removal);
  const remains = command.eraseBackend
    ? await eraseAll(services, backendThreads)
    : backendThreads.map(({ id }) => `The backend thread ${id} remains, since it was not asked to be erased.`);
  remains.push(...files.remains);
  const hadFiles = roster.find(thread.agent_id)?.workspaces?.folders.hasFolder;
  if (hadFiles && !isSqlite(db) && thread.node !== null && thread.node !== node.id) remains.push(ELSEWHERE);
  if (imported) remains.push(`The session that ${thread.id} was imported from remains.`);
  if (roster.find(thread.agent_id)?.parks === false)
    remains.push(`The agent ${thread.agent_id} may keep its own copy.`);
  return { remains };
}
