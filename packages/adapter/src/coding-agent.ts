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
import type { ProcessOptions } from "./child-process/environment.ts";
import type { Backend, Login } from "./contract/backend.ts";
import { turnCallbacksOf } from "./contract/callbacks.ts";
import { type AgentOptions, agentOptions } from "./contract/options.ts";
import { servicesOption } from "./contract/services.ts";
import { handOver, listCommands, login, logout } from "./controls/controls.ts";
import { serverHooksOf } from "./server-hooks.ts";
import { Services } from "./services/services.ts";
import { ThreadHandle, turnNotOver } from "./thread/handle.ts";
import { throughMiddleware } from "./thread/middleware.ts";
import type { FilesOf, RunHooks } from "./thread/thread.ts";
import { Threads } from "./thread/threads.ts";
import { Workspaces } from "./workspace/workspaces.ts";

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
  /** The other users for whom this instance has run threads, by `runThread`. */
  private guests = new Set<string>();
  private stops = new Set<AbortController>();
  private user = OPERATOR_USER;

  protected constructor(backend: Backend, options: AgentOptions = {}) {
    super(options);
    const read = parseOrThrow(agentOptions, options, "invalid_config", "options");
    const isolated = backend.capabilities.custom.bridge.isolated === true;
    const workspaces = new Workspaces(
      { denied: backend.denied?.bind(backend), termsFor: backend.termsFor?.bind(backend), isolated },
      { ...options, codex: backend.sandbox?.program },
    );
    this.workspaces = workspaces;
    const settings = { ...read, callbacks: turnCallbacksOf(options), transfers: workspaces.transfers };
    const declared = servicesOption.parse((options as ProcessOptions).services);
    const services = new Services(declared, backend, workspaces.hasFolder);
    const filesOf: FilesOf = (tenant) => workspaces.of({ ...tenant, name: nameIn(tenant.key) });
    this.threads = new Threads(backend, settings, filesOf, services);
  }

  /** @internal */
  get serverHooks() {
    const { threads, workspaces, middlewares } = this;
    return serverHooksOf({
      threads,
      workspaces,
      middlewares,
      keyOf: (name) => this.keyOf(name),
      tenantOf: (name, link) => this.thread(name, { link }).tenant,
    });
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

  /**
   * Stops this instance's run, which then ends in `cancelled`. The runs of its clones go on.
   *
   * @example
   * signal.addEventListener("abort", () => agent.abortRun());
   */
  override abortRun(): void {
    for (const stop of this.stops) stop.abort();
  }

  /** The clone shares the backend and the threads, since CopilotKit clones its agent for every request. */
  override clone(): this {
    const { threads, workspaces, user } = this;
    return Object.assign(super.clone(), { threads, workspaces, user, stops: new Set(), guests: new Set() });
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

  /**
   * What this agent can do, with its backend and its options.
   *
   * @example
   * const canAsk = (await agent.getCapabilities()).humanInTheLoop?.approvals;
   */
  override async getCapabilities(): Promise<AgentCapabilities> {
    const { backend, settings, services } = this.threads;
    const capabilities = structuredClone(backend.capabilities);
    const { bridge } = capabilities.custom;
    if (this.workspaces.local.checkpoints.on) bridge.undo = true;
    if (settings.callbacks.has("workspace.git")) bridge.commit = true;
    if (services.declared.length > 0) bridge.services = structuredClone(services.declared);
    if (backend.processes && bridge.workspace) bridge.processes = true;
    return capabilities;
  }

  /**
   * `run` for a host that stores threads or serves several users. It applies the agent's middleware.
   *
   * @example
   * const link = await links.get(input.threadId);
   * agent.runThread(input, { link, onLink: (next) => links.set(input.threadId, next) }).subscribe(show);
   */
  runThread(input: RunAgentInput, hooks: RunHooks = {}): Observable<Event> {
    const { user = this.user } = hooks;
    const key = hooks.key === undefined ? this.keyOf(input.threadId, user) : this.keyOf(hooks.key);
    if (hooks.key === undefined && user.id !== this.user.id) this.guests.add(user.id);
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

  /**
   * The handle for one thread. A host that stores threads passes the link and the metadata that it has, and
   * stores what `onLink` is given if the thread's folder is made ahead of its first turn.
   *
   * @example
   * const thread = agent.thread("t1");
   * const { changes } = await thread.workspace.diff();
   * await thread.delete();
   */
  thread(
    id = this.threadId,
    { link, onLink, metadata = {} }: Pick<RunHooks, "link" | "onLink" | "metadata"> = {},
  ): ThreadHandle {
    const { threads, middlewares } = this;
    return new ThreadHandle({
      threads,
      middlewares,
      name: id,
      metadata,
      find: () => this.whose(id),
      stored: link,
      onLink,
    });
  }

  /** As `thread(key).steer(message)`. */
  steer(message: UserMessage, key?: string): Promise<void> {
    return this.thread(key).steer(message);
  }

  /**
   * Whether a thread's turn is parked, waiting for an answer or a frontend tool's result.
   *
   * @example
   * if (agent.isWaiting("t1")) await agent.thread("t1").stop();
   */
  isWaiting(key?: string): boolean {
    return this.thread(key).live?.parked === true;
  }

  /** As `thread(key).stop()`. */
  async stop(key?: string): Promise<void> {
    await this.thread(key).stop();
  }

  /**
   * Stops a thread's turn and frees what the thread holds in memory. A host passes the link that it has stored.
   *
   * @example
   * await agent.forget("t1", await links.get("t1"));
   */
  async forget(key?: string, link?: ThreadLink | null): Promise<void> {
    return this.threads.forget(this.thread(key).tenant.key, link);
  }

  /**
   * Deletes one of the backend's own threads for good, such as Codex's session file. `forget` its thread first.
   * A run's last event names it as `backendThreadId`. Gives `false` if the backend has no such thread.
   *
   * @example
   * await agent.forget("t1");
   * await agent.erase(backendThreadId);
   */
  erase(backendThreadId: string): Promise<boolean> {
    return this.threads.erase(backendThreadId);
  }

  /** As `thread(key, { link }).workspace.locate()`. */
  workspaceOf(key?: string, link?: ThreadLink | null): Promise<Workspace | undefined> {
    return this.thread(key, { link }).workspace.locate();
  }

  /** As `thread(key, { link }).workspace.diff(query)`. */
  diff(query: DiffQuery = {}, key?: string, link?: ThreadLink | null): Promise<ThreadDiff> {
    return this.thread(key, { link }).workspace.diff(query);
  }

  /** As `thread(key, { link }).workspace.revert(request)`. */
  revert(request: RevertRequest, key?: string, link?: ThreadLink | null): Promise<{ reverted: string[] }> {
    return this.thread(key, { link }).workspace.revert(request);
  }

  /** As `thread(key, { link }).workspace.search(query)`. */
  searchFiles(query: string, key?: string, link?: ThreadLink | null): Promise<string[]> {
    return this.thread(key, { link }).workspace.search(query);
  }

  /**
   * Deletes a thread's checkpoints for good, and nothing else of it.
   *
   * @example
   * await agent.eraseCheckpoints("t1");
   */
  async eraseCheckpoints(key?: string): Promise<void> {
    await this.workspaces.here(this.thread(key).tenant).eraseCheckpoints();
  }

  /**
   * Opens a file that `thread(key, { link }).workspace.read(file)` would give, and gives a descriptor to read and close.
   *
   * @example
   * const fd = await agent.openFile("out/report.pdf", "t1");
   * if (fd !== undefined) createReadStream("", { fd }).pipe(response);
   */
  async openFile(file: string, key?: string, link?: ThreadLink | null): Promise<number | undefined> {
    return this.workspaces.here(await this.thread(key, { link }).located()).openFile(file);
  }

  /**
   * Tells whether a run could start now, and what to do if not.
   *
   * @example
   * const readiness = await agent.check();
   * if (!readiness.ready) console.error(readiness.problem.message);
   */
  async check(): Promise<Readiness> {
    const { backend } = this.threads;
    try {
      return { ready: true, ...(await this.threads.check()) };
    } catch (error) {
      const { code, message } = toFailure(error);
      return { ready: false, problem: { code, message: scrub(message, backend.secrets) } };
    }
  }

  /**
   * The models that a run may choose. It is empty if the backend names none.
   *
   * @example
   * const ids = (await agent.listModels()).map(({ id }) => id);
   */
  async listModels(): Promise<Model[]> {
    return (await this.threads.backend.models?.()) ?? [];
  }

  /**
   * Starts the backend now and from then on keeps a thread started ahead. A failure is left for `check` to report.
   * With `checkpoints`, it also copies a shared folder. With `workspace`, each thread's own folder is followed by a spare one.
   *
   * @example
   * await agent.warm(); // before the first user comes
   */
  async warm(): Promise<void> {
    await this.serverHooks.warm();
  }

  /**
   * The agent's skills and commands, in a thread's folder. A host passes the link that it has stored.
   *
   * @example
   * const names = (await agent.listCommands("t1")).map(({ name }) => name);
   */
  async listCommands(key?: string, link?: ThreadLink | null): Promise<AgentCommand[]> {
    return listCommands(this.threads.backend, await this.workspaceOf(key, link));
  }

  /**
   * Begins a login, by default by device code. Once it is `done`, the agent is ready.
   *
   * @example
   * const { verificationUrl, userCode, done } = await agent.login();
   * console.log(`Open ${verificationUrl} and enter ${userCode}`);
   * await done;
   */
  login(options?: LoginOptions): Promise<Login> {
    return login(this.threads.backend, options);
  }

  /**
   * Removes the program's saved login.
   *
   * @example
   * await agent.logout();
   */
  logout(): Promise<void> {
    return logout(this.threads.backend);
  }

  /**
   * Lets go of an idle thread, and gives the command that goes on with it in a terminal.
   *
   * @example
   * console.log((await agent.handOver("t1")).command);
   */
  async handOver(key?: string, link?: ThreadLink | null): Promise<TerminalCommand> {
    const workspace = await this.workspaceOf(key, link);
    const { live, tenant } = this.thread(key, { link });
    if (live?.idle === false) throw turnNotOver();
    return handOver(this.threads.backend, tenant.link.thread, workspace);
  }

  /**
   * Fails the live runs and ends the backend's processes, for this agent and all its clones.
   *
   * @example
   * process.once("SIGTERM", () => agent.close());
   */
  async close(): Promise<void> {
    await this.threads.close();
    await this.workspaces.close();
  }

  /** This user's thread, or else the one that this instance has run under that name for another. */
  private whose(name: string): { key: string; user: User } {
    const own = { key: this.keyOf(name), user: this.user };
    if (this.guests.size === 0 || this.threads.find(own.key)) return own;
    const theirs = [...this.guests].map((id) => ({ key: this.keyOf(name, { id }), user: { id, claims: {} } }));
    const [found = own, ...more] = theirs.filter(({ key }) => this.threads.find(key));
    if (more.length === 0) return found;
    throw new BridgeError("invalid_input", `Several users have a thread "${name}". Say whose, with withUser().`);
  }

  /** Clients choose their thread ids, so one user's must not name another's thread. */
  private keyOf(name = this.threadId, { id }: Pick<User, "id"> = this.user): string {
    return JSON.stringify([id, name]);
  }
}

Object.defineProperty(CodingAgent.prototype, BRAND, { value: true });
