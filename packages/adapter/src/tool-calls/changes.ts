import path from "node:path";
import type { FileChange } from "@codex-ag-ui/core";

/** As agents report it: absolute paths, bare content for an added or deleted file, and hunks with no header. */
export interface ReportedChange {
  path: string;
  kind: string;
  movedTo?: string | null;
  diff?: string | null;
}

export function fileChange(change: ReportedChange, cwd: string | undefined): FileChange {
  const kind = change.kind === "add" || change.kind === "delete" ? change.kind : "update";
  const file = relativeTo(cwd, change.path);
  const movedTo = change.movedTo ? relativeTo(cwd, change.movedTo) : undefined;
  if (typeof change.diff !== "string") return { path: file, kind, movedTo };
  const before = kind === "add" ? "/dev/null" : label("a", file);
  const after = kind === "delete" ? "/dev/null" : label("b", movedTo ?? file);
  const hunks =
    kind === "update"
      ? change.diff.replace(`\n\nMoved to: ${change.movedTo}`, "")
      : wholeFile(change.diff, kind === "add" ? "+" : "-");
  return {
    path: file,
    kind,
    movedTo,
    diff: hunks.startsWith("--- ") ? hunks : `--- ${before}\n+++ ${after}\n${hunks}`,
  };
}

export function relativeTo(cwd: string | undefined, file: string): string {
  if (cwd === undefined || !path.isAbsolute(file)) return file;
  const relative = path.relative(cwd, file);
  const outside = relative === "" || relative.split(path.sep)[0] === ".." || path.isAbsolute(relative);
  return outside ? file : relative.replaceAll(path.sep, "/");
}

const label = (side: string, file: string) => (path.isAbsolute(file) ? file : `${side}/${file}`);

function wholeFile(content: string, sign: "+" | "-"): string {
  if (content === "") return "";
  const lines = content.replace(/\n$/, "").split("\n");
  const range = sign === "+" ? `-0,0 +1,${lines.length}` : `-1,${lines.length} +0,0`;
  const ending = content.endsWith("\n") ? "" : "\\ No newline at end of file\n";
  return `@@ ${range} @@\n${sign}${lines.join(`\n${sign}`)}\n${ending}`;
}
