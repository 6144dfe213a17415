import { existsSync, mkdirSync } from "node:fs";
import path from "node:path";
import { BridgeError, messageOf, remove } from "@codex-ag-ui/core";
import type { IsDenied } from "../../contract/backend.ts";
import type { FarBackend } from "../../contract/executor.ts";
import { removeAllIn } from "../local/folders/removal.ts";
import type { LocalWorkspace } from "../local/workspace.ts";
import { LocalWorkspaces } from "../local/workspaces.ts";
import type { Removal } from "../workspace.ts";
import type { Request } from "./route.ts";

/** The workspaces on an executor's disk, as its requests name them. */
export class FarWorkspaces {
  readonly #backend: FarBackend;
  readonly #dataDir: string;
  /** One for each agent that works here. */
  readonly #sites = new Map<string, { workspaces: LocalWorkspaces; terms: unknown }>();
  /** What each thread has opened last, by its agent and its key. */
  readonly #opened = new Map<string, LocalWorkspace>();

  constructor(backend: FarBackend, dataDir: string) {
    this.#backend = backend;
    this.#dataDir = dataDir;
  }

  async removeAll(id: string): Promise<Removal> {
    await this.close();
    try {
      const remains = await removeAllIn(this.holdersOf(id));
      await remove(remains.length === 0 ? this.#rootOf(id) : path.join(this.#rootOf(id), "checkpoints"));
      return { remains: remains.map((sentence) => `On the executor of ${id}: ${sentence}`), failed: false };
    } catch (error) {
      return { remains: [`The workspace ${id} could not be removed. ${messageOf(error)}`], failed: true };
    }
  }

  noteOpened(request: Request, files: LocalWorkspace): void {
    this.#opened.set(keyOf(request), files);
  }

  openedBy(request: Request): LocalWorkspace {
    const files = this.#opened.get(keyOf(request));
    if (!files) throw new BridgeError("workspace_failed", "The executor was started again. Send the message again.");
    return files;
  }

  of(request: Request) {
    const { id, scope, terms, tenant, repository } = request;
    const { id: siteId, isolated, setup, maxBytes, checkpoints } = request.site;
    const dataDir = this.#rootOf(id);
    // The server's original is not here. To the local code, each workspace is made from this empty folder.
    const cwd = path.join(dataDir, "empty", "workspace");
    if (!existsSync(cwd)) mkdirSync(cwd, { recursive: true, mode: 0o700 });
    const denied = async ({ folder }: { folder: string }): Promise<IsDenied> =>
      this.#backend.denied(site.terms, folder);
    const workspace = { per: scope, setup, maxBytes };
    const options = { cwd, dataDir, workspace, checkpoints, codex: () => this.#backend.program() };
    const site = this.#sites.get(siteId) ?? { workspaces: new LocalWorkspaces({ denied, isolated }, options), terms };
    this.#sites.set(siteId, site);
    site.terms = terms ?? site.terms;
    return site.workspaces.of({
      ...tenant,
      chosen: { repository: repository === undefined ? undefined : { id: repository } },
    });
  }

  /** Several workspaces may share one data folder, as on an SSH host. */
  #rootOf(id: string): string {
    return path.join(this.#dataDir, id);
  }

  holdersOf(id: string): string {
    return path.join(this.#rootOf(id), "workspaces");
  }

  async close(): Promise<void> {
    await Promise.all([...this.#sites.values()].map(({ workspaces }) => workspaces.close()));
    this.#sites.clear();
  }
}

const keyOf = ({ site, tenant }: Request) => site.id + tenant.key;
