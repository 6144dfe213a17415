import { isObject } from "@codex-ag-ui/core";
import { parseJson } from "./records.ts";
import { isTable, Joined, Returned } from "./script-outline.ts";

/** What a script printed of a call's result. A result that is no object is its `output`. */
export type Printed = Record<string, unknown>;

/** Lays what a script printed beside what its code says that it prints. The results are by the place of each call. */
export function resultsIn(texts: string[], prints: unknown[]): Map<number, Printed> {
  const results = new Map<number, Printed>();
  const match = (print: unknown, shown: unknown): void => {
    if (print instanceof Joined) {
      if (typeof shown === "string") for (const [piece, text] of split(print.pieces, shown)) match(piece, text);
      return;
    }
    const isField = print instanceof Returned && print.field !== undefined;
    const value = typeof shown === "string" && !isField ? (parseJson(shown) ?? shown) : shown;
    if (print instanceof Returned) {
      const fields = print.field ? { [print.field]: value } : isObject(value) ? value : { output: shown };
      results.set(print.call, { ...results.get(print.call), ...fields });
    } else if ((Array.isArray(print) || isTable(print)) && typeof value === "object" && value !== null) {
      for (const [key, inner] of Object.entries(print))
        if (Object.hasOwn(value, key)) match(inner, Reflect.get(value, key));
    }
  };
  for (const [at, text] of texts.entries()) match(prints[at], text);
  return results;
}

/** The text that stands for each piece which is not literal. Nothing, unless the literal ones mark them all off. */
function split(pieces: unknown[], text: string): [piece: unknown, text: string][] {
  const holes: unknown[] = [];
  const marks = [""];
  for (const piece of pieces) {
    if (typeof piece === "string") marks[holes.length] += piece;
    else marks[holes.push(piece)] = "";
  }
  const first = marks.shift() ?? "";
  const last = marks.pop() ?? "";
  if (!text.startsWith(first) || !text.endsWith(last) || marks.includes("")) return [];
  let rest = text.slice(first.length, text.length - last.length);
  const found: [unknown, string][] = [];
  for (const [at, mark] of marks.entries()) {
    // A command's output may hold any mark, so the last one after it is the true one.
    const isOutput = (holes[at] as Partial<Returned> | undefined)?.field === "output";
    const end = isOutput && at === marks.length - 1 ? rest.lastIndexOf(mark) : rest.indexOf(mark);
    if (end === -1) return [];
    found.push([holes[at], rest.slice(0, end)]);
    rest = rest.slice(end + mark.length);
  }
  return [...found, [holes.at(-1), rest]];
}
