import { expandHome, type Workspace } from "@codex-ag-ui/core";
import type { ProcessOptions } from "../child-process/environment.ts";
import { requireFolder } from "../child-process/folder.ts";
import type { OpenWorkspace } from "../contract/workspaces.ts";
import { branchIn } from "./branch.ts";

/** Decides in which folder each of an agent's threads works. */
export class Workspaces {
  /** None if the agent has no folder on this machine. */
  readonly #cwd: string | undefined;

  constructor({ cwd, workspace, url }: ProcessOptions & { workspace?: unknown; url?: string }) {
    this.#cwd = workspace === false || url !== undefined ? undefined : expandHome(cwd ?? process.cwd());
  }

  readonly open: OpenWorkspace = async () => this.#shared();

  /** Where a thread works, with the branch that is checked out there now. It makes nothing. */
  async find(had: Workspace | undefined): Promise<Workspace | undefined> {
    const found = had ?? this.#shared();
    return found && { ...found, branch: await branchIn(found.folder) };
  }

  #shared(): Workspace | undefined {
    return this.#cwd === undefined ? undefined : { scope: "shared", folder: requireFolder(this.#cwd, "cwd") };
  }
}
