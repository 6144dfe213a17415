// Writes versions back into a folder. It never goes through a link, and replaces each file in one step.
import {
  closeSync,
  fchmodSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import type { Contents } from "./contents.ts";
import {
  type Change,
  isSame,
  obstacleTo,
  paced,
  parentsOf,
  reach,
  readVersion,
  statsOf,
  type Version,
} from "./files.ts";

const DRAFT = ".codex-ag-ui-restoring";
/** A folder's time comes from a clock that lags by up to this. */
const TICK_MS = 10;

/** What is at a path now. A folder counts as no file. `undefined`: a file that is too large or cannot be read. */
function versionAt(folder: string, path: string): Version | null | undefined {
  const stats = obstacleTo(folder, path) === undefined ? statsOf(folder, path) : undefined;
  return !stats || stats.isDirectory() ? null : readVersion(folder, path)?.version;
}

export function isAt(folder: string, path: string, version: Version | null): boolean {
  const found = versionAt(folder, path);
  return found !== undefined && isSame(found, version);
}

/** Whether a file cannot be written here, because another that is not among `removed` is in its way. */
export function isBlocked(folder: string, path: string, removed: ReadonlySet<string>): boolean {
  const obstacle = obstacleTo(folder, path);
  if (obstacle !== undefined) return !removed.has(obstacle);
  const stays = (at: string): boolean =>
    statsOf(folder, at)?.isDirectory() ? namesIn(folder, at).some((name) => stays(`${at}/${name}`)) : !removed.has(at);
  return statsOf(folder, path)?.isDirectory() === true && stays(path);
}

/** Makes the changes. The folders that this leaves empty go too, if they were made after `since`. */
export async function applyChanges(folder: string, changes: Change[], contents: Contents, since: number) {
  const requireUnchanged = ({ path, before }: Change) => {
    if (!isAt(folder, path, before)) throw new Error("A file was changed just as it was to be put back.");
  };
  const removals = changes.filter(({ after }) => !after);
  await paced(removals, (change) => {
    requireUnchanged(change);
    reach(folder, change.path, unlinkSync);
    for (const parent of parentsOf(change.path).reverse()) {
      const born = statsOf(folder, parent)?.birthtimeMs ?? 0;
      if (born > 0 && born < since - TICK_MS) break;
      try {
        reach(folder, parent, rmdirSync);
      } catch {
        break;
      }
    }
  });
  await paced(changes, (change) => {
    if (!change.after) return;
    const content = contents.get(change.after.id);
    if (!content) throw new Error("A checkpoint is damaged.");
    requireUnchanged(change);
    write(folder, change.path, content, change.after.mode);
  });
}

/** Removes what a crash in the middle of writing this file has left beside it. */
export function clearDraft(folder: string, path: string): void {
  const draft = [...parentsOf(path).slice(-1), DRAFT].join("/");
  if (obstacleTo(folder, draft) === undefined && statsOf(folder, draft)) reach(folder, draft, unlinkSync);
}

function write(folder: string, path: string, content: Buffer, mode: Version["mode"]): void {
  for (const parent of parentsOf(path)) if (!statsOf(folder, parent)) reach(folder, parent, mkdirSync);
  if (statsOf(folder, path)?.isDirectory()) removeEmpty(folder, path);
  reach(folder, path, (address) => {
    const draft = Buffer.concat([address.subarray(0, address.lastIndexOf("/") + 1), Buffer.from(DRAFT)]);
    rmSync(draft, { force: true });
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

function removeEmpty(folder: string, path: string): void {
  for (const name of namesIn(folder, path)) removeEmpty(folder, `${path}/${name}`);
  reach(folder, path, rmdirSync);
}

const namesIn = (folder: string, path: string) => reach(folder, path, (address) => readdirSync(address, "latin1"));
