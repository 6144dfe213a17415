// Writes versions back into a folder. It never goes through a link, and replaces each file in one step.

import {
  closeSync,
  createReadStream,
  fchmodSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { paced } from "@codex-ag-ui/core";
import { entriesOf, folded, hold, obstacleTo, parentsOf, reach, spellingIn, statsOf } from "../disk.ts";
import type { Contents } from "./contents.ts";
import {
  type Change,
  isLarge,
  isSame,
  isTooLarge,
  largeVersion,
  readVersion,
  statsOfLarge,
  type Version,
} from "./versions.ts";

const DRAFT = ".codex-ag-ui-restoring";
/** A folder's time comes from a clock that lags by up to this. */
const TICK_MS = 10;

/** What is at a path now. A folder counts as no file. `undefined`: a file that cannot be read. */
function versionAt(folder: string, path: string, isSpelled: (path: string) => boolean): Version | null | undefined {
  const stats = obstacleTo(folder, path) === undefined ? statsOf(folder, path) : undefined;
  if (!stats || stats.isDirectory() || !isSpelled(path)) return null;
  return isTooLarge(stats) ? largeVersion(path, stats) : readVersion(folder, path)?.version;
}

/** Tells whether a path has this version. It holds only until a file is added or removed. */
export function versionsIn(folder: string, isSpelled = spellingIn(folder)) {
  return (path: string, version: Version | null): boolean => {
    const found = versionAt(folder, path, isSpelled);
    return found !== undefined && isSame(found, version);
  };
}

/** Tells whether a file cannot be written, because another that is not among `removed` is in its way. */
export function blockedIn(folder: string, removed: ReadonlySet<string>): (path: string) => boolean {
  const isSpelled = spellingIn(folder);
  const alike = new Set([...removed].map(folded));
  // A disk that ignores case finds a file under any spelling.
  const goes = (path: string) => (isSpelled(path) ? removed.has(path) : alike.has(folded(path)));
  const stays = (at: string): boolean =>
    statsOf(folder, at)?.isDirectory() ? entriesOf(folder, at).some(({ name }) => stays(`${at}/${name}`)) : !goes(at);
  return (path) => {
    const obstacle = obstacleTo(folder, path);
    if (obstacle !== undefined) return !goes(obstacle);
    const stats = statsOf(folder, path);
    return stats !== undefined && (stats.isDirectory() || !isSpelled(path)) && stays(path);
  };
}

/** Makes the changes. The folders that this leaves empty go too, if they were made after `since`. */
export async function applyChanges(folder: string, changes: Change[], contents: Contents, since: number) {
  // By now, whatever has the name in any spelling is in the way.
  const isAt = versionsIn(folder, () => true);
  const requireUnchanged = ({ path, before }: Change) => {
    if (!isAt(path, before)) throw new Error("A file was changed just as it was to be put back.");
  };
  const needed = new Set(changes.flatMap(({ path, after }) => (after ? parentsOf(path) : [])));
  const alike = new Set([...needed].map(folded));
  const removals = changes.filter(({ after }) => !after);
  await paced(removals, (change) => {
    requireUnchanged(change);
    reach(folder, change.path, unlinkSync);
    for (const parent of parentsOf(change.path).reverse()) {
      const born = statsOf(folder, parent)?.birthtimeMs ?? 0;
      const isRenamed = !needed.has(parent) && alike.has(folded(parent));
      if (born > 0 && born < since - TICK_MS && !isRenamed) break;
      try {
        reach(folder, parent, rmdirSync);
      } catch {
        break;
      }
    }
  });
  await paced(changes, (change) => {
    if (!change.after || isLarge(change.after)) return;
    const content = contents.get(change.after.id);
    if (!content) throw new Error("A checkpoint is damaged.");
    requireUnchanged(change);
    makeWay(folder, change.path);
    write(folder, change.path, content, change.after.mode);
  });
  for (const change of changes) {
    if (!change.after || !isLarge(change.after)) continue;
    makeWay(folder, change.path);
    await writeLarge(folder, change.path, change.after, contents, () => requireUnchanged(change));
  }
}

/** Removes what a crash in the middle of writing this file has left beside it. */
export function clearDraft(folder: string, path: string): void {
  const draft = [...parentsOf(path).slice(-1), DRAFT].join("/");
  if (obstacleTo(folder, draft) === undefined && statsOf(folder, draft)) reach(folder, draft, unlinkSync);
}

function makeWay(folder: string, path: string): void {
  for (const parent of parentsOf(path)) if (!statsOf(folder, parent)) reach(folder, parent, mkdirSync);
  if (statsOf(folder, path)?.isDirectory()) removeEmpty(folder, path);
}

function write(folder: string, path: string, content: Buffer, mode: Version["mode"]): void {
  reach(folder, path, (address) => {
    const draft = draftBeside(address);
    if (mode === "link") symlinkSync(content, draft);
    else {
      const file = openSync(draft, "wx", 0o600);
      try {
        writeFileSync(file, content);
        fchmodSync(file, mode);
      } finally {
        closeSync(file);
      }
    }
    renameSync(draft, address);
  });
}

/** It gets its time back too, by which it is known. */
async function writeLarge(folder: string, path: string, version: Version, contents: Contents, lastCheck: () => void) {
  const { address, close } = hold(folder, path);
  try {
    const draft = draftBeside(address);
    const file = await open(draft, "wx", 0o600);
    try {
      await writeFile(file, createReadStream(contents.fileOf(version.id)));
      await file.chmod(Number(version.mode));
      const seconds = statsOfLarge(version).mtimeMs / 1000;
      await file.utimes(seconds, seconds);
    } finally {
      await file.close();
    }
    lastCheck();
    renameSync(draft, address);
  } finally {
    close();
  }
}

function draftBeside(address: Buffer): Buffer {
  const draft = Buffer.concat([address.subarray(0, address.lastIndexOf("/") + 1), Buffer.from(DRAFT)]);
  rmSync(draft, { force: true });
  return draft;
}

function removeEmpty(folder: string, path: string): void {
  for (const { name } of entriesOf(folder, path)) removeEmpty(folder, `${path}/${name}`);
  reach(folder, path, rmdirSync);
}
