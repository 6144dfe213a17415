import path from "node:path";
import { defaultDataDir, expandHome, type Workspace } from "@codex-ag-ui/core";
import type { Tenant } from "../workspace.ts";
import { Checkpoints } from "./checkpoints/checkpoints.ts";
import { type FolderOptions, Folders, type Worker } from "./folders/folders.ts";
import { LocalWorkspace } from "./workspace.ts";

/** The workspaces of one agent's threads, on this machine's disk. */
export class LocalWorkspaces {
  readonly worker: Worker;
  readonly folders: Folders;
  readonly checkpoints: Checkpoints;

  constructor(worker: Worker, options: FolderOptions & { checkpoints?: boolean }) {
    const dataDir = path.resolve(expandHome(options.dataDir ?? defaultDataDir()));
    this.worker = worker;
    this.folders = new Folders(worker, options, dataDir);
    this.checkpoints = new Checkpoints(worker, dataDir, options.checkpoints === true && this.folders.hasFolder);
  }

  of(tenant: Tenant): LocalWorkspace {
    return new LocalWorkspace(this, tenant);
  }

  /** Copies a shared folder ahead of its first turn. Gives why it has no checkpoints, if they were asked for in vain. */
  async warm(): Promise<string | undefined> {
    const shared = this.checkpoints.on ? await this.folders.find(undefined).catch(() => undefined) : undefined;
    return this.checkpoints.warm(shared);
  }

  /** Deletes the checkpoints of all threads that have worked in a folder which has been removed. */
  eraseCheckpointsOf({ folder }: Workspace): Promise<void> {
    return this.checkpoints.eraseFolder(folder);
  }

  close(): Promise<void> {
    return this.checkpoints.close();
  }
}
