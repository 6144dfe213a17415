// Comments on the lines of a diff, from the first key until they are in the outbox.
import { useEffect, useMemo, useReducer, useRef } from "react";
import type { DiffLine } from "../../content/diff-lines.ts";
import { useRemembered } from "../../thread/hooks.ts";
import { newId } from "../../thread/ids.ts";
import { isFields, parseFields } from "../../thread/json.ts";
import { commentsPlace } from "./tabs.ts";

/** How much of a line a comment keeps and quotes. A minified file is one line. */
const QUOTED = 300;

export interface LineComment {
  id: string;
  path: string;
  /** As it was when the comment was begun. */
  line: DiffLine;
  text: string;
}

export type Comments = ReturnType<typeof useComments>;

/** A thread's unsent comments, which all of the browser's tabs share. */
export function useComments(threadName: string) {
  const [json, keep] = useRemembered(...commentsPlace(threadName));
  const [, readAgain] = useReducer((count) => count + 1, 0);
  useEffect(() => {
    addEventListener("storage", readAgain);
    return () => removeEventListener("storage", readAgain);
  }, []);

  const all = useMemo(() => {
    const kept = parseFields(json)?.comments;
    return Array.isArray(kept) ? kept.filter(isComment) : [];
  }, [json]);
  const set = (comments: LineComment[]) => keep(comments.length > 0 ? JSON.stringify({ comments }) : "");

  const written = all.filter(({ text }) => text.trim() !== "");
  const typedIn = useRef<string>(undefined);

  return {
    all,
    written,
    /** The id of the comment that has the focus, and keeps it if its line moves. */
    typedIn,
    begin(path: string, line: DiffLine): void {
      const id = newId();
      typedIn.current = id;
      set([...written, { id, path, line: { ...line, text: line.text.slice(0, QUOTED) }, text: "" }]);
    },
    write: (id: string, text: string) => set(all.map((one) => (one.id === id ? { ...one, text } : one))),
    remove: (id: string) => set(all.filter((one) => one.id !== id)),
    clear: () => set([]),
  };
}

const isComment = (value: unknown): value is LineComment =>
  isFields(value) &&
  [value.id, value.path, value.text, Object(value.line).text].every((field) => typeof field === "string");

/** Where a comment's line is now, since a later turn may have moved it. It is -1 if it has gone, or could be any of several. */
export function placeOf({ line }: LineComment, lines: readonly DiffLine[]): number {
  const isAlike = (other: DiffLine) =>
    other.kind !== "note" &&
    (other.kind === "removed") === (line.kind === "removed") &&
    other.text.slice(0, QUOTED) === line.text;
  const unmoved = lines.findIndex((other) => other.number === line.number && isAlike(other));
  if (unmoved !== -1) return unmoved;
  const first = lines.findIndex(isAlike);
  return first === lines.findLastIndex(isAlike) ? first : -1;
}

export const lineName = ({ kind, number }: DiffLine): string =>
  `${kind === "removed" ? "removed line" : "line"} ${number}`;

/** The one message that takes comments to the agent, by file and line. `linesOf` gives a file's diff as it is now. */
export function messageOf(comments: readonly LineComment[], linesOf: (path: string) => readonly DiffLine[]): string {
  const placed = comments.map((comment) => {
    const lines = linesOf(comment.path);
    return { ...comment, now: lines[placeOf(comment, lines)] };
  });
  const numberOf = ({ now, line }: (typeof placed)[number]) => (now ?? line).number ?? 0;
  const parts = placed
    .toSorted((one, other) => one.path.localeCompare(other.path) || numberOf(one) - numberOf(other))
    .map(({ path, line, now, text }) => {
      const where = now ? lineName(now) : `${lineName(line)} at the time`;
      return `${path}, ${where}:\n> ${line.text.trim()}\n${text.trim()}`;
    });
  return [`Please address ${comments.length === 1 ? "this comment" : "these comments"}.`, ...parts].join("\n\n");
}
