import { readdir } from "node:fs/promises";
import path from "node:path";
import { remove } from "@codex-ag-ui/core";
import { z } from "zod";

/** The paths in a folder, or none if there is no such folder. */
export const filesIn = (folder: string): Promise<string[]> =>
  readdir(folder).then(
    (names) => names.map((name) => path.join(folder, name)),
    (error) => (error.code === "ENOENT" || error.code === "ENOTDIR" ? [] : Promise.reject(error)),
  );

/** Removes what is named after a session in these folders, and tells whether there was any. */
export async function removeNamed(id: string, folders: string[]): Promise<boolean> {
  // Anything shorter could be a part of another session's name.
  if (!z.guid().safeParse(id).success) return false;
  let found = false;
  for (const folder of folders) {
    for (const file of (await filesIn(folder)).filter((one) => path.basename(one).includes(id))) {
      await remove(file);
      found = true;
    }
  }
  return found;
}
