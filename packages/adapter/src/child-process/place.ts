import { existsSync } from "node:fs";
import path from "node:path";
import { realPath, type Workspace } from "@codex-ag-ui/core";
import { NO_FOLDER_YET, type ProcessSettings } from "./environment.ts";
import { covering } from "./patterns.ts";

/** A folder that holds no project's settings. */
export const NO_PROJECT = path.parse(process.execPath).root;

export interface Placed {
  /** The thread's folder, if that is not the one which the agent shares. */
  place?: Workspace;
}

/** `trusts` tells whether the user has trusted a folder in the agent's program. Only the operator's copy inherits that. */
export function settingsIn<Settings extends ProcessSettings>(
  settings: Settings,
  workspace: Workspace | undefined,
  trusts: (folder: string) => boolean = () => false,
): Settings & Placed {
  if (!workspace) return settings;
  // The user's rules refer to the original, which is all of it that this machine has.
  if (workspace.executor) return { ...settings, cwd: originalOf(workspace), place: workspace };
  const { cwd = process.cwd() } = settings;
  const original = originalOf(workspace);
  // A thread may bring its folder along from another agent. `trustWorkspace` holds only for this agent's own `cwd`.
  const isMine = cwd === NO_FOLDER_YET || realPath(cwd) === original;
  if (isMine && workspace.scope === "shared") return settings;
  const inherits = inheritsTrust(workspace) && trusts(original);
  const trustWorkspace = (settings.trustWorkspace && isMine) || inherits;
  return { ...settings, cwd: workspace.folder, trustWorkspace, place: workspace };
}

/** A clone has none of the files that the user has trusted. */
export const inheritsTrust = ({ copy }: Workspace): boolean =>
  copy?.forOperator === true && copy.repository === undefined;

export const hasManyFolders = ({ cwd, workspace }: ProcessSettings): boolean =>
  workspace !== false && (workspace !== true || cwd === NO_FOLDER_YET);

/** The folder that a workspace is a copy of, or else its own. */
export function originalOf({ folder, copy, executor }: Workspace): string {
  if (executor) return executor.origin !== undefined && existsSync(executor.origin) ? executor.origin : NO_PROJECT;
  return copy ? path.join(copy.origin, path.relative(copy.root, folder)) : folder;
}

/**
 * An absolute path or glob that reaches into the original, as it reads for the copy. With `above`, one that names
 * a folder around the original gives the whole copy.
 */
export function inCopy(pattern: string, { copy }: Pick<Workspace, "copy">, above = false): string | undefined {
  if (!copy) return undefined;
  const parts = realPath(pattern).split(/[/\\]/).filter(Boolean);
  const way = copy.origin.split(path.sep).filter(Boolean);
  const within = (index: number) => [copy.root, ...parts.slice(index)].join("/");
  for (const [index, name] of way.entries()) {
    const part = parts[index];
    if (part === undefined) return above ? copy.root : undefined;
    if (part === "**") return within(index);
    if (!covering("/", part)(`/${name}`)) return undefined;
  }
  return within(way.length);
}
