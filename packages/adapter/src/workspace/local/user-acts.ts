// What a user does to a thread's folder by themselves, under the rules that hold for its agent: what is denied, and `maxBytes`.
import { existsSync } from "node:fs";
import { BridgeError, filePath, parseOrThrow, type TreeQuery, treeQuery, type Workspace } from "@codex-ag-ui/core";
import { boundsFor, hiddenBy, noClone, noFolder, protectedFrom } from "../access.ts";
import type { Archiving, NewCommit } from "../workspace.ts";
import { archiveOf } from "./archive.ts";
import type { Checkpoints, Subject } from "./checkpoints/checkpoints.ts";
import { Clone, isClone } from "./clone/clone.ts";
import { commitFolder } from "./clone/commit.ts";
import { type Folders, isReady, type Worker } from "./folders/folders.ts";
import { exclusively, holderOf, isMade, readEntry } from "./folders/holder.ts";
import { SizeLimit } from "./size-limit.ts";
import { listFolder } from "./tree.ts";
import { growthBy, targetOf, writeWithin } from "./write.ts";

interface Site {
  worker: Worker;
  folders: Folders;
  checkpoints: Checkpoints;
}

export class UserActs {
  readonly #site: Site;
  readonly #subject: Subject;
  readonly #workspace: Workspace;

  private constructor(site: Site, subject: Subject, workspace: Workspace) {
    this.#site = site;
    this.#subject = subject;
    this.#workspace = workspace;
  }

  /** Rejects if the thread's folder is not there, or is still being made. */
  static async on(site: Site, subject: Subject): Promise<UserActs> {
    const { workspace } = subject;
    if (!workspace && !site.folders.hasFolder) throw new BridgeError("unsupported", "This agent has no folder.");
    if (!workspace || !(isMade(workspace) ? await isReady(workspace) : existsSync(workspace.folder))) throw noFolder();
    return new UserActs(site, subject, workspace);
  }

  async list(given: TreeQuery) {
    const query = parseOrThrow(treeQuery, given, "invalid_input", "query");
    return listFolder(this.#workspace.folder, query, hiddenBy(await this.#denied(), this.#subject.attachments));
  }

  async write(file: string, bytes: Uint8Array) {
    const { tenant } = this.#subject;
    const { folder } = this.#workspace;
    parseOrThrow(filePath, file, "invalid_input", "path");
    const path = targetOf(folder, file, protectedFrom(tenant.user, await this.#denied()));
    await this.#site.checkpoints.writeAside(tenant, this.#workspace, path, () =>
      this.#alone(async () => {
        const limit = await this.#limit();
        const growth = growthBy(folder, path, bytes.length);
        await limit?.reserve(growth);
        await writeWithin(folder, path, bytes);
        await limit?.release(-growth);
      }),
    );
    return { path, size: bytes.length };
  }

  async archive(archiving: Archiving) {
    return archiveOf(this.#workspace.folder, archiving, hiddenBy(await this.#denied(), []), this.#bounds);
  }

  async recordCommit(commit: NewCommit) {
    const reserve = async (bytes: number) => (await this.#limit())?.reserve(bytes);
    const rules = { isHidden: hiddenBy(await this.#denied(), []), bounds: this.#bounds, reserve };
    return this.withClone((clone) => commitFolder(clone, commit, rules));
  }

  withClone<T>(work: (clone: Clone) => Promise<T>): Promise<T> {
    return this.#alone(async () => {
      // `locate` names the branch that is checked out, which is the agent's to choose.
      const made = isMade(this.#workspace) ? await readEntry(holderOf(this.#workspace)) : undefined;
      if (!made || !isClone(made.workspace)) throw noClone();
      return work(new Clone(made.workspace));
    });
  }

  get #bounds() {
    return boundsFor(this.#subject.tenant.user, this.#workspace);
  }

  #denied() {
    return this.#site.worker.denied?.(this.#workspace);
  }

  /** No other write, commit or removal crosses it, also not that of another thread in the folder. */
  #alone<T>(work: () => Promise<T>): Promise<T> {
    return isMade(this.#workspace) ? exclusively(holderOf(this.#workspace), work) : work();
  }

  async #limit(): Promise<SizeLimit | undefined> {
    const { tenant } = this.#subject;
    const maxBytes = await this.#site.folders.maxBytesFor(tenant.user, this.#workspace);
    if (maxBytes === undefined) return undefined;
    const journal = this.#site.checkpoints.journalOf(tenant);
    return SizeLimit.outsideTurn(tenant.user, this.#workspace, journal, maxBytes);
  }
}
