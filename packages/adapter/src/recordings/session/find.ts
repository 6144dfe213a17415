import { stat } from "node:fs/promises";
import path from "node:path";
import type { Event } from "@ag-ui/core";
import { BridgeError, expandHome, isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import { type SessionMeta, timeOf } from "../../backends/codex/session-file/records.ts";
import type { TranslateOptions } from "../../to-ag-ui/operator.ts";
import { fileChunks, readLines } from "../lines.ts";
import { readAmong } from "../read.ts";
import { readMeta, SessionFolder } from "./folder.ts";

export interface SessionFile {
  /** Codex's id for the thread. */
  id: string;
  /** The file that it goes on in. */
  file: string;
  /** The name that the user gave it. */
  name?: string;
  archived: boolean;
  /** In milliseconds. */
  startedAt?: number;
  /** As `readRecording` reads its file. */
  read(options: TranslateOptions): AsyncGenerator<Event[]>;
}

const FILES_AT_ONCE = 8;

/**
 * The sessions in a `CODEX_HOME`, without those that Codex started for itself, such as sub-agents and reviews.
 * Given an id or the path of a file, it finds that one, or throws.
 */
export async function findSessions(home: string, named?: string): Promise<SessionFile[]> {
  const idOrFile = named && expandHome(named);
  const isFile = idOrFile !== undefined && (await stat(idOrFile).catch(() => undefined))?.isFile();
  const folder = isFile ? SessionFolder.around(idOrFile) : SessionFolder.ofHome(home);
  const names = await namesIn(home);
  // The file that a revert starts has the time of the revert.
  const originOf = async (id: string, meta: SessionMeta | undefined) => {
    const first = meta?.history_base && (await folder.file(id));
    return (first && (await readMeta(first).catch(() => undefined))) || meta;
  };
  const session = async (id: string, file: string, meta: SessionMeta | undefined): Promise<SessionFile> => ({
    id,
    file,
    name: names.get(id),
    archived: path.basename(path.dirname(file)) === "archived_sessions",
    startedAt: timeOf((await originOf(id, meta))?.timestamp),
    read: (options) => readAmong(folder, file, options),
  });

  if (idOrFile !== undefined) {
    const file = isFile
      ? ((await folder.successorOf(idOrFile)) ?? path.resolve(idOrFile))
      : await folder.latestOf(idOrFile.toLowerCase());
    if (file === undefined)
      throw new BridgeError("invalid_input", `"${idOrFile}" is neither a file nor the id of a session in ${home}.`);
    const meta = await readMeta(file);
    if (!meta) throw new BridgeError("invalid_input", `${file} does not start as a Codex session file does.`);
    return [await session(meta.id, file, meta)];
  }

  const sessions: SessionFile[] = [];
  const threads = await folder.threads();
  while (threads.length > 0) {
    const some = threads.splice(0, FILES_AT_ONCE);
    // A file that cannot be read stays in the list, so that whoever reads it learns why.
    const metas = await Promise.all(some.map(({ file }) => readMeta(file).catch(() => undefined)));
    for (const [index, { id, file }] of some.entries()) {
      const source = metas[index]?.source;
      if (!isObject(source) || !("subagent" in source || "internal" in source))
        sessions.push(await session(id, file, metas[index]));
    }
  }
  return sessions;
}

const naming = z.object({ id: z.string(), thread_name: z.string() });

/** The latest name of each thread that has one. */
async function namesIn(home: string): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  try {
    for await (const lines of readLines(fileChunks(path.join(home, "session_index.jsonl")))) {
      for (const { id, thread_name } of lines.flatMap((line) => naming.safeParse(line).data ?? []))
        names.set(id, thread_name);
    }
  } catch {
    // The file exists only once a thread has been named.
  }
  return names;
}
