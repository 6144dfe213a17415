import type { UserMessage } from "@ag-ui/core";
import {
  BridgeError,
  backendThreadsOf,
  type CommitRequest,
  type Committed,
  type Link,
  linkAfterStop,
  messageOf,
  parseOrThrow,
  readLink,
  type ThreadLink,
  type ThreadMetadata,
  type User,
} from "@codex-ag-ui/core";
import { z } from "zod";
import { chooseFolder, contextOf, openEarly, withFolder } from "../workspace/choice.ts";
import { commitFiles } from "../workspace/commit.ts";
import type { FileLink, Tenant, ThreadFiles, WorkspaceHandle } from "../workspace/workspace.ts";
import { steeredThrough } from "./middleware.ts";
import { noLiveRun } from "./thread.ts";
import type { Threads } from "./threads.ts";

const fileContent = z.union(
  [z.string().transform((text) => Buffer.from(text)), z.instanceof(Uint8Array)],
  "expected text or bytes",
);

/** @internal */
export const turnNotOver = () =>
  new BridgeError("thread_busy", "The thread's turn is not over. Wait for it to end, or stop it.");

/** @internal */
interface Naming {
  threads: Threads;
  middlewares: Parameters<typeof steeredThrough>[0];
  name: string;
  /** Whose thread that is, and its key. A handle may be made before the thread's first run, which can change both. */
  find(): { key: string; user: User };
  metadata: ThreadMetadata;
  /** The link that a host has stored. */
  stored: ThreadLink | null | undefined;
  onLink: ((link: ThreadLink) => void) | undefined;
}

/** One thread of an agent, as `agent.thread(id)` gives it. */
export class ThreadHandle {
  readonly workspace: WorkspaceHandle;
  readonly #naming: Naming;

  /** @internal */
  constructor(naming: Naming) {
    const files = async () => naming.threads.filesOf(await this.located());
    this.#naming = naming;
    this.workspace = {
      locate: async () => (await files()).locate(),
      read: async (file, range) => (await files()).read(file, range),
      list: (query) => this.#inFolder((opened) => opened.list(query)),
      write: async (file, content) => {
        const bytes = parseOrThrow(fileContent, content, "invalid_input", "content");
        return this.#inFolder((opened) => opened.write(file, bytes));
      },
      archive: (query) => this.#inFolder((opened) => opened.archive(query)),
      commit: (request) => this.#commit(request),
      search: async (query) => (await files()).search(query),
      diff: async (query) => (await files()).diff(query),
      revert: async (request) => (await files()).revert(request),
    };
  }

  /**
   * Stops its turn, also one that waits for an answer. What that asked for is not granted. A host that stores links
   * stores the `link` that this gives, since a turn that waits may be in no process and only in its link.
   *
   * @example
   * await agent.thread("t1").stop();
   */
  async stop(): Promise<{ link: ThreadLink }> {
    const { live } = this;
    await live?.stop();
    return { link: linkAfterStop(live?.link.value ?? readLink(this.#naming.stored)) };
  }

  /**
   * Adds a user message to its live run. Rejects with a `BridgeError` if there is none.
   *
   * @example
   * await agent.thread("t1").steer({ id: "m2", role: "user", content: "Use tabs." });
   */
  async steer(message: UserMessage): Promise<void> {
    const { threads, middlewares } = this.#naming;
    const { capabilities, name } = threads.backend;
    if (!capabilities.custom.bridge.steer)
      throw new BridgeError("unsupported", `This ${name} agent cannot be steered.`);
    const thread = this.live;
    if (!thread) throw noLiveRun();
    await thread.steer(middlewares.length > 0 ? await steeredThrough(middlewares, thread.id, message) : message);
  }

  /**
   * Stops it, and deletes for good the agent's sessions for it, its attachments, its own folder and its checkpoints.
   * `remains` has a sentence on each thing that is left, such as the operator's unmerged work.
   *
   * @example
   * const { remains } = await agent.thread("t1").delete();
   */
  async delete(): Promise<{ remains: string[] }> {
    const { threads, stored } = this.#naming;
    const { live } = this;
    const tenant = await this.located().catch(() => this.tenant);
    await live?.stop();
    // Its link is complete only once its turn has stopped.
    const link = live?.link.value ?? readLink(stored);
    await threads.forget(tenant.key, link);
    const { remains } = await threads.filesOf({ ...tenant, link }).remove();
    for (const id of backendThreadsOf(link))
      await threads.erase(id).catch((error) => remains.push(`The backend thread ${id} remains. ${messageOf(error)}`));
    return { remains };
  }

  /** @internal If it is in memory. */
  get live() {
    return this.#naming.threads.find(this.#naming.find().key);
  }

  /** @internal The tenant, with what it takes to find a folder that no link tells of. */
  async located(): Promise<Tenant> {
    const { tenant } = this;
    if (tenant.isKnown) return tenant;
    const context = contextOf(tenant);
    return { ...tenant, chosen: await chooseFolder(this.#naming.threads.settings, { context }) };
  }

  async #inFolder<T>(work: (files: ThreadFiles) => Promise<T>): Promise<T> {
    const naming = this.#naming;
    const { threads } = naming;
    const tenant = await this.located();
    const files = threads.filesOf(tenant);
    const remember = (changes: FileLink) => {
      // With no stored link, the folder is found again by the thread's name.
      if (naming.stored === undefined) return;
      naming.stored = { ...this.tenant.link, ...changes };
      naming.onLink?.(naming.stored);
    };
    const make = async () => {
      const chosen = await chooseFolder(threads.settings, { context: contextOf(tenant) });
      await openEarly(files, { chosen, signal: threads.closing, remember });
    };
    return withFolder(() => work(files), make);
  }

  async #commit(request: CommitRequest): Promise<Committed> {
    const { threads } = this.#naming;
    if (this.live?.idle === false) throw turnNotOver();
    const tenant = await this.located();
    const committing = { files: threads.filesOf(tenant), tenant, settings: threads.settings };
    const push = await commitFiles(committing, request, { context: contextOf(tenant), signal: threads.closing });
    return push();
  }

  /** @internal */
  get tenant(): Tenant & { link: Link } {
    const { name, metadata, stored } = this.#naming;
    const link = this.live?.link.value ?? readLink(stored);
    // Where no host stores links, this one may have been forgotten.
    const isKnown = stored !== undefined || link.workspace !== undefined;
    return { ...this.#naming.find(), name, threadId: name, metadata, link, isKnown };
  }
}
