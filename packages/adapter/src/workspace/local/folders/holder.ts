// Each workspace that the bridge makes lies in a folder of its own, its holder, beside a record that the agent cannot write.
import { createHash, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, readlink, rename, stat, symlink, utimes, writeFile } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { remove, type Workspace, whenUnlocked } from "@codex-ag-ui/core";
import { originalOf } from "../../../child-process/place.ts";

const NAME = /^[\da-f]{16}-((thread|user)-[\da-f]{16})$/;
const BEAT_MS = 2000;
/** A lock that has not been touched for this long belongs to a process that was killed. */
const STALE_MS = 15_000;

/** The user of a folder that was made ahead, until a thread takes it. */
export const NOBODY = "";

export type Made = Workspace & Required<Pick<Workspace, "copy">>;

/** Whose a folder is: a thread's, a user's, or one that has a name among a user's. */
export type Kind = Pick<Workspace, "scope" | "name">;

export interface HolderEntry {
  workspace: Made;
  /** The `key` of the thread that it was made for, and that thread's user. */
  key: string;
  userId: string;
  /** `kept`: its thread is gone, and it stays for the operator's work in it. */
  state: "making" | "ready" | "kept";
  /** What has changed since this time is somebody's work, and not the setup's. */
  readyAt: number;
  maxPerUser: number;
  maxBytes?: number | undefined;
  /** Of a worktree. Its `.git` file says the same, but an agent may have changed that. */
  git?: { dir: string; commonDir: string };
}

const hex = (value: unknown) => createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);

export const isMade = (workspace: Workspace | undefined): workspace is Made =>
  workspace?.copy !== undefined && NAME.test(path.basename(path.dirname(workspace.copy.root)));

export const holderOf = ({ copy }: Made) => path.dirname(copy.root);

/** A thread always gets the same holder, so that an agent which stores no links finds the folder again after a restart. */
export function holderFor(directory: string, { scope, name }: Kind, userId: string, key: string, cwd: string): string {
  const which = scope === "thread" ? key : (name ?? false);
  return path.join(directory, `${hex(userId)}-${scope}-${hex([directory, cwd, userId, which])}`);
}

/** Its name cannot say whose it will be. The thread that takes it gets a link to it, under the name of `holderFor`. */
export const spareHolder = (directory: string) => holderFor(directory, { scope: "thread" }, NOBODY, randomUUID(), "");

export const wasSpare = (holder: string): boolean => path.basename(holder).startsWith(hex(NOBODY));

export function linkTo({ workspace, userId, key }: HolderEntry): string | undefined {
  const holder = holderOf(workspace);
  if (!wasSpare(holder) || userId === NOBODY) return undefined;
  return holderFor(path.dirname(holder), workspace, userId, key, originalOf(workspace));
}

/** The holder that has this name, or that a link of this name leads to. */
export const holderAt = async (name: string): Promise<string> =>
  path.resolve(path.dirname(name), await readlink(name).catch(() => name));

export const branchFor = (holder: string) => `codex-ag-ui/${NAME.exec(path.basename(holder))?.[1]}`;

export async function holdersIn(directory: string, userId?: string): Promise<string[]> {
  const prefix = userId === undefined ? "" : hex(userId);
  const holders = new Set<string>();
  for (const found of await readdir(directory, { withFileTypes: true }).catch(() => [])) {
    if (!found.name.startsWith(prefix) || !NAME.test(found.name)) continue;
    const name = path.join(directory, found.name);
    if (!found.isSymbolicLink()) holders.add(name);
    else if (existsSync(name)) holders.add(await holderAt(name));
  }
  return [...holders];
}

const entryFile = (holder: string) => path.join(holder, ".workspace.json");

export const readEntry = (holder: string): Promise<HolderEntry | undefined> =>
  readFile(entryFile(holder), "utf8")
    .then(JSON.parse)
    .catch(() => undefined);

export async function writeEntry(entry: HolderEntry): Promise<void> {
  const holder = holderOf(entry.workspace);
  const draft = `${entryFile(holder)}.new`;
  await mkdir(holder, { recursive: true, mode: 0o700 });
  await writeFile(draft, JSON.stringify(entry), { flush: true });
  await whenUnlocked(() => rename(draft, entryFile(holder)));
  const link = linkTo(entry);
  if (link && !existsSync(link)) await symlink(path.basename(holder), link, "junction");
}

export const noteUse = (holder: string): Promise<void> => touch(entryFile(holder));
export const lastUse = (holder: string): Promise<number | undefined> => touchedAt(entryFile(holder));

/** Since when the store has not known whose folder this is. It is noted the first time that this is asked. */
export async function unknownSince(holder: string): Promise<{ since: number; isNews: boolean }> {
  const since = await touchedAt(asideFile(holder));
  if (since === undefined) await writeFile(asideFile(holder), "");
  return { since: since ?? Date.now(), isNews: since === undefined };
}

export const isSetAside = (holder: string): boolean => existsSync(asideFile(holder));

export const noteKnown = (holder: string): Promise<void> => remove(asideFile(holder));

const asideFile = (holder: string) => path.join(holder, ".set-aside");

const touch = (file: string) => utimes(file, new Date(), new Date()).catch(() => {});
const touchedAt = async (file: string) => (await stat(file).catch(() => undefined))?.mtimeMs;

export const isLocked = async (holder: string): Promise<boolean> =>
  Date.now() - ((await touchedAt(`${holder}.lock`)) ?? 0) <= STALE_MS;

/** Lets one run at a time make or remove a workspace, in all processes that share the disk. */
export async function exclusively<T>(
  holder: string,
  work: () => Promise<T>,
  { signal, onWait }: { signal?: AbortSignal; onWait?(): void } = {},
): Promise<T> {
  const lock = `${holder}.lock`;
  await mkdir(path.dirname(holder), { recursive: true, mode: 0o700 });
  // On a full disk nobody gets the lock, and nothing can be made. But a folder must be removable.
  const taken = (error: NodeJS.ErrnoException) =>
    ["EEXIST", "ENOSPC", "EDQUOT"].includes(error.code ?? "") ? error.code === "EEXIST" : Promise.reject(error);
  while (await mkdir(lock).catch(taken)) {
    onWait?.();
    await sleep(100, undefined, { signal });
    if (Date.now() - ((await touchedAt(lock)) ?? Date.now()) > STALE_MS) await breakLock(lock);
  }
  const beat = setInterval(() => touch(lock), BEAT_MS);
  try {
    return await work();
  } finally {
    clearInterval(beat);
    await remove(lock);
  }
}

/** Only the waiter that makes `broken` removes the lock. Making it renews the lock's time, so the others wait on. */
async function breakLock(lock: string): Promise<void> {
  const isFirst = await mkdir(path.join(lock, "broken")).then(
    () => true,
    () => false,
  );
  if (isFirst || Date.now() - ((await touchedAt(lock)) ?? Date.now()) > STALE_MS) await remove(lock);
}
