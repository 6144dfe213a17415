import type { FileChange } from "@codex-ag-ui/core";
import { fileChange, type ReportedChange } from "../../../tool-calls/changes.ts";

/**
 * Reads a patch in Codex's own format, which is all that older files keep of an edit. That format finds its place
 * by context alone, so the line numbers in the resulting hunks count from 1 and are not the file's.
 */
export function changesIn(patch: string, cwd: string | undefined): FileChange[] {
  const files: { change: ReportedChange; hunks: string[][] }[] = [];
  for (const line of patch.split(/\r?\n/)) {
    const [, verb, path] = /^\*\*\* (Add|Update|Delete) File: (.+)/.exec(line) ?? [];
    const file = files.at(-1);
    if (verb && path) files.push({ change: { path, kind: verb.toLowerCase() }, hunks: [[]] });
    else if (line === "*** End Patch") break;
    else if (file && line.startsWith("*** Move to: ")) file.change.movedTo = line.slice("*** Move to: ".length);
    else if (line.startsWith("@@")) file?.hunks.push([]);
    else if (!line.startsWith("***")) file?.hunks.at(-1)?.push(line || " ");
  }
  return files.map(({ change, hunks }) => {
    if (change.kind === "delete") return fileChange(change, cwd);
    const diff =
      change.kind === "add"
        ? hunks
            .flat()
            .map((line) => `${line.slice(1)}\n`)
            .join("")
        : unified(hunks);
    return fileChange({ ...change, diff }, cwd);
  });
}

function unified(hunks: string[][]): string {
  let before = 1;
  let after = 1;
  let diff = "";
  for (const lines of hunks.filter(({ length }) => length > 0)) {
    const removed = lines.filter((line) => !line.startsWith("+")).length;
    const added = lines.filter((line) => !line.startsWith("-")).length;
    diff += `@@ -${before},${removed} +${after},${added} @@\n${lines.join("\n")}\n`;
    before += removed;
    after += added;
  }
  return diff;
}
