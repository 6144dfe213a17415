// When the files of threads and users go. The adapter's workspaces know which those are, and what of them must stay.
import { removeWorkspace } from "@codex-ag-ui/adapter";
import { type Listed, listWorkspaces, type Removal, removeSpares } from "@codex-ag-ui/adapter/internal";
import { messageOf, readLink, type Workspace, within } from "@codex-ag-ui/core";
import { ownerOf, userIdOf } from "../access/caller.ts";
import { DAY_MS } from "../spending/ledger.ts";
import { deletedAt, forgetRemoval, type RemovalRow, removalKeyOf } from "../store/removals.ts";
import { type Db, isSqlite } from "../store/schema.ts";
import { linkOf } from "../store/threads.ts";
import { allWorkspacesDirs } from "../store/workspace-dirs.ts";
import type { RunDeps } from "./deps.ts";
import { filesOf } from "./files.ts";
import { remoteWorkspaces } from "./remote-workspaces.ts";

/** A fork has its folder before it has its row, and a user's first tokens are stored a moment after their turn. */
const YOUNG_MS = 10 * 60_000;
/** A large folder takes longer to delete than a request should wait. */
const WAIT_MS = 8000;
/** How long a folder that the store does not know is kept, in case an older store was put in its place by mistake. */
export const SET_ASIDE_DAYS = 30;

export const ELSEWHERE = "Files on the disk of another node are removed by that node, within an hour of being up.";

type Deps = Pick<RunDeps, "db" | "log" | "roster" | "workspacesDir">;

/** Removes a deleted thread's files from this machine. */
export function removeThreadFiles({ db, roster }: Deps, row: RemovalRow): Promise<Removal> {
  // A link of 0.2.0 does not say where its checkpoints are, and any of the agents may have had the thread.
  const link = readLink(linkOf(row)).workspace?.executor ? row.link : null;
  const others = roster.all.flatMap(({ id, files }) => (id !== row.agent_id && files?.({ ...row, link })) || []);
  return inTime(async () => {
    // First, or a service could write into its folder again.
    await Promise.all(roster.all.map(({ services }) => services?.leave(row.key)));
    const removals: Removal[] = [];
    for (const files of [filesOf(roster, row), ...others]) removals.push(await files.remove());
    return done(db, row.key, removals);
  });
}

/** Gives a sentence on whatever remains. */
export async function removeUserFiles(deps: Deps, owner: string): Promise<string[]> {
  const { db, roster } = deps;
  if (await has(db, "threads", owner))
    return ["The user still has a thread, so their folders remain. Erase them again."];
  const { remains } = await inTime(async () => {
    const removals: Removal[] = [];
    for await (const listed of listAll(db, userIdOf(owner))) removals.push(await removeFolder(deps, listed));
    for (const remote of await remoteWorkspaces(deps, owner)) removals.push(await remote.remove());
    return done(db, removalKeyOf(owner), removals);
  });
  const mayBeElsewhere = !isSqlite(db) && roster.all.some(({ workspaces }) => workspaces?.local.folders.makesFolders);
  return mayBeElsewhere ? [...remains, ELSEWHERE] : remains;
}

/**
 * Removes the folders on this machine that a deletion has missed, and those of users who are gone since `idleSince`.
 * One that the store knows nothing about is set aside first.
 */
