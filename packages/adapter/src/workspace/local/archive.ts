import { closeSync, createReadStream, fstatSync } from "node:fs";
import { type PassThrough, Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { BridgeError, paced } from "@codex-ag-ui/core";
import { ZipFile } from "yazl";
import type { Archiving } from "../workspace.ts";
import { openPlain, reach, readable, statsOf, unlessGone } from "./disk.ts";
import { targetInCopy } from "./folders/copy.ts";
import { trackedIn } from "./ignore.ts";
import { filesToTake } from "./takeaway.ts";

const MAX_FILES = 100_000;
const LINK_MODE = 0o120777;

/** The folder as a zip, which is made as it is read. Rejects at once if it would be too large. */
export async function archiveOf(
  folder: string,
  archiving: Archiving,
  isHidden: (file: string) => boolean,
  bounds: string | undefined,
) {
  const { ignored = false, maxBytes = Infinity } = archiving;
  const tracked = ignored ? undefined : await trackedIn(folder, bounds);
  const files = await filesToTake(folder, { isHidden, bounds, isWanted: (path) => tracked?.has(path) ?? true });
  let bytes = 0;
  await paced(files, (file) => (bytes += statsOf(folder, file)?.size ?? 0));
  if (files.length > MAX_FILES)
    throw new BridgeError("too_large", `The folder has ${files.length} files, and an archive takes ${MAX_FILES}.`);
  if (bytes > maxBytes)
    throw new BridgeError("too_large", `The files have ${bytes} bytes. The limit (fileBytes) is ${maxBytes}.`);

  const zip = new ZipFile();
  const output = zip.outputStream as PassThrough;
  const closed = new AbortController();
  output.once("close", () => closed.abort());
  // Whoever reads it learns of a fault, also if that comes before they begin.
  output.on("error", () => {});
  zip.on("error", (error) => output.destroy(error));
  fill(zip, folder, files, closed.signal).catch((error) => output.destroy(error));
  return output as Readable;
}

/** One file is open at a time. One that has gone since it was listed is left out. */
async function fill(zip: ZipFile, folder: string, files: string[], signal: AbortSignal): Promise<void> {
  for (const file of files) {
    const found = await contentOf(folder, file).catch(unlessGone);
    if (!found) continue;
    const { content, mode, mtime } = found;
    try {
      zip.addReadStream(content, nameInZip(file), { mode, mtime });
      await finished(content, { signal });
    } finally {
      content.destroy();
    }
  }
  zip.end();
}

async function contentOf(folder: string, file: string) {
  const found = statsOf(folder, file);
  if (found?.isSymbolicLink()) {
    // Where it is unpacked, a link that leads outside would name somebody else's files.
    const target = await targetInCopy(folder, file, false);
    if (target === undefined) return undefined;
    return { content: Readable.from([Buffer.from(target, "latin1")]), mode: LINK_MODE, mtime: found.mtime };
  }
  const fd = reach(folder, file, openPlain);
  const stats = fstatSync(fd);
  const isFilled = stats.isFile() && stats.size > 0;
  if (!isFilled) closeSync(fd);
  if (!stats.isFile()) return undefined;
  // A file that grows is taken as long as it was.
  const content = isFilled ? createReadStream("", { fd, end: stats.size - 1 }) : Readable.from([]);
  return { content, mode: stats.mode & ~0o7000, mtime: stats.mtime };
}

/** On Windows, a backslash or a drive's name would lead out of the folder that it is unpacked in. */
const nameInZip = (file: string) => readable(file).replace(/\\|(?<=^[a-z]):/gi, "_");
