import { randomUUID } from "node:crypto";
import { BridgeError, type CallbackContext, isOperator, messageOf, OPERATOR_USER } from "@codex-ag-ui/core";
import type { Backend } from "../../contract/backend.ts";
import { askHost } from "../../contract/callbacks.ts";
import { executorGiven, type OwnFolderSettings } from "../../contract/workspaces.ts";
import type { Folders, Worker } from "../local/folders/folders.ts";
import { requireCount } from "../local/folders/room.ts";
import type { LocalWorkspaces } from "../local/workspaces.ts";
import type { Removal } from "../workspace.ts";
import { Executor, Executors, type Wait } from "./executors.ts";
import { Pipe } from "./pipe.ts";
import { type Register, type Registered, registerInMemory } from "./register.ts";
import { results } from "./replies.ts";

/** How long anything but a turn waits for an executor. */
const WAIT_MS = 20_000;

/** The workspace that `doctor` starts an executor for. */
const TRIAL_ID = "trial";

/** How long the trial of the sandbox may take. */
const PROOF_MS = 30_000;

/** An agent that works on an executor. A fallback or a delegate may be a second one there. */
export interface Site {
  id: string;
  checkpoints: boolean;
  isolated: boolean;
  setup: string[] | undefined;
  maxBytes: number | undefined;
}

/** One agent's workspaces on other machines: starts their executors, and removes them. */
export class RemoteWorkspaces {
  register: Register = registerInMemory();
  /** Set if the agent has the option `executor`. */
  readonly settings: OwnFolderSettings | undefined;
  /** The server's, where the originals are. */
  readonly folders: Folders;
  readonly termsFor: Backend["termsFor"];
  readonly site: Site;
  readonly #executors: Executors;
  /** An executor has shown that it can hold a command to the agent's sandbox. */
  #isProved = false;

  constructor({ isolated, termsFor }: Worker & Pick<Backend, "termsFor">, { folders, checkpoints }: LocalWorkspaces) {
    const { own } = folders;
    this.settings = own?.executor && own;
    this.folders = folders;
    this.termsFor = termsFor;
    this.site = { id: randomUUID(), checkpoints: checkpoints.on, isolated, setup: own?.setup, maxBytes: own?.maxBytes };
    this.#executors = new Executors(own?.maxExecutors ?? 0);
  }

  get on(): boolean {
    return this.settings !== undefined;
  }

  running(id: string): Executor | undefined {
    return this.#executors.find(id);
  }

  /** The workspace's executor, which is started if need be. */
  async reach(id: string, context: CallbackContext, wait?: Wait): Promise<Executor> {
    const { settings } = this;
    if (!settings) {
      const why = "This thread's files are on an executor, and this agent has none. Go back to an agent that has.";
      throw new BridgeError("unsupported", why);
    }
    const start = () => this.#start(settings, id, context);
    return (
      this.running(id) ?? this.#executors.get({ id, start, ...(wait ?? { signal: AbortSignal.timeout(WAIT_MS) }) })
    );
  }

  /** Notes a workspace before it is made, unless its user has too many. Gives what the user's others take. */
  async admit(entry: Omit<Registered, "bytes" | "usedAt">): Promise<number> {
    const all = await this.register.ofUser(entry.userId);
    const others = all.filter(({ id }) => id !== entry.id);
    if (others.length === all.length) {
      requireCount(
        others.length,
        isOperator({ id: entry.userId }) ? Infinity : (this.settings?.maxPerUser ?? Infinity),
      );
      await this.register.add({ ...entry, bytes: 0, usedAt: Date.now() });
    }
    return others.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /**
   * Has the executor delete a workspace, ends it and calls `onRemove`. Only the operator's work is spared, so a visitor's
   * executor cannot keep its files from `onRemove` by lying or by failing.
   */
  async remove(id: string, context: CallbackContext): Promise<Removal> {
    const onRemove = this.settings?.onRemove;
    const emptied = await this.#empty(id, context).catch((error) => ({
      remains: [`The executor of ${id} could not delete its files. ${messageOf(error)}`],
      failed: true,
    }));
    const mayKeep = isOperator(context.user);
    if (emptied.failed && (mayKeep || !onRemove)) return emptied;
    try {
      if (!mayKeep || emptied.remains.length === 0) await onRemove?.({ id, ...context });
      await this.register.drop(id);
      return { remains: emptied.remains, failed: false };
    } catch (error) {
      return { remains: [`The workspace ${id} remains, because "onRemove" failed. ${messageOf(error)}`], failed: true };
    }
  }

  /** Starts an executor and has it run a command. Rejects with what is wrong. */
  async try(): Promise<void> {
    const context = { user: OPERATOR_USER, thread: { id: TRIAL_ID, metadata: {} } };
    await this.reach(TRIAL_ID, context);
    const { remains } = await this.remove(TRIAL_ID, context);
    if (remains.length > 0) throw new BridgeError("executor_failed", remains.join(" "));
  }

  close(): Promise<void> {
    return this.#executors.close();
  }

  async #empty(id: string, context: CallbackContext): Promise<Removal> {
    const executor = await this.reach(id, context);
    try {
      return await executor.call({ method: "removeAll", id }).only(results.remove);
    } finally {
      await executor.release();
    }
  }

  async #start(settings: OwnFolderSettings, id: string, context: CallbackContext): Promise<Executor> {
    const { executor: given, executorTimeoutMs, executorIdleMs } = settings;
    const withId = typeof given === "function" ? (asked: CallbackContext) => given({ id, ...asked }) : given;
    const terms = await this.termsFor?.(undefined);
    const ends = await askHost("workspace.executor", withId, executorGiven, { context });
    const executor = new Executor(id, await Pipe.open(ends, executorTimeoutMs), executorIdleMs);
    const call = executor.call({ method: "start", args: [terms, !this.#isProved] });
    try {
      executor.facts = await call.only(results.start, executorTimeoutMs + PROOF_MS);
      this.#isProved = true;
      return executor;
    } catch (error) {
      await executor.release();
      throw error;
    }
  }
}
