import { AbstractAgent } from "@ag-ui/client";
import type { AgentCapabilities, BaseEvent, Event, RunAgentInput, UserMessage } from "@ag-ui/core";
import {
  type AgentCommand,
  BridgeError,
  type DiffQuery,
  type Failure,
  type LoginOptions,
  type Model,
  OPERATOR_USER,
  parseOrThrow,
  type RevertRequest,
  readLink,
  scrub,
  type TerminalCommand,
  type ThreadDiff,
  type ThreadLink,
  toFailure,
  type User,
  type Workspace,
} from "@codex-ag-ui/core";
import { defer, finalize, type Observable } from "rxjs";
import { z } from "zod";
import type { Backend, Login } from "./contract/backend.ts";
import { type AgentOptions, agentOptions } from "./contract/options.ts";
import { handOver, listCommands, login, logout } from "./controls/controls.ts";
import { searchFiles } from "./controls/file-search.ts";
import { openWithin } from "./files/within.ts";
import { steeredThrough, throughMiddleware } from "./thread/middleware.ts";
import { oversize } from "./thread/oversize.ts";
import { STATE_TOOL } from "./thread/shared-state.ts";
import { noLiveRun, type RunHooks } from "./thread/thread.ts";
import { Threads } from "./thread/threads.ts";
import { Workspaces } from "./workspaces/workspaces.ts";

export type Readiness = { ready: true; version?: string; warning?: string } | { ready: false; problem: Failure };

/** `instanceof` would fail between the adapter that the server bundles and one that its user imports. */
const BRAND = Symbol.for("codex-ag-ui.CodingAgent");

const userSchema = z.strictObject({ id: z.string().min(1), claims: z.record(z.string(), z.unknown()).default({}) });

/** Undoes `keyOf`. */
const nameIn = (key: string): string => JSON.parse(key)[1];

/** A coding agent program as an AG-UI agent. `CodexAgent` and its siblings differ only in their backend. */
export abstract class CodingAgent extends AbstractAgent {
  // Not #private, because AbstractAgent clones without calling a constructor.
  private threads: Threads;
  private workspaces: Workspaces;
  private stops = new Set<AbortController>();
  private user = OPERATOR_USER;

  protected constructor(backend: Backend, options: AgentOptions = {}) {
    super(options);
    const settings = parseOrThrow(agentOptions, options, "invalid_config", "options");
    this.workspaces = new Workspaces(backend, options);
    this.threads = new Threads(backend, settings, (tenant, preparation) =>
      this.workspaces.open({ ...tenant, key: nameIn(tenant.key) }, preparation),
    );
  }

  /** In place of `instanceof`. */
  static is(value: object): value is CodingAgent {
    return BRAND in value;
  }

  run(input: RunAgentInput): Observable<BaseEvent> {
    return defer(() => {
      const stop = new AbortController();
      this.stops.add(stop);
      const hooks = { key: this.keyOf(input.threadId), user: this.user, signal: stop.signal };
      return this.threads.run(input, hooks).pipe(finalize(() => this.stops.delete(stop)));
    });
  }

  /** Stops this instance's run, which then ends in `cancelled`. The runs of its clones go on. */
  override abortRun(): void {
    for (const stop of this.stops) stop.abort();
  }

  /** The clone shares the backend and the threads, since CopilotKit clones its agent for every request. */
  override clone(): this {
    const { threads, workspaces, user } = this;
    return Object.assign(super.clone(), { threads, workspaces, user, stops: new Set() });
  }

  /**
   * A clone that runs for this user, whose threads are apart from everyone else's. Without one, the user is `operator`.
   *
   * @example
   * new CopilotRuntime({ agents: async ({ request }) => ({ default: agent.withUser(await signedIn(request)) }) });
   */
  withUser(user: Pick<User, "id"> & Partial<User>): this {
    const clone = this.clone();
    clone.user = parseOrThrow(userSchema, user, "invalid_config", "user");
    return clone;
  }

  override async getCapabilities(): Promise<AgentCapabilities> {
    const capabilities = structuredClone(this.threads.backend.capabilities);
    const { bridge } = capabilities.custom;
    if (this.threads.checkpoints.on && bridge.workspace) bridge.undo = true;
    return capabilities;
  }

