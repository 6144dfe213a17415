import path from "node:path";
import { BridgeError } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import { MAX_PACK_BYTES } from "./local/clone/packs.ts";
import type { Worker } from "./local/folders/folders.ts";
import type { LocalWorkspace } from "./local/workspace.ts";
import { LocalWorkspaces } from "./local/workspaces.ts";
import type { Transfers } from "./origin/transfer.ts";
import { RemoteWorkspace } from "./remote/workspace.ts";
import { RemoteWorkspaces } from "./remote/workspaces.ts";
import type { Tenant, ThreadFiles } from "./workspace.ts";

/** The workspaces of one agent's threads, wherever they are. */
export class Workspaces {
  readonly local: LocalWorkspaces;
  readonly remote: RemoteWorkspaces;

  constructor(worker: Worker & Pick<Backend, "termsFor">, options: ConstructorParameters<typeof LocalWorkspaces>[1]) {
    this.local = new LocalWorkspaces(worker, options);
    this.remote = new RemoteWorkspaces(worker, this.local);
    if (this.remote.on && !worker.termsFor)
      throw invalid('executor: only Codex on "app-server" can work on an executor');
    if (!this.remote.on && this.local.folders.own?.onRemove) throw invalid('onRemove: needs "executor"');
  }

  /** `false` for an agent that has none, or none of ours. */
  get hasFolder(): boolean {
    return this.local.folders.hasFolder;
  }

  get transfers(): Transfers {
    const { dataDir, folders } = this.local;
    const maxBytes = Math.min(folders.own?.maxBytes ?? Infinity, MAX_PACK_BYTES);
    return { directory: path.join(dataDir, "transfers"), maxBytes };
  }

  /** A thread's link decides, since the thread may be older than the agent's options, or come from another agent. */
  of(tenant: Tenant): ThreadFiles {
    if (this.#isRemote(tenant)) return new RemoteWorkspace(this.remote, tenant);
    const files = this.local.of(tenant);
    return this.remote.on ? Object.assign(files, { open: refuse, runService: refuse }) : files;
  }

  /** For what only this machine's disk can give. */
  here(tenant: Tenant): LocalWorkspace {
    if (!this.#isRemote(tenant)) return this.local.of(tenant);
    throw new BridgeError("unsupported", "This thread's files are on an executor. Use agent.thread(id) for them.");
  }

  async close(): Promise<void> {
    await Promise.all([this.local.close(), this.remote.close()]);
  }

  #isRemote({ lent, link }: Tenant): boolean {
    const workspace = lent ?? link.workspace;
    return workspace ? workspace.executor !== undefined : this.remote.on;
  }
}

const invalid = (problem: string) => new BridgeError("invalid_config", `options.workspace.${problem}`);

/** Its files can still be read, undone and deleted. */
async function refuse(): Promise<never> {
  const why = "This thread's files are on the server's own disk, where this agent runs nothing. Start a new thread.";
  throw new BridgeError("unsupported", why);
}
