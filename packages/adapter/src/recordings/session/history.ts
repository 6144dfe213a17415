import { envelopeOf, type SessionMeta } from "../../backends/codex/session-file/records.ts";
import { fileChunks, type Lines, readLines } from "../lines.ts";
import { readMeta, type SessionFolder } from "./folder.ts";

/**
 * The lines of a file. From the third generation on, a fork or a revert copies nothing: its file names another, and
 * the line at which to leave that one. Those lines then come first, after the file's own header.
 */
export async function* linesWithHistory(file: string, folder: SessionFolder, warn?: (message: string) => void): Lines {
  const meta = await readMeta(file);
  if (!meta) return yield* readLines(fileChunks(file), warn);

  // Listing the folder is not free, so only for someone who listens.
  const successor = warn && (await folder.successorOf(file));
  if (successor) warn(`This session was later reverted, and goes on in ${successor}.`);

  const parts = [{ file, end: Number.POSITIVE_INFINITY }];
  let base: SessionMeta["history_base"] = meta.history_base;
  for (const seen = new Set([file]); base; ) {
    const earlier = await folder.file(base.thread_id);
    if (earlier === undefined || seen.has(earlier)) break;
    seen.add(earlier);
    parts.push({ file: earlier, end: Math.min(base.end_ordinal_exclusive, parts.at(-1)?.end ?? 0) });
    base = (await readMeta(earlier))?.history_base;
  }
  if (parts.length === 1) return yield* readLines(fileChunks(file), warn);

  yield [{ type: "session_meta", timestamp: meta.timestamp, payload: { ...meta, history_base: base } }];
  for (const { file, end } of parts.reverse()) yield* linesBefore(readLines(fileChunks(file), warn), end);
}

async function* linesBefore(source: Lines, end: number): Lines {
  for await (const lines of source) {
    const over = lines.findIndex((line) => {
      const ordinal = envelopeOf(line)?.ordinal;
      return typeof ordinal === "number" && ordinal >= end;
    });
    if (over !== -1) return yield lines.slice(0, over);
    yield lines;
  }
}
