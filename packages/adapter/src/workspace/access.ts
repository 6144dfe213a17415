// The one rule on who may see which path of a workspace.
import { createHash } from "node:crypto";
import { BridgeError, isOperator, type User, type Workspace } from "@codex-ag-ui/core";
import type { IsDenied } from "../contract/backend.ts";
import type { CloneOwner } from "./workspace.ts";

/** Where attachments are saved, in a folder for each thread. It is the one place that every agent can read. */
export const ATTACHMENTS = ".attachments";

/** Codex's sandbox keeps a lock in the temporary folder, and that of an isolated agent is its workspace. */
export const SANDBOX_FOLDERS = "codex-bwrap-";

/** All that the bridge names, and the only ones that it pushes. */
export const BRANCHES = "codex-ag-ui/";

/** Also as Windows and macOS would read them. */
const GIT_FOLDER = /(^|\/)(\.git|git~1)[. ]*(:|\/|$)/i;

/** With these, an agent's program starts hooks and MCP servers, outside any sandbox. */
const AGENT_SETTINGS = /(^|\/)(\.(codex|agents|claude|gemini|opencode|mcp\.json)|opencode\.jsonc?)[. ]*(:|\/|$)/i;

/** Whether a user may learn anything of a folder's files. One that all threads share is the operator's. */
export const maySee = (user: Pick<User, "id">, workspace: Workspace | undefined): workspace is Workspace =>
  workspace !== undefined && (workspace.scope !== "shared" || isOperator(user));

/** The folder, if it is a visitor's own. Nothing that it names outside itself may be read: what came of it would tell them. */
export const boundsFor = (user: Pick<User, "id">, { scope, folder, copy }: Workspace): string | undefined =>
  copy?.forOperator === false || (scope !== "shared" && !isOperator(user)) ? folder : undefined;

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

/** Tells the paths that a user may not write: what is hidden, what is git's or the bridge's, and for a visitor what is the agent's. */
export function protectedFrom(user: Pick<User, "id">, isDenied: IsDenied | undefined): (file: string) => boolean {
  const isHidden = hiddenBy(isDenied, []);
  return (file) => {
    const plain = file.replace(/\p{Cf}/gu, "");
    if (isHidden(file) || plain.split("/")[0]?.toLowerCase() === ATTACHMENTS) return true;
    return GIT_FOLDER.test(plain) || (!isOperator(user) && AGENT_SETTINGS.test(plain));
  };
}

/** The one branch that a clone commits on and may push. It is the same on every machine, so a lost clone finds it again. */
export function ownBranch(userId: string, { scope, name, key }: CloneOwner): string {
  const hash = createHash("sha256").update(JSON.stringify([userId, scope === "thread" ? key : name]));
  return `${BRANCHES}${scope === "thread" ? scope : "user"}-${hash.digest("hex").slice(0, 16)}`;
}

export const noFolder = () =>
  new BridgeError("no_folder", "This thread's files are no longer here. Send it a message, which makes new ones.");

export const noClone = () =>
  new BridgeError(
    "unsupported",
    'Only a thread that works in a clone can commit. It needs the option "workspace.git".',
  );
