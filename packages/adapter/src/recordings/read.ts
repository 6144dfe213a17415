import { stat } from "node:fs/promises";
import type { Event } from "@ag-ui/core";
import { expandHome } from "@codex-ag-ui/core";
import { Subject } from "rxjs";
import type { TimedEvent } from "../contract/decoder.ts";
import { type TranslateOptions, toAgUi } from "../to-ag-ui/operator.ts";
import { RecordingDecoder } from "./detect.ts";
import { decodeAll, fileChunks, readLines } from "./lines.ts";
import { SessionFolder } from "./session/folder.ts";
import { linesWithHistory } from "./session/history.ts";
import { withSubagents } from "./session/nest.ts";
import type { Chunks } from "./zstd.ts";

/**
 * Reads a recording of any format, from a file or from a stream as it arrives, and yields its AG-UI events, as many
 * at a time as are ready. It reads no faster than it is asked, so memory stays flat. Given the path of a Codex
 * session, it also reads the files beside it that hold the earlier history and the sub-agents.
 *
 * It throws if the source cannot be read or holds nothing recognisable. What it has yielded by then is whole runs.
 *
 * @example
 * for await (const events of readRecording("rollout.jsonl.zst")) events.forEach(show);
 */
export function readRecording(source: string | Chunks, options: TranslateOptions = {}): AsyncGenerator<Event[]> {
  return readAmong(undefined, typeof source === "string" ? expandHome(source) : source, options);
}

/** As `readRecording`, for many files of one folder, which is then listed only once. */
export async function* readAmong(
  listed: SessionFolder | undefined,
  source: string | Chunks,
  options: TranslateOptions,
): AsyncGenerator<Event[]> {
  // A path may also name a pipe, as `<(…)` does, and that can be read only once.
  const file = typeof source === "string" && (await stat(source).catch(() => undefined))?.isFile() ? source : undefined;
  const decoder = new RecordingDecoder({ ...options, live: file === undefined });
  let decoded: AsyncIterable<TimedEvent[]>;
  if (file === undefined) {
    decoded = decodeAll(
      readLines(typeof source === "string" ? fileChunks(source) : source, options.onWarning),
      decoder,
    );
  } else {
    const folder = listed ?? SessionFolder.around(file);
    decoded = withSubagents(
      decodeAll(linesWithHistory(file, folder, options.onWarning), decoder),
      folder,
      options.onWarning,
    );
  }

  const ready: Event[] = [];
  const turnEvents = new Subject<TimedEvent>();
  turnEvents.pipe(toAgUi(options)).subscribe((event) => ready.push(event));
  let failure: { error: unknown } | undefined;
  try {
    for await (const events of decoded) {
      for (const event of events) turnEvents.next(event);
      if (ready.length > 0) yield ready.splice(0);
    }
  } catch (error) {
    failure = { error };
  }
  if (!decoder.recognised) throw failure ? failure.error : decoder.refusal();
  if (failure) turnEvents.error(failure.error);
  else turnEvents.complete();
  if (ready.length > 0) yield ready;
  if (failure) throw failure.error;
}
