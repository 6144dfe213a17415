// When the folders of threads and users go. The adapter makes them, and knows what of them must stay.
import { existsSync } from "node:fs";
import { removeWorkspace } from "@codex-ag-ui/adapter";
import { listWorkspaces } from "@codex-ag-ui/adapter/internal";
import { type Link, messageOf, readLink, realPath, type Workspace, within } from "@codex-ag-ui/core";
import { ownerOf, userIdOf } from "../access/caller.ts";
import { type Db, isSqlite, type ThreadRow } from "../store/schema.ts";
import { linkOf } from "../store/threads.ts";
import { allWorkspacesDirs } from "../store/workspace-dirs.ts";
import type { RunServices } from "./services.ts";

/** A fork has its folder before it has its row, and a user's first tokens are stored a moment after their turn. */
const YOUNG_MS = 10 * 60_000;
/** A large folder takes longer to delete than a request should wait. */
const WAIT_MS = 8000;

const ELSEWHERE = "A node that has a folder of this removes it within an hour of being up.";

type Services = Pick<RunServices, "db" | "log" | "workspacesDir">;

/** Gives a sentence on whatever remains. */
export async function removeThreadFolders({ db }: Services, thread: ThreadRow): Promise<string[]> {
  const own = foldersOf(readLink(linkOf(thread))).filter(({ scope }) => scope === "thread");
  const isAway = !isSqlite(db) && own.some(({ folder }) => !existsSync(folder));
  return [...(await removeAll(own)), ...(isAway ? [ELSEWHERE] : [])];
}

/** A delegate has a folder of its own where the thread has none to lend. */
const foldersOf = ({ workspace, delegates = {} }: Link): Workspace[] => [
  ...(workspace ? [workspace] : []),
  ...Object.values(delegates).flatMap(foldersOf),
];

/** Gives a sentence on whatever remains. */
export async function removeUserFolders({ db }: Services, owner: string): Promise<string[]> {
  if (await has(db, "threads", owner))
    return ["The user still has a thread, so their folders remain. Erase them again."];
  const found: Workspace[] = [];
  for await (const { workspace } of listAll(db, userIdOf(owner))) found.push(workspace);
  return removeAll(found);
}

/** Removes what a kill or another node has left on this machine, and the folders of users who are gone since `idleSince`. */
export async function sweepFolders({ db, log, workspacesDir }: Services, idleSince: number, signal: AbortSignal) {
  for await (const { dir, workspace, key, userId, usedAt } of listAll(db)) {
    if (signal.aborted) return;
    const owner = ownerOf(userId);
    // In any other directory, a folder that this store does not know may belong to the store that it was copied from.
    const shouldBeKnown = dir === workspacesDir && usedAt < Date.now() - YOUNG_MS;
    // A delegate's key is its thread's, with more after a colon.
    const thread = db.selectFrom("threads").select("key").where("key", "=", key.replace(/:.*/s, ""));
    const isErased = async () => shouldBeKnown && !(await has(db, "usage", owner));
    const isLeft =
      workspace.scope === "thread"
        ? shouldBeKnown && !(await thread.executeTakeFirst())
        : !(await has(db, "threads", owner)) && (usedAt < idleSince || (await isErased()));
    if (isLeft) log.info({ owner, remains: await removeAll([workspace]) }, "Removed a workspace that nobody has");
  }
}

async function* listAll(db: Db, userId?: string) {
  for (const dir of await allWorkspacesDirs(db)) {
    // The adapter knows a folder by its real path.
    for await (const found of listWorkspaces(realPath(dir), userId)) yield { ...found, dir };
  }
}

/** Erasing a user takes their name off their usage. Deleting their threads does not. */
const has = async (db: Db, table: "threads" | "usage", owner: string) =>
  (await db.selectFrom(table).select("owner").where("owner", "=", owner).limit(1).executeTakeFirst()) !== undefined;

async function removeAll(workspaces: Workspace[]): Promise<string[]> {
  const removals = workspaces.map((workspace) => {
    const remains = (why: string) => [`The folder ${workspace.folder} ${why}`];
    const removal = removeWorkspace(workspace).catch((error) =>
      remains(`remains, and will be tried again. ${messageOf(error)}`),
    );
    return within(WAIT_MS, removal, () => remains("is still being removed."));
  });
  return (await Promise.all(removals)).flat();
}
