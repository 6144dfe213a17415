// For agents that report an edit as the text before and after it, where Codex reports a diff.
import type { FileChange } from "@codex-ag-ui/core";
import { structuredPatch } from "diff";
import { fileChange } from "./changes.ts";

/** Comparing takes time in the square of the changed lines. Beyond this, the diff replaces the whole file. */
const MAX_CHANGED_LINES = 600;

interface Hunk {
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
  const hunks = structuredPatch(path, path, before, after, "", "", options)?.hunks;
  return updateOf(path, hunks ?? [rewrite(before, after)], cwd);
}

function rewrite(before: string, after: string): Hunk {
  const old = side("-", before);
  const now = side("+", after);
  return { oldStart: 1, oldLines: old.count, newStart: 1, newLines: now.count, lines: old.lines.concat(now.lines) };
}

function side(sign: string, text: string): { count: number; lines: string[] } {
  const lines = text.split("\n").map((line) => sign + line);
  if (lines.at(-1) === sign) return { count: lines.length - 1, lines: lines.slice(0, -1) };
  return { count: lines.length, lines: [...lines, "\\ No newline at end of file"] };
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