  /** `run` for a host that stores threads or serves several users. It applies the agent's middleware. */
  runThread(input: RunAgentInput, hooks: RunHooks = {}): Observable<Event> {
    const { user = this.user } = hooks;
    const key = hooks.key === undefined ? this.keyOf(input.threadId, user) : this.keyOf(hooks.key);
    if (this.middlewares.length === 0) return this.threads.run(input, { ...hooks, key, user });
    // A middleware may run the agent several times, each from where the last has left the thread.
    let { link } = hooks;
    const onLink = (changed: ThreadLink) => {
      if (link !== undefined) link = changed;
      hooks.onLink?.(changed);
    };
    const run = (given: RunAgentInput) => defer(() => this.threads.run(given, { ...hooks, key, user, link, onLink }));
    return throughMiddleware(this.middlewares, input, run);
  }

  /** Adds a user message to a thread's live run. Rejects with a `BridgeError` if there is none. */
  async steer(message: UserMessage, key?: string): Promise<void> {
    const { capabilities, name } = this.threads.backend;
    if (!capabilities.custom.bridge.steer)
      throw new BridgeError("unsupported", `This ${name} agent cannot be steered.`);
    const thread = this.threads.find(this.keyOf(key));
    if (!thread) throw noLiveRun();
    const { middlewares } = this;
    await thread.steer(middlewares.length > 0 ? await steeredThrough(middlewares, thread.id, message) : message);
  }

  /** Whether a thread's turn is parked, waiting for an answer or a frontend tool's result. */
  isWaiting(key?: string): boolean {
    return this.threads.find(this.keyOf(key))?.parked === true;
  }

  /** Stops a thread's turn, also one that waits for an answer. What it asked for is not granted. */
  async stop(key?: string): Promise<void> {
    await this.threads.find(this.keyOf(key))?.stop();
  }

  /** Stops a thread's turn and frees what the thread holds in memory. A host passes the link that it has stored. */
  forget(key?: string, link?: ThreadLink | null): Promise<void> {
    return this.threads.forget(this.keyOf(key), link);
  }

  /**
   * Deletes one of the backend's own threads for good, such as Codex's session file. `forget` its thread first.
   * A run's last event names it as `backendThreadId`. Gives `false` if the backend has no such thread.
   */
  async erase(backendThreadId: string): Promise<boolean> {
    const { backend } = this.threads;
    if (!backend.erase) throw new BridgeError("unsupported", `${backend.name} cannot delete its threads.`);
    return backend.erase(backendThreadId);
  }

  /** The folder that a thread works in, if it has one yet. A host passes the link that it has stored. */
  workspaceOf(key?: string, link?: ThreadLink | null): Promise<Workspace | undefined> {
    const name = key ?? this.threadId;
    const unstored = link === undefined ? { key: name, threadId: name, user: this.user } : undefined;
    return this.workspaces.find(this.linkOf(key, link).workspace, unstored);
  }

  /** What a thread, or one of its turns, has done to the files. It needs the option `checkpoints`. */
  async diff(query: DiffQuery = {}, key?: string, link?: ThreadLink | null): Promise<ThreadDiff> {
    const workspace = await this.workspaceOf(key, link);
    return this.threads.checkpoints.diff({ key: this.keyOf(key), workspace }, query);
  }

  /** Puts the files back as they were before a message's turn. The `BridgeError` of a conflict has its `paths`. */
  async revert(request: RevertRequest, key?: string, link?: ThreadLink | null): Promise<{ reverted: string[] }> {
    const workspace = await this.workspaceOf(key, link);
    return this.threads.checkpoints.revert({ key: this.keyOf(key), workspace }, request);
  }

  /** Deletes a thread's checkpoints for good. */
  eraseCheckpoints(key?: string): Promise<void> {
    return this.threads.checkpoints.erase(this.keyOf(key));
  }

