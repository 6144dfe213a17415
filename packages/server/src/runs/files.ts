import { closeSync, fstatSync, read } from "node:fs";
import { promisify } from "node:util";
import { removeAttachments } from "@codex-ag-ui/adapter";
import { messageOf } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import { linkOf } from "../store/threads.ts";
import type { RunServices } from "./services.ts";

/** A file is read a piece at a time, since the pieces may have to pass from the thread's node through the database. */
const PIECE_BYTES = 1024 * 1024;

export interface FileRequest {
  type: "file";
  path: string;
  offset: number;
}

export interface FilePiece {
  /** Of the whole file. */
  size: number;
  /** Changes when the file does. */
  version: string;
  base64: string;
}

export async function readFilePiece(
  { roster, limits }: RunServices,
  { path, offset }: FileRequest,
  thread: ThreadRow,
): Promise<FilePiece> {
  const agent = roster.get(thread.agent_id);
  if (thread.owner !== OPERATOR && (await agent.workspaceOf(thread))?.scope === "shared")
    throw new Refusal("forbidden", "This agent's folder is shared, so only the operator may fetch its files.");
  const descriptor = await agent.openFile?.(path, thread);
  // The same for what is hidden as for what is not there.
  if (descriptor === undefined) throw new Refusal("not_found", "This thread's folder has no such file to give.");
  try {
    const { size, ino, mtimeMs } = fstatSync(descriptor);
    if (size > limits.fileBytes)
      throw new Refusal("too_large", `This file has ${size} bytes. The limit (fileBytes) is ${limits.fileBytes}.`);
    const piece = Buffer.alloc(Math.max(0, Math.min(PIECE_BYTES, size - offset)));
    const { bytesRead } = await promisify(read)(descriptor, piece, 0, piece.length, offset);
    return { size, version: [ino, size, mtimeMs].join(), base64: piece.toString("base64", 0, bytesRead) };
  } finally {
    closeSync(descriptor);
  }
}

/** Gives a sentence if some remain. */
export const removeThreadAttachments = (thread: ThreadRow): Promise<string[]> =>
  removeAttachments(linkOf(thread)).then(
    () => [],
    (error) => [`Attachments of the thread ${thread.id} remain. ${messageOf(error)}`],
  );
