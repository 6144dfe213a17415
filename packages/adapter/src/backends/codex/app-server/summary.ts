import { stat } from "node:fs/promises";
import { lastCompaction } from "../session-file/file.ts";
import type { Connection } from "./connection.ts";
import { results } from "./protocol.ts";

/** A compaction that has just happened is near the end of the file. */
const TAIL_BYTES = 16 * 1024 * 1024;

/** The summary of a thread's latest compaction. Empty where the file is out of reach, as an attached app-server's is. */
export async function readSummary(connection: Connection, threadId: string): Promise<string> {
  try {
    const { path } = (await connection.request("thread/read", { threadId }, results.read)).thread;
    if (!path) return "";
    return (await lastCompaction(path, Math.max(0, (await stat(path)).size - TAIL_BYTES)))?.summary ?? "";
  } catch {
    return "";
  }
}
