import type { Dirent } from "node:fs";
import { posix } from "node:path";
import { paced } from "@codex-ag-ui/core";
import { entriesOf } from "./disk.ts";

export interface Walked {
  /** As `disk.ts` spells it. */
  path: string;
  entry: Dirent;
}

/**
 * Goes through a folder one level at a time, and follows no link. `choose` gets all entries of a level, and gives
 * those to yield and to go into.
 */
export async function* walk(folder: string, choose: (level: Walked[]) => Promise<Walked[]>, list = entriesOf) {
  for (let parents = ["."]; parents.length > 0; ) {
    const level: Walked[] = [];
    await paced(parents, (parent) => {
      for (const entry of list(folder, parent)) level.push({ path: posix.join(parent, entry.name), entry });
    });
    const chosen = await choose(level);
    yield chosen;
    parents = chosen.flatMap(({ path, entry }) => (entry.isDirectory() ? path : []));
  }
}
