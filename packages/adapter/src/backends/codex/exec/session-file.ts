// `codex exec` tells neither of a compaction nor of turns that its thread has had elsewhere. The thread's file does.
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import path from "node:path";
import { timeOfId } from "../ids.ts";

const DAY_MS = 86_400_000;
/** Inside a string, the quotes would be escaped. */
const COMPACTED = '"type":"compacted"';

export interface SessionFile {
  path: string;
  bytes: number;
}

export async function findSessionFile(home: string, threadId: string): Promise<SessionFile | undefined> {
  // The folder is named for the day in Codex's time zone.
  for (const shift of [0, -DAY_MS, DAY_MS]) {
    const day = new Date(timeOfId(threadId) + shift).toJSON()?.slice(0, 10) ?? "";
    const folder = path.join(home, "sessions", ...day.split("-"));
    const name = (await readdir(folder).catch(() => [])).find((one) => one.endsWith(`${threadId}.jsonl`));
    const found = name && (await stat(path.join(folder, name)).catch(() => undefined));
    if (name && found) return { path: path.join(folder, name), bytes: found.size };
  }
  return undefined;
}

export async function compactedSince(file: SessionFile, start: number): Promise<boolean> {
  let tail = "";
  for await (const chunk of createReadStream(file.path, { start, encoding: "latin1" })) {
    if ((tail + chunk).includes(COMPACTED)) return true;
    tail = chunk.slice(-COMPACTED.length);
  }
  return false;
}
