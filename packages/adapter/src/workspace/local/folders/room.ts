// How much a user's folders take. Each holder has a note of its last measure, so that they can be added up quickly.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { BridgeError, type Failure, isOperator, type Workspace } from "@codex-ag-ui/core";
import type { DiskUse } from "../disk-use.ts";
import { type HolderEntry, holderOf, holdersIn, isMade, isSetAside } from "./holder.ts";

/** For all of a visitor's folders and their checkpoints. It leaves room for the largest copy and its checkpoint. */
export const VISITOR_BYTES = 10e9;

export interface Size extends DiskUse {
  /** A turn that began over the limit has added to it, so no other gets the chance to clear up. */
  grewOver?: boolean | undefined;
}

type Limits = Pick<HolderEntry, "userId" | "maxPerUser" | "maxBytes">;

const sizeFile = (holder: string) => path.join(holder, ".size.json");

export const readSize = (holder: string): Promise<Size | undefined> =>
  readFile(sizeFile(holder), "utf8")
    .then(JSON.parse)
    .catch(() => undefined);

/** On a full disk it may fail, and the folder is then measured again. */
export const writeSize = (holder: string, size: Size): Promise<void> =>
  writeFile(sizeFile(holder), JSON.stringify(size)).catch(() => {});

/** One that is set aside is not the user's to delete, so it does not count. */
const othersOf = async (holder: string, userId: string) =>
  (await holdersIn(path.dirname(holder), userId)).filter((one) => one !== holder && !isSetAside(one));

/** What a folder took when it was last measured. */
export const bytesOf = async (workspace: Workspace | undefined): Promise<number | undefined> =>
  isMade(workspace) ? (await readSize(holderOf(workspace)))?.bytes : undefined;

/** On an executor, whose directory is one workspace's: notes what its user has on other machines. */
export async function noteBytesElsewhere(directory: string, bytes: number): Promise<void> {
  if (((await readSize(directory))?.bytes ?? 0) === bytes) return;
  await mkdir(directory, { recursive: true, mode: 0o700 });
  await writeSize(directory, { bytes, files: 0 });
}

/** What the user's other folders take. */
export async function bytesBeside(holder: string, userId: string): Promise<number> {
  const sizes = await Promise.all([...(await othersOf(holder, userId)), path.dirname(holder)].map(readSize));
  return sizes.reduce((sum, size) => sum + (size?.bytes ?? 0), 0);
}

/** Refuses a user one more folder, which will take at least `bytes`. */
export async function requireRoom(holder: string, entry: Limits, bytes = 0): Promise<void> {
  const { userId, maxPerUser } = entry;
  const forOperator = isOperator({ id: userId });
  if (!forOperator) requireCount((await othersOf(holder, userId)).length, maxPerUser);
  const maxBytes = entry.maxBytes ?? (forOperator ? undefined : VISITOR_BYTES);
  if (maxBytes === undefined) return;
  const total = bytes + (await bytesBeside(holder, userId));
  if (total > maxBytes) throw new BridgeError("workspace_limit", overLimit(total, maxBytes).message);
}

export function requireCount(others: number, maxPerUser: number): void {
  if (others < maxPerUser) return;
  const message = `You have as many threads with files as you may have (${maxPerUser}). Delete one to start another.`;
  throw new BridgeError("workspace_limit", message);
}

const megabytes = (bytes: number) => `${Number((bytes / 1e6).toPrecision(3))} MB`;

export function overLimit(bytes: number, maxBytes: number): Failure {
  const taken = `Your files and their checkpoints come to ${megabytes(bytes)}, and the limit is ${megabytes(maxBytes)}.`;
  return { code: "workspace_limit", message: `${taken} Have the agent delete some, or delete a thread.` };
}

export const wouldPass = (bytes: number, maxBytes: number): string =>
  `With this, your files and their checkpoints would come to ${megabytes(bytes)}, and the limit is ${megabytes(maxBytes)}.`;
