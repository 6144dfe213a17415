import { parsePatch, type StructuredPatch } from "diff";

export interface DiffLine {
  kind: "added" | "removed" | "same" | "note";
  text: string;
  /** In the old file for a removed line, else in the new one. */
  number?: number;
}

interface FileDiff {
  path: string;
  lines: DiffLine[];
}

const KINDS: Record<string, DiffLine["kind"]> = { "+": "added", "-": "removed", " ": "same" };

/** The files of a unified diff. One that does not parse is kept whole, since nothing may be hidden from an approval. */
export function filesOf(diff: string): FileDiff[] {
  const lines = diff.trimEnd().split("\n").map(unnumbered);
  try {
    const files = parsePatch(diff).map(toFile);
    const parsed = files.flatMap((file) => file.lines);
    // The parser passes over what stands outside a hunk.
    if (files.some(({ path }) => path !== "") && changesIn(parsed) >= changesIn(lines)) return files;
  } catch {
    // Cut short, or not a unified diff.
  }
  return [{ path: "", lines }];
}

/** The lines of one file's diff, if it has one. */
export const linesIn = (diff: string | undefined): DiffLine[] =>
  diff ? filesOf(diff).flatMap(({ lines }) => lines) : [];

export const countOf = (lines: readonly DiffLine[], kind: DiffLine["kind"]): number =>
  lines.filter((line) => line.kind === kind).length;

const changesIn = (lines: readonly DiffLine[]) => countOf(lines, "added") + countOf(lines, "removed");

function unnumbered(line: string): DiffLine {
  const kind = /^(\+\+\+|---) /.test(line) ? undefined : KINDS[line.charAt(0)];
  return kind ? { kind, text: line.slice(1) } : { kind: "note", text: line };
}

function toFile({ oldFileName, newFileName, hunks }: StructuredPatch): FileDiff {
  const name = newFileName === "/dev/null" ? oldFileName : newFileName;
  const lines = hunks.flatMap((hunk, index): DiffLine[] => {
    let { oldStart: before, newStart: after } = hunk;
    const numbered = hunk.lines.map((line): DiffLine => {
      const kind = KINDS[line.charAt(0) || " "] ?? "note";
      const text = line.slice(1).replace(/\r$/, "");
      if (kind === "note") return { kind, text: text.trim() };
      if (kind === "same") before++;
      return { kind, text, number: kind === "removed" ? before++ : after++ };
    });
    return index === 0 ? numbered : [{ kind: "note", text: "⋯" }, ...numbered];
  });
  return { path: name?.replace(/^[ab]\//, "") ?? "", lines };
}
