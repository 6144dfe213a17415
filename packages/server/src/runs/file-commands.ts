// Listing, writing and archives, on the node that has a thread's folder. They keep to the rule of downloads.
import type { ThreadFiles } from "@codex-ag-ui/adapter/internal";
import type { ArchiveQuery, TreePage, TreeQuery, WrittenFile } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import type { RunDeps } from "./deps.ts";
import { refusalFor } from "./file-refusals.ts";
import { requireSight } from "./files.ts";
import type { Claims } from "./folder-work.ts";

type InFolder = { claims: Claims } & (
  | { type: "makeFolder" }
  | { type: "tree"; query: TreeQuery }
  | { type: "write"; path: string; base64: string }
  | { type: "archive"; query: ArchiveQuery }
);

export type FileCommand = InFolder | { type: "archivePiece"; id: string; cancel?: true };

export interface FileResults {
  makeFolder: object;
  tree: TreePage;
  write: WrittenFile;
  archive: { id: string };
  /** Empty at the end. */
  archivePiece: { base64: string };
}

type FileResult = FileResults[FileCommand["type"]];

export const isFileCommand = (command: { type: string }): command is FileCommand =>
  ["makeFolder", "tree", "write", "archive", "archivePiece"].includes(command.type);

/** Gives the part that may take long, or nothing if another node has taken the thread. */
export async function reachFiles(deps: RunDeps, command: FileCommand, thread: ThreadRow) {
  const { archives, folderWork, log } = deps;
  const refuse = (error: unknown) => Promise.reject(refusalFor(log, thread, error));
  if (command.type === "archivePiece") return () => archives.nextPiece(thread, command).catch(refuse);
  if (command.type === "makeFolder" && folderWork.isMade(thread)) return async () => ({});
  if (!(await folderWork.claim(thread))) return undefined;
  const work = (files: ThreadFiles) => carryOut(deps, command, thread, files);
  return () => folderWork.inFolder(thread, command.claims, work).catch(refuse);
}

async function carryOut(
  { archives, changes }: RunDeps,
  command: InFolder,
  thread: ThreadRow,
  files: ThreadFiles,
): Promise<FileResult> {
  await requireSight(files, thread, "This agent's folder is shared, so only the operator may reach its files.");
  if (command.type === "archive") return archives.begin(thread, files, command.query);
  if (command.type === "write") {
    const written = await files.write(command.path, Buffer.from(command.base64, "base64"));
    changes.tell({ owner: thread.owner, threadId: thread.id });
    return written;
  }
  const page = await files.list(command.type === "tree" ? command.query : { limit: 1 });
  // The same for what is hidden as for what is not there.
  if (!page) throw new Refusal("not_found", "This thread has no such folder to list.");
  return page;
}
