// A file that the user writes.
import { randomUUID } from "node:crypto";
import { existsSync, lstatSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import path from "node:path";
import { BridgeError, whenUnlocked } from "@codex-ag-ui/core";
import { noFolder } from "../access.ts";
import { bytewise, statsIfAllowed } from "./disk.ts";
import { inFolder, removeWithin, resolveWithin } from "./within.ts";

const MAX_DEPTH = 100;
const BLOCK_BYTES = 4096;

/** By the code of the disk's error, whose own text would name the server's folders. */
const FAULTS: Record<string, [BridgeError["code"], string]> = {
  EISDIR: ["invalid_input", "it is a folder"],
  ENOTDIR: ["invalid_input", "a file or a broken link is on the way to it"],
  ENAMETOOLONG: ["invalid_input", "its name is too long"],
  EACCES: ["forbidden_path", "its folder is read-only"],
  EROFS: ["forbidden_path", "its folder is read-only"],
  ENOSPC: ["workspace_limit", "the disk is full"],
  EDQUOT: ["workspace_limit", "the disk is full"],
};

/** The real path, from `root`, that a write to `file` goes to. */
export function targetOf(root: string, file: string, isProtected: (file: string) => boolean): string {
  const found = resolveWithin(root, file);
  if (!found || isProtected(found.named) || isProtected(found.real))
    throw new BridgeError("forbidden_path", "This path lies outside the thread's folder, or may not be written.");
  if (found.real === "." || file.endsWith("/")) throw new BridgeError("invalid_input", "path: expected a file's");
  if (found.real.split("/").length > MAX_DEPTH)
    throw new BridgeError("invalid_input", `path: it is over ${MAX_DEPTH} folders deep`);
  return found.real;
}

/** By how much the disk fills at most if the file gets this size. An empty file or a new folder is not free either. */
export function growthBy(root: string, file: string, size: number): number {
  const old = statsIfAllowed(root, bytewise(file));
  return old?.isFile() ? size - old.size : size + BLOCK_BYTES * file.split("/").length;
}

/** A reader sees the old file or the new, and never a part. It keeps its permissions. */
export async function writeWithin(root: string, file: string, bytes: Uint8Array): Promise<void> {
  if (!existsSync(root)) throw noFolder();
  const replace = async (folder: string) => {
    const target = path.join(folder, path.posix.basename(file));
    const old = lstatSync(target, { throwIfNoEntry: false });
    const draft = `.${randomUUID()}`;
    try {
      await writeNew(path.join(folder, draft), bytes, old?.isFile() ? old.mode & 0o777 : undefined);
      await whenUnlocked(() => rename(path.join(folder, draft), target));
    } finally {
      await removeWithin(folder, draft);
    }
  };
  await inFolder(root, file.split("/").slice(0, -1), replace, { create: true }).catch((error) => {
    const [code, why] = FAULTS[error.code] ?? [];
    throw code ? new BridgeError(code, `${file} was not written, because ${why}.`) : error;
  });
}

async function writeNew(file: string, bytes: Uint8Array, mode: number | undefined): Promise<void> {
  const handle = await open(file, "wx");
  try {
    await handle.writeFile(bytes);
    if (mode !== undefined) await handle.chmod(mode);
  } finally {
    await handle.close();
  }
}
