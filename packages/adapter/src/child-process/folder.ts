import { realpathSync, statSync } from "node:fs";
import path from "node:path";
import { BridgeError } from "@codex-ag-ui/core";

/** The real path of a folder, which is how agents report it. `option` names the setting that is wrong otherwise. */
export function requireFolder(folder: string, option: string): string {
  try {
    if (statSync(folder).isDirectory()) return realpathSync.native(folder);
  } catch {
    // Reported below.
  }
  throw new BridgeError(
    "invalid_folder",
    `${folder} is not a folder that can be opened. Create it, or change "${option}".`,
  );
}

/** A folder and all that it lies in, nearest first. */
export function lineage(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...lineage(parent)];
}
