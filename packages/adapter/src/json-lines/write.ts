// JavaScript counts an emoji as two characters, and a string may hold just one of them. JSON then spells it `\ud83d`,
// which Codex answers with silence and model APIs with a refusal of the whole thread.

import type { Writable } from "node:stream";
import { leastSize, printJson } from "@codex-ag-ui/core";

const AT_ONCE = 1024 * 1024;

/** JSON that any parser takes: half a character becomes U+FFFD, in keys too. */
export const wellFormedJson = (value: unknown): string => wellFormed(JSON.stringify(value));

/**
 * Gives `write` each value's JSON, in order. A large one, as with images, comes in several pieces, so that it does not
 * hold the event loop. `ends`: the piece is the last of its value.
 */
export function jsonWriter(write: (piece: string, ends: boolean) => void): (value: unknown) => void {
  let last: Promise<void> | undefined;
  return (value) => {
    if (!last && leastSize(value, AT_ONCE) <= AT_ONCE) return write(wellFormedJson(value), true);
    const written: Promise<void> = Promise.resolve(last).then(async () => {
      await printJson(value, (piece) => write(wellFormed(piece), false));
      if (last === written) last = undefined;
      write("", true);
    });
    last = written;
  };
}

/** A `write` for `jsonWriter` that puts each value on a line of a stream. */
export const linesTo = (stream: Writable) => (piece: string, ends: boolean) =>
  // As bytes, or all that has queued up would be encoded at once.
  void stream.write(ends ? `${piece}\n` : Buffer.from(piece));

function wellFormed(json: string): string {
  // `stringify` escapes a surrogate only when it stands alone.
  return json.includes("\\ud")
    ? json.replace(/\\\\|\\ud[89a-f]../g, (found) => (found[1] === "u" ? "\ufffd" : found))
    : json;
}
