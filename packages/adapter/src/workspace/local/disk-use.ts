import { closeSync, constants, lstatSync, openSync, readdirSync, type Stats } from "node:fs";
import { statfs } from "node:fs/promises";
import { pacer } from "@codex-ag-ui/core";
import { bytewise, OPEN_FILES } from "./disk.ts";

const MAX_DEPTH = 200;
/** No entry is free, though on some disks an empty one has no blocks. */
const LEAST_BYTES = 512;

export interface DiskUse {
  bytes: number;
  files: number;
}

/** What these folders take on their disk. A file with several names counts once, and no link is followed. */
export async function diskUseOf(folders: string[]): Promise<DiskUse> {
  const use = { bytes: 0, files: 0 };
  const linked = new Set<string>();
  const pace = pacer();
  const count = ({ dev, ino, nlink, blocks }: Stats) => {
    if (nlink > 1 && linked.size === linked.add(`${dev} ${ino}`).size) return;
    use.bytes += Math.max(LEAST_BYTES, blocks * 512);
    use.files++;
  };
  async function visit(place: string, depth: number): Promise<void> {
    const address = Buffer.from(place, "latin1");
    const stats = lstatSync(address);
    count(stats);
    if (!stats.isDirectory() || depth > MAX_DEPTH) return;
    // By its descriptor, a folder is reached even if its path is too long.
    const held = OPEN_FILES && openSync(address, constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW);
    try {
      const folder = typeof held === "number" ? `${OPEN_FILES}/${held}` : place;
      for (const name of readdirSync(Buffer.from(folder, "latin1"), "latin1")) {
        await visit(`${folder}/${name}`, depth + 1).catch(() => {});
        await pace();
      }
    } finally {
      if (typeof held === "number") closeSync(held);
    }
  }
  // What cannot be read, or is gone by now, is not counted.
  for (const folder of folders) await visit(bytewise(folder), 0).catch(() => {});
  return use;
}

/** Of the disk that a folder is on. Nothing if that cannot be told. */
export async function roomOn(folder: string): Promise<{ free: number; size: number } | undefined> {
  const stats = await statfs(folder).catch(() => undefined);
  return stats?.blocks ? { free: stats.bavail * stats.bsize, size: stats.blocks * stats.bsize } : undefined;
}
