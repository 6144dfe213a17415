import path from "node:path";
import { defaultDataDir, expandHome, type Workspace } from "@codex-ag-ui/core";
import { environmentFor } from "../../child-process/environment.ts";
import type { Tenant } from "../workspace.ts";
import { Checkpoints } from "./checkpoints/checkpoints.ts";
import { type FolderOptions, Folders, type Worker } from "./folders/folders.ts";
import { Spares } from "./folders/spares.ts";
import type { Machine } from "./services/command.ts";
import { RunningServices } from "./services/running.ts";
import { LocalWorkspace } from "./workspace.ts";

/** The workspaces of one agent's threads, on this machine's disk. */
export class LocalWorkspaces {
  readonly dataDir: string;
  readonly worker: Worker;
  readonly folders: Folders;
  readonly checkpoints: Checkpoints;
  readonly services = new RunningServices();
  readonly machine: () => Machine;
  readonly #spares: Spares;

  /** `codex` finds Codex's program on this machine, in whose sandbox services run. */
  constructor(worker: Worker, options: FolderOptions & { checkpoints?: boolean; codex?(): string }) {
    const dataDir = path.resolve(expandHome(options.dataDir ?? defaultDataDir()));
    this.dataDir = dataDir;
    this.worker = worker;
    this.folders = new Folders(worker, options, dataDir);
    this.checkpoints = new Checkpoints(worker, dataDir, options.checkpoints === true && this.folders.hasFolder);
    this.#spares = new Spares(this.checkpoints);
    this.machine = () => ({
      codex: options.codex?.(),
      env: environmentFor({ env: options.env, inheritEnv: options.inheritEnv, apiKey: options.apiKey }),
      home: path.join(dataDir, "sandbox"),
    });
  }

  of(tenant: Tenant): LocalWorkspace {
    return new LocalWorkspace(this, tenant);
  }

  /** From now on, threads' own folders are made ahead. Resolves once those of earlier processes are gone. */
  makeAhead(): Promise<void> {
    return this.folders.makeAhead(this.#spares);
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

  async close(): Promise<void> {
    // First, since their checkpoints go with them.
    await this.#spares.close();
    await Promise.all([this.checkpoints.close(), this.services.close()]);
  }
}
