// The one rule on who may see which path of a workspace.
import { createHash } from "node:crypto";
import { isOperator, type User, type Workspace } from "@codex-ag-ui/core";
import type { IsDenied } from "../contract/backend.ts";

/** Where attachments are saved, in a folder for each thread. It is the one place that every agent can read. */
export const ATTACHMENTS = ".attachments";

/** Codex's sandbox keeps a lock in the temporary folder, and that of an isolated agent is its workspace. */
export const SANDBOX_FOLDERS = "codex-bwrap-";

/** Whether a user may learn anything of a folder's files. One that all threads share is the operator's. */
export const maySee = (user: Pick<User, "id">, workspace: Workspace | undefined): workspace is Workspace =>
  workspace !== undefined && (workspace.scope !== "shared" || isOperator(user));

/** What a user is told of where a thread works. */
export function placeFor(user: Pick<User, "id">, workspace: Workspace): Partial<Workspace> & Pick<Workspace, "scope"> {
  const { scope, folder, branch } = workspace;
  if (isOperator(user)) return { scope, folder, branch };
  return maySee(user, workspace) ? { scope, branch } : { scope };
}

/** The folder of a thread's attachments, from its workspace. */
export function attachmentsOf(user: Pick<User, "id">, threadId: string): string {
  const hash = createHash("sha256").update(JSON.stringify([user.id, threadId]));
  return `${ATTACHMENTS}/${hash.digest("hex").slice(0, 12)}`;
}

/**
 * Tells the paths that no list or diff of a thread names: what the user's deny rules hide, what belongs to the
 * sandbox, and all attachments but those in the folders `own`.
 */
export function hiddenBy(isDenied: IsDenied | undefined, own: string[]): (file: string) => boolean {
  const isOthers = (file: string) =>
    file.startsWith(`${ATTACHMENTS}/`) && !own.some((folder) => file.startsWith(`${folder}/`));
  return (file) => file.startsWith(SANDBOX_FOLDERS) || isOthers(file) || isDenied?.(file) === true;
}
