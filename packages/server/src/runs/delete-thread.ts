import { threadNotFound } from "../errors/refusal.ts";
import { madeFor } from "../store/backend-threads.ts";
import { discardThread } from "../store/draft.ts";
import { REMOVE_WITHIN_MS, removalOfThread } from "../store/removals.ts";
import { type Db, isSqlite, type ThreadRow } from "../store/schema.ts";
import { resting } from "../store/threads.ts";
import type { CommandOf, Results } from "./commands.ts";
import type { RunDeps } from "./deps.ts";
import { eraseAll } from "./erase.ts";
import { ELSEWHERE, removeThreadFiles } from "./file-removal.ts";
import { blankBodies } from "./webhooks/erasure.ts";

/** Gives `undefined` if the thread has changed meanwhile, and is to be read again. */
export async function stopAndDelete(
  deps: RunDeps,
  command: CommandOf<"delete">,
  thread: ThreadRow,
): Promise<Results["delete"] | undefined> {
  const { db, activeThreads, roster, feeds, turns, node } = deps;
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
  const ended = thread.status === "waiting" ? { ...thread, ...resting() } : undefined;
  const withWebhooks = async (trx: Db) => {
    if (ended) await turns.store(trx, ended, { cancelled: true });
    await blankBodies(trx, thread);
  };
  if (!(await discardThread(db, thread, backendThreads, removal, withWebhooks))) return undefined;
  deps.folderWork.stop(thread.key);
  deps.archives.stop(thread.key);
  feeds.unrecorded.delete(thread.key);
  deps.changes.tell(command);
  if (ended) turns.tell(ended, { cancelled: true });
  // The files go first: on a full disk, the rest needs the room.
  const files = await removeThreadFiles(deps, removal);
  const remains = command.eraseBackend
    ? await eraseAll(deps, backendThreads)
    : backendThreads.map(({ id }) => `The backend thread ${id} remains, since it was not asked to be erased.`);
  remains.push(...files.remains);
  const { workspaces } = roster.find(thread.agent_id) ?? {};
  const hadFiles = workspaces?.hasFolder && !workspaces.remote.on;
  if (hadFiles && !isSqlite(db) && thread.node !== null && thread.node !== node.id) remains.push(ELSEWHERE);
  if (imported) remains.push(`The session that ${thread.id} was imported from remains.`);
  if (roster.find(thread.agent_id)?.parks === false)
    remains.push(`The agent ${thread.agent_id} may keep its own copy.`);
  return { remains };
}
