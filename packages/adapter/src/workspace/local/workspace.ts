import { closeSync, fstatSync, read } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import {
  type DiffQuery,
  isOperator,
  messageOf,
  type RevertRequest,
  type TreeQuery,
  type Workspace,
} from "@codex-ag-ui/core";
import type { IsDenied } from "../../contract/backend.ts";
import type { TurnEventOf } from "../../contract/events.ts";
import { ATTACHMENTS, attachmentsOf, hiddenBy, maySee } from "../access.ts";
import type {
  Archiving,
  Attached,
  FileLink,
  NewCommit,
  Preparation,
  Removal,
  ServicePlan,
  Tenant,
  ThreadFiles,
  TurnWatch,
  WatchedTurn,
} from "../workspace.ts";
import { attachmentOf, removeAttachmentFolders, save } from "./attachments.ts";
import type { Checkpoints, Subject } from "./checkpoints/checkpoints.ts";
import type { Folders, Worker } from "./folders/folders.ts";
import { forkWorkspace } from "./folders/fork.ts";
import { removeWorkspace } from "./folders/removal.ts";
import { withImageData } from "./named-files.ts";
import { searchFiles } from "./search.ts";
import type { Machine } from "./services/command.ts";
import type { RunningServices } from "./services/running.ts";
import { startService } from "./services/start.ts";
import { SizeLimit } from "./size-limit.ts";
import { UserActs } from "./user-acts.ts";
import { openWithin } from "./within.ts";

/** What the threads of one agent share. */
interface Site {
  worker: Worker;
  folders: Folders;
  checkpoints: Checkpoints;
  services: RunningServices;
  machine(): Machine;
}

/** A folder that a turn has opened. */
interface Opened {
  workspace: Workspace;
  remember: Preparation["remember"];
  journal: string | undefined;
  limit: SizeLimit | undefined;
  rules?: Promise<IsDenied> | undefined;
}

/** One thread's files, on this machine's disk. */
export class LocalWorkspace implements ThreadFiles {
  readonly #site: Site;
  readonly #tenant: Tenant;
  #link: FileLink;
  #opened: Opened | undefined;

  constructor(site: Site, tenant: Tenant) {
    this.#site = site;
    this.#tenant = tenant;
    this.#link = tenant.link;
  }

  locate(): Promise<Workspace | undefined> {
    return this.#site.folders.find(this.#link.workspace, this.#tenant);
  }

