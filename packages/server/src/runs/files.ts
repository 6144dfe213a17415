import { maySee, type ThreadFiles, Workspaces } from "@codex-ag-ui/adapter/internal";
import { OPERATOR_USER, readLink } from "@codex-ag-ui/core";
import { userIdOf } from "../access/caller.ts";
import type { Roster } from "../agents/roster.ts";
import { Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import { type LinkedThread, linkOf } from "../store/threads.ts";
import { PIECE_BYTES } from "./archives.ts";
import type { RunDeps } from "./deps.ts";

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
  { roster, limits }: RunDeps,
  { path, offset }: FileRequest,
  thread: ThreadRow,
): Promise<FilePiece> {
  const files = roster.get(thread.agent_id).files?.(thread);
  if (files)
    await requireSight(files, thread, "This agent's folder is shared, so only the operator may fetch its files.");
  const piece = await files?.read(path, { offset, length: PIECE_BYTES }).catch((error) => {
    if (readLink(linkOf(thread)).workspace?.executor) throw error;
    throw new Refusal("agent_unavailable", "The agent's deny rules cannot be read now, so no file is given.");
  });
  // The same for what is hidden as for what is not there.
  if (!piece) throw new Refusal("not_found", "This thread's folder has no such file to give.");
  const { size, version, bytes } = piece;
  if (size > limits.fileBytes)
    throw new Refusal("too_large", `This file has ${size} bytes. The limit (fileBytes) is ${limits.fileBytes}.`);
  return { size, version, base64: Buffer.from(bytes).toString("base64") };
}

/** Refuses a thread's owner its folder, if that is not theirs to see. */
export async function requireSight(files: ThreadFiles, { owner }: ThreadRow, message: string): Promise<void> {
  // A `cwd` that is missing is for a run to report.
  const workspace = await files.locate().catch(() => undefined);
  if (workspace && !maySee({ id: userIdOf(owner) }, workspace)) throw new Refusal("forbidden", message);
}

/** For forking and removing. A thread keeps its files when it goes to an agent that has none, or that is not served. */
export function filesOf(roster: Roster, thread: LinkedThread & Pick<ThreadRow, "agent_id">): ThreadFiles {
  const { key } = thread;
  const tenant = { key, name: key, threadId: key, user: OPERATOR_USER, metadata: {}, link: readLink(linkOf(thread)) };
  const unserved = () => new Workspaces({ isolated: false }, { workspace: false }).of(tenant);
  return roster.find(thread.agent_id)?.files?.(thread) ?? unserved();
}
