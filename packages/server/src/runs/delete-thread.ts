import { threadNotFound } from "../errors/refusal.ts";
import { madeFor } from "../store/backend-threads.ts";
import { discardThread } from "../store/draft.ts";
import type { ThreadRow } from "../store/schema.ts";
import { resting } from "../store/threads.ts";
import type { CommandOf, Results } from "./commands.ts";
import { ERASE_WITHIN_MS, eraseAll } from "./erase.ts";
import { removeThreadAttachments } from "./files.ts";
import type { RunServices } from "./services.ts";
import { eraseCheckpoints } from "./undo.ts";
import { removeThreadFolders } from "./workspaces.ts";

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
