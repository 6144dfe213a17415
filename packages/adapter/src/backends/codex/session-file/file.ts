// A thread's file holds what Codex does not tell: a compaction's summary and, on `exec`, that there was one at all.
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import path from "node:path";
import { isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import { JsonLineReader } from "../../../json-lines/read.ts";
import { timeOfId } from "../ids.ts";

const DAY_MS = 86_400_000;

const compacted = z.object({ message: z.string() }).catch({ message: "" });

export interface SessionFile {
  path: string;
  bytes: number;
}

/** Where a thread that began at this time may be. The folder is named for the day in Codex's time zone. */
export const dayFolders = (home: string, time: number): string[] =>
  [0, -DAY_MS, DAY_MS].map((shift) => {
    const day = new Date(time + shift).toJSON()?.slice(0, 10) ?? "";
    return path.join(home, "sessions", ...day.split("-"));
  });

export async function findSessionFile(home: string, threadId: string): Promise<SessionFile | undefined> {
  for (const folder of dayFolders(home, timeOfId(threadId))) {
    const name = (await readdir(folder).catch(() => [])).find((one) => one.endsWith(`${threadId}.jsonl`));
    const found = name && (await stat(path.join(folder, name)).catch(() => undefined));
    if (name && found) return { path: path.join(folder, name), bytes: found.size };
  }
  return undefined;
}

/** The last compaction after a place in the file. OpenAI's own has an empty `summary`. */
export async function lastCompaction(file: string, start: number): Promise<{ summary: string } | undefined> {
  let summary: string | undefined;
  const reader = new JsonLineReader((line) => {
    if (isObject(line) && line.type === "compacted") summary = compacted.parse(line.payload).message;
  });
  for await (const chunk of createReadStream(file, { start })) reader.push(chunk);
  return summary === undefined ? undefined : { summary };
}