  /**
   * Opens a file in a thread's folder, and gives a descriptor to read and close. Gives nothing for what the user's
   * deny rules hide, what lies outside the folder, also by a link, and what is no plain file.
   */
  async openFile(file: string, key?: string, link?: ThreadLink | null): Promise<number | undefined> {
    const workspace = await this.workspaceOf(key, link);
    return workspace && openWithin(workspace.folder, file, await this.threads.backend.denied?.(workspace));
  }

  /** @internal Why a run would end in `input_too_large`, if its input alone tells. The server stores no such run. */
  async whyTooLarge(input: RunAgentInput): Promise<string | undefined> {
    // A middleware may shorten it.
    return this.middlewares.length > 0 ? undefined : oversize(input, this.threads.backend);
  }

  /** @internal The events of a run that would be refused or would only repeat. The server stores no such run. */
  rehearse(input: RunAgentInput, hooks: RunHooks & { key: string; user: User }): Event[] | undefined {
    // A middleware may change the input.
    if (this.middlewares.length > 0) return undefined;
    return this.threads.rehearse(input, { ...hooks, key: this.keyOf(hooks.key) });
  }

  /** Tells whether a run could start now, and what to do if not. */
  async check(): Promise<Readiness> {
    const { backend } = this.threads;
    try {
      return { ready: true, ...(await this.threads.check()) };
    } catch (error) {
      const { code, message } = toFailure(error);
      return { ready: false, problem: { code, message: scrub(message, backend.secrets) } };
    }
  }

  async listModels(): Promise<Model[]> {
    return (await this.threads.backend.models?.()) ?? [];
  }

  /**
   * Starts the backend now and from then on keeps a thread started ahead. A failure is left for `check` to report.
   * With `checkpoints`, it also copies a shared folder.
   */
  async warm(): Promise<void> {
    await this.warmAndWarn();
  }

  /** @internal As `warm`. Gives a warning if the shared folder cannot have the checkpoints that were asked for. */
  async warmAndWarn(): Promise<string | undefined> {
    const { backend, hostTools, checkpoints } = this.threads;
    await backend.warm?.([...hostTools.map(({ declared }) => declared), STATE_TOOL]).catch(() => {});
    const shared = checkpoints.on ? await this.workspaces.find(undefined).catch(() => undefined) : undefined;
    return shared && checkpoints.warm(shared);
  }

  /** The agent's skills and commands, in a thread's folder. A host passes the link that it has stored. */
  async listCommands(key?: string, link?: ThreadLink | null): Promise<AgentCommand[]> {
    return listCommands(this.threads.backend, await this.workspaceOf(key, link));
  }

  /** The paths in a thread's folder that match best, for `@` mentions. */
  async searchFiles(query: string, key?: string, link?: ThreadLink | null): Promise<string[]> {
    return searchFiles(this.threads.backend, await this.workspaceOf(key, link), this.user, query);
  }

  /** Begins a login, by default by device code. Once it is `done`, the agent is ready. */
  login(options?: LoginOptions): Promise<Login> {
    return login(this.threads.backend, options);
  }

  logout(): Promise<void> {
    return logout(this.threads.backend);
  }

  /** Lets go of an idle thread, and gives the command that goes on with it in a terminal. */
  async handOver(key?: string, link?: ThreadLink | null): Promise<TerminalCommand> {
    const workspace = await this.workspaceOf(key, link);
    if (this.threads.find(this.keyOf(key))?.idle === false)
      throw new BridgeError("thread_busy", "The thread's turn is not over. Wait for it to end, or stop it.");
    return handOver(this.threads.backend, this.linkOf(key, link).thread, workspace);
  }

  /** Fails the live runs and ends the backend's processes, for this agent and all its clones. */
  close(): Promise<void> {
    return this.threads.close();
  }

  private linkOf(key: string | undefined, stored: ThreadLink | null | undefined) {
    return this.threads.find(this.keyOf(key))?.link.value ?? readLink(stored);
  }

  /** Clients choose their thread ids, so one user's must not name another's thread. */
  private keyOf(name = this.threadId, { id } = this.user): string {
    return JSON.stringify([id, name]);
  }
}

Object.defineProperty(CodingAgent.prototype, BRAND, { value: true });
