// For agents that report an edit as the text before and after it, where Codex reports a diff.
import { structuredPatch } from "diff";
import type { FileChange } from "../client/payloads.ts";
import { fileChange } from "./codex/tools.ts";

/** Comparing takes time in the square of the changed lines. Beyond this, a change has no `diff`. */
const MAX_CHANGED_LINES = 2000;

export interface Hunk {
  oldStart: number;
  oldLines: number;
  newStart: number;
  newLines: number;
  lines: string[];
}

/** Without `before`, the file is new. */
export function changeOf(path: string, before: string | undefined, after: string, cwd?: string): FileChange {
  if (before === undefined) return fileChange({ path, kind: "add", diff: after }, cwd);
  const options = { context: 3, maxEditLength: MAX_CHANGED_LINES };
  return updateOf(path, structuredPatch(path, path, before, after, "", "", options)?.hunks, cwd);
}

/** Where only the replaced passage is known, the diff's line numbers count from the start of the passage. */
export const passageChange = (path: string, before: string, after: string, cwd?: string): FileChange =>
  changeOf(path, before === "" ? undefined : `${before}\n`, before === "" ? after : `${after}\n`, cwd);

export function updateOf(path: string, hunks: Hunk[] | undefined, cwd?: string): FileChange {
  const range = (start: number, count: number) => `${count === 0 ? Math.max(start - 1, 0) : start},${count}`;
  const diff = hunks?.map(
    ({ oldStart, oldLines, newStart, newLines, lines }) =>
      `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join("\n")}\n`,
  );
  return fileChange({ path, kind: "update", diff: diff?.join("") }, cwd);
}