  /** Gives a descriptor to read and close, which is why it is no part of `ThreadFiles`. */
  async openFile(file: string): Promise<number | undefined> {
    const workspace = await this.locate();
    return workspace && openWithin(workspace.folder, file, await this.#site.worker.denied?.(workspace));
  }

  async read(file: string, { offset = 0, length = Infinity } = {}) {
    const descriptor = await this.openFile(file);
    if (descriptor === undefined) return undefined;
    try {
      const { size, ino, mtimeMs } = fstatSync(descriptor);
      const bytes = Buffer.alloc(Math.max(0, Math.min(length, size - offset)));
      const { bytesRead } = await promisify(read)(descriptor, bytes, 0, bytes.length, offset);
      return { size, version: [ino, size, mtimeMs].join(), bytes: bytes.subarray(0, bytesRead) };
    } finally {
      closeSync(descriptor);
    }
  }

  async list(query: TreeQuery = {}) {
    return (await this.#acts()).list(query);
  }

  async write(file: string, bytes: Uint8Array) {
    return (await this.#acts()).write(file, bytes);
  }

  async archive(archiving: Archiving = {}) {
    return (await this.#acts()).archive(archiving);
  }

  async recordCommit(commit: NewCommit) {
    return (await this.#acts()).recordCommit(commit);
  }

  async packHistory(commit: string, base: string | undefined) {
    return (await this.#acts()).withClone((clone) => clone.pack(commit, base));
  }

  async notePushed(commit: string) {
    return (await this.#acts()).withClone((clone) => clone.notePushed(commit));
  }

  /** A clone's whole history, for a fork on another machine. */
  async history() {
    return (await this.#acts()).withClone((clone) => clone.history());
  }

  async search(query: string): Promise<string[]> {
    const { user } = this.#tenant;
    const workspace = await this.locate();
    if (!maySee(user, workspace)) return [];
    const isHidden = hiddenBy(await this.#site.worker.denied?.(workspace), this.#ownAttachments());
    // A visitor's `.gitignore` could hold a pattern that takes minutes to match.
    const obeysGit = (file: string) => isOperator(user) && !file.startsWith(ATTACHMENTS);
    return searchFiles(workspace.folder, { query, isHidden, obeysGit });
  }

  async diff(query: DiffQuery = {}) {
    return this.#site.checkpoints.diff(await this.#subject(), query);
  }

  async revert(request: RevertRequest) {
    return this.#site.checkpoints.revert(await this.#subject(), request);
  }

  async open(preparation: Preparation): Promise<Workspace | undefined> {
    const { folders, checkpoints } = this.#site;
    const remember = (changes: FileLink) => {
      this.#link = { ...this.#link, ...changes };
      preparation.remember(changes);
    };
    const workspace = await folders.open(this.#tenant, { ...preparation, remember });
    if (!workspace || preparation.betweenTurns) return workspace;
    const journal = await checkpoints.openJournal(this.#tenant);
    if (journal !== undefined && journal !== this.#link.checkpoints) remember({ checkpoints: journal });
    // The turn that has lent its folder to a delegate is watching it.
    const isWatched = this.#tenant.delegated && this.#tenant.lent;
    const maxBytes = isWatched ? undefined : await folders.maxBytesFor(this.#tenant.user, workspace);
    const limit =
      maxBytes === undefined ? undefined : await SizeLimit.admit(this.#tenant.user, workspace, journal, maxBytes);
    this.#opened = { workspace, remember, journal, limit };
    return workspace;
  }

  async attach({ messageId, name, base64 }: Attached) {
    const opened = this.#opened;
    if (!opened) return "the thread has no folder";
    const own = attachmentsOf(this.#tenant.user, this.#tenant.threadId);
    const attachment = await attachmentOf(own, messageId, name, base64);
    if (!attachment) return "its data is not base64";
    opened.rules ??= this.#site.worker.denied?.(opened.workspace);
    if ((await opened.rules)?.(attachment.path)) return "a deny rule would keep the agent from reading it";
    const { attached = [] } = this.#link;
    const folder = path.join(opened.workspace.folder, own);
    if (!attached.includes(folder)) opened.remember({ attached: [...attached, folder] });
    await save(opened.workspace.folder, attachment);
    return { path: attachment.path, bytes: attachment.bytes };
  }

  async withImageData(image: TurnEventOf<"image">) {
    return withImageData(image, this.#opened?.workspace.folder, this.#site.worker.isolated);
  }

  async lastReverted() {
    const journal = this.#opened?.journal;
    return journal === undefined ? undefined : this.#site.checkpoints.lastReverted(journal);
  }

  watch(turn: WatchedTurn): TurnWatch {
    const { workspace, journal, limit } = this.#opened ?? {};
    const recorder =
      workspace && journal ? this.#site.checkpoints.record(this.#tenant, workspace, journal, turn) : undefined;
    void limit?.watch(turn.onFailure);
    return {
      follow(event) {
        recorder?.follow(event);
        limit?.follow(event);
      },
      pause: async () => recorder?.pause(),
      resume: async () => recorder?.resume(),
      finish: async () => {
        const cannotUndo = await recorder?.finish();
        return {
          cannotUndo: maySee(this.#tenant.user, workspace) ? cannotUndo : undefined,
          failure: await limit?.finish(),
        };
      },
    };
  }

  noteTakeover(): Promise<void> {
    return this.#site.checkpoints.noteTakeover(this.#tenant);
  }

  fork(name: string): Promise<Workspace | undefined> {
    return forkWorkspace(this.#link.workspace, name);
  }

  runService(plan: ServicePlan, onOutput: (text: string) => void, stop: AbortSignal): Promise<string> {
    const asker = { user: this.#tenant.user, journal: this.#link.checkpoints, onOutput };
    const starting = this.locate().then((workspace) => startService(this.#site, workspace, plan, asker));
    return this.#site.services.run(plan.id, starting, stop);
  }

  connectToService(id: string) {
    return this.#site.services.connect(id);
  }

  async remove(): Promise<Removal> {
    const removal: Removal = { remains: [], failed: false };
    const attempt = async (what: string, work: () => Promise<string[] | undefined>) => {
      const failed = (error: unknown) => {
        removal.failed = true;
        return [`${what} could not be removed. ${messageOf(error)}`];
      };
      removal.remains.push(...((await work().catch(failed)) ?? []));
    };
    // Without a link, the agent's options and the thread's name tell where its files are.
    const found = this.#tenant.isKnown === false ? await this.locate().catch(() => undefined) : undefined;
    const own = attachmentsOf(this.#tenant.user, this.#tenant.threadId);
    const link = found ? { workspace: found, attached: [path.join(found.folder, own)], ...this.#link } : this.#link;
    await attempt("The thread's attachments", () => removeAttachmentFolders(link.attached ?? []).then(() => []));
    for (const workspace of foldersOf(link).filter(({ scope }) => scope === "thread"))
      await attempt(`The folder ${workspace.folder}`, () => removeWorkspace(workspace));
    await attempt("The thread's checkpoints", () => this.eraseCheckpoints());
    return removal;
  }

  /** Gives a sentence on what has to stay for now. */
  eraseCheckpoints(): Promise<string[]> {
    return this.#site.checkpoints.erase(this.#tenant);
  }

  async #subject(): Promise<Subject> {
    return { tenant: this.#tenant, workspace: await this.locate(), attachments: this.#ownAttachments() };
  }

  async #acts(): Promise<UserActs> {
    return UserActs.on(this.#site, await this.#subject());
  }

  #ownAttachments(): string[] {
    return (this.#link.attached ?? []).map((folder) => `${ATTACHMENTS}/${path.basename(folder)}`);
  }
}

/** A delegate has a folder of its own where the thread has none to lend. */
const foldersOf = ({ workspace, delegates = {} }: FileLink): Workspace[] => [
  ...(workspace ? [workspace] : []),
  ...Object.values(delegates).flatMap(foldersOf),
];