export async function sweepFolders(deps: Deps, idleSince: number, signal: AbortSignal): Promise<void> {
  const { db, log, workspacesDir } = deps;
  for (const remote of await remoteWorkspaces(deps)) {
    if (signal.aborted) return;
    const fate = await fateOf(db, remote, idleSince);
    // The store has noted it, so one whose thread or user it does not know has outlived them.
    if (fate === "known" || (fate === "unknown" && remote.usedAt > Date.now() - YOUNG_MS)) continue;
    const { remains, failed } = await remote.remove();
    if (failed) log.warn({ id: remote.id }, remains.join(" "));
    else log.info({ id: remote.id, remains }, "Removed a workspace that nobody has");
  }
  for await (const listed of listAll(db)) {
    if (signal.aborted) return;
    const owner = ownerOf(listed.userId);
    const fate = await fateOf(db, { ...listed, scope: listed.workspace.scope }, idleSince);
    if (fate === "known") await listed.takeBack();
    // In any other directory, a folder that this store does not know may belong to the store that it was copied from.
    const isStray = fate === "unknown" && listed.dir === workspacesDir && listed.usedAt < Date.now() - YOUNG_MS;
    const aside = isStray ? await listed.setAside() : undefined;
    const until = (aside?.since ?? Infinity) + SET_ASIDE_DAYS * DAY_MS;
    if (aside?.isNews) {
      const fields = { owner, folder: listed.workspace.folder, until: new Date(until).toISOString() };
      log.warn(fields, `Set aside a workspace that the store does not know. It is kept for ${SET_ASIDE_DAYS} days`);
    }
    if (fate !== "deleted" && Date.now() < until) continue;
    log.info({ owner, remains: (await removeFolder(deps, listed)).remains }, "Removed a workspace that nobody has");
  }
  await removeSpares(workspacesDir);
}

type Owned = Pick<Listed, "key" | "userId" | "usedAt"> & Pick<Workspace, "scope">;

async function fateOf(db: Db, listed: Owned, idleSince: number): Promise<"known" | "deleted" | "unknown"> {
  const { scope, userId, usedAt } = listed;
  const owner = ownerOf(userId);
  // A delegate's key is its thread's, with more after a colon.
  const key = listed.key.replace(/:.*/s, "");
  const isThreads = scope === "thread";
  const thread = db.selectFrom("threads").select("key").where("key", "=", key);
  if (isThreads ? await thread.executeTakeFirst() : await has(db, "threads", owner)) return "known";
  if (usedAt < ((await deletedAt(db, removalKeyOf(owner))) ?? 0)) return "deleted";
  if (isThreads) return (await deletedAt(db, key)) === undefined ? "unknown" : "deleted";
  if (usedAt < idleSince) return "deleted";
  // Erasing a user takes their name off their usage. Deleting their threads does not.
  return (await has(db, "usage", owner)) ? "known" : "unknown";
}

/** With the checkpoints of all threads that have worked in it. */
async function removeFolder({ roster }: Deps, { workspace, key }: Listed): Promise<Removal> {
  try {
    for (const agent of roster.all) {
      await agent.workspaces?.local.eraseCheckpointsOf(workspace);
      await agent.files?.({ key, link: null }).remove();
    }
    return { remains: await removeWorkspace(workspace), failed: false };
  } catch (error) {
    return { remains: [`The folder ${workspace.folder} could not be removed. ${messageOf(error)}`], failed: true };
  }
}

/** In a cluster the note stays, for the other nodes. */
async function done(db: Db, key: string, removals: Removal[]): Promise<Removal> {
  const failed = removals.some((removal) => removal.failed);
  if (!failed && isSqlite(db)) await forgetRemoval(db, key).catch(() => {});
  const remains = new Set(removals.flatMap((removal) => removal.remains));
  return { remains: failed ? [...remains, "That will be tried again."] : [...remains], failed };
}

const inTime = (work: () => Promise<Removal>): Promise<Removal> =>
  within(WAIT_MS, work(), () => ({ remains: ["Its files are still being removed."], failed: true }));

async function* listAll(db: Db, userId?: string) {
  for (const dir of await allWorkspacesDirs(db))
    for await (const found of listWorkspaces(dir, userId)) yield { ...found, dir };
}

const has = async (db: Db, table: "threads" | "usage", owner: string) =>
  (await db.selectFrom(table).select("owner").where("owner", "=", owner).limit(1).executeTakeFirst()) !== undefined;
