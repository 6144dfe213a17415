import { setTimeout as sleep } from "node:timers/promises";
import type { Tool } from "@ag-ui/core";
import {
  type AgentCommand,
  type BackendThread,
  BridgeError,
  isOperator,
  type LoginOptions,
  type Model,
  messageOf,
  secretsIn,
  type Workspace,
} from "@codex-ag-ui/core";
import { withApiKey } from "../../../child-process/api-key.ts";
import { originalOf, settingsIn } from "../../../child-process/place.ts";
import { remembered } from "../../../child-process/program.ts";
import { openTrace, type Trace } from "../../../child-process/trace.ts";
import type { Backend, Capabilities, Login, Turn, TurnRequest } from "../../../contract/backend.ts";
import type { TurnEvent } from "../../../contract/events.ts";
import { serverSecrets } from "../../../contract/provisions.ts";
import type { Sandbox } from "../../../contract/services.ts";
import { hasExecutor } from "../../../contract/workspaces.ts";
import { Account } from "../account.ts";
import { codexEnvironment, findCodex, versionWarning } from "../binary.ts";
import { codexCapabilities } from "../capabilities.ts";
import { foldersOf } from "../config.ts";
import type { Terms } from "../executor/far-backend.ts";
import { timeOfId } from "../ids.ts";
import { requireIsolation } from "../isolation-probe.ts";
import type { CodexSettings } from "../options.ts";
import { allowanceOf, usesNetworkProxy } from "../setup/allowance.ts";
import { deniedBy, fileRulesOf } from "../setup/denied.ts";
import { type Layer, setupOf } from "../setup/setup.ts";
import { resumeCommand } from "../terminal.ts";
import { outsideTurns, turnsAfter } from "./absence.ts";
import { AppServer } from "./app-server.ts";
import { codexApps } from "./apps.ts";
import { RefusedError } from "./connection.ts";
import { credentialsToUse } from "./login.ts";
import { processesIn } from "./processes.ts";
import { results } from "./protocol.ts";
import { exposureWarning } from "./thread-params.ts";
import { AppServerTurn } from "./turn.ts";

const agentClosed = () => new BridgeError("agent_closed", "The agent has been closed.");

export const MAX_PROMPT = 1024 * 1024;
const NO_SUCH_THREAD = /not found|no rollout|invalid (thread|session) id|not persisted/i;
/** Of the app-servers that start at once in a new home, one makes the database, and the others can exit with this. */
const COLLIDED = /failed to initialize sqlite state runtime/;
const START_ATTEMPTS = 5;
const START_PAUSE_MS = 250;

/** One warm `codex app-server` for all of an agent's threads, started when needed and again after a crash. */
export class AppServerBackend implements Backend {
  readonly name = "Codex";
  readonly maxPrompt = MAX_PROMPT;
  readonly compacts = true;
  readonly reportsEachCall = true;
  readonly apps = codexApps(() => this.#ready());
  readonly forks: boolean;
  readonly capabilities: Capabilities;
  readonly secrets: string[];
  readonly processes = processesIn(() => this.#server);
  readonly sandbox: Sandbox = {
    program: () => findCodex(this.#settings.binary),
    allowance: async (workspace, executor) => {
      const here = { ...settingsIn(this.#settings, workspace), executor };
      const { loader } = await (here.isolated ? this.#ready() : this.#withOrWithoutLogin());
      return allowanceOf(here, await loader.setup(here));
    },
  };
  readonly #settings: CodexSettings;
  readonly #trace: Trace | undefined;
  readonly #account: Account;
  #server: AppServer | undefined;
  /** Each app-server's login is checked once. The check may replace that app-server, and gives the one to use. */
  readonly #logins = new WeakMap<AppServer, Promise<AppServer>>();
  /** The key from the environment that the app-server was given. */
  #loginKey: string | undefined;
  #keepsSpare = false;
  #closed = false;
  /** Tries the isolation with a real command. Once that has passed, it is not tried again. */
  readonly #provedIsolated = remembered(async () =>
    requireIsolation(
      this.#settings,
      setupOf(this.#settings, await (await this.#connect()).loader.layers(this.#settings)),
    ),
  );

  constructor(settings: CodexSettings) {
    this.#settings = settings;
    this.#trace = openTrace(settings.trace);
    this.#account = new Account(settings);
    this.forks = !settings.ephemeral;
    this.capabilities = codexCapabilities(settings);
    this.secrets = [
      ...secretsIn({ ...codexEnvironment(settings), APP_SERVER_TOKEN: settings.token }),
      ...serverSecrets(settings),
    ];
  }

  async check() {
    const server = await this.#ready();
    const version = await server.connection.ready;
    const { notice } = await server.loader.setup(this.#settings);
    const warning = [versionWarning(version), exposureWarning(this.#settings), notice].filter(Boolean).join(" ");
    return { version, ...(warning && { warning }) };
  }

  /** For the transport `exec`, which cannot tell these itself. */
  async inspect(): Promise<{ layers: Layer[]; loginKey: string | undefined; imposesReviewer: boolean }> {
    const { loader, connection } = await this.#ready();
    const { requirements } = await connection.request("configRequirements/read", {}, results.requirements);
    const imposesReviewer = requirements?.allowedApprovalsReviewers?.includes("user") === false;
    return { layers: await loader.layers(this.#settings), loginKey: this.#loginKey, imposesReviewer };
  }

  /** Tells of the turns that a thread has had since a time, in milliseconds. */
  async turnsSince(threadId: string, time: number): Promise<TurnEvent[]> {
    const { connection } = await this.#connect();
    return outsideTurns((await turnsAfter(connection, threadId, (id) => !(timeOfId(id) > time))).later);
  }

  async models(): Promise<Model[]> {
    const settings = this.#settings;
    const server = await this.#withOrWithoutLogin();
    const { connection } = server;
    const configured = settings.model ?? (await server.loader.setup(this.#settings)).config.model;
    const models: Model[] = [];
    let cursor: string | null | undefined;
    do {
      const page = await connection.request("model/list", { cursor }, results.models);
      cursor = page.nextCursor;
      for (const { model: id, displayName: name, description, ...model } of page.data) {
        models.push({
          id,
          name,
          description,
          efforts: model.supportedReasoningEfforts.map(({ reasoningEffort }) => reasoningEffort),
          defaultEffort: settings.effort ?? model.defaultReasoningEffort,
          serviceTiers: model.serviceTiers.map((tier) => tier.id),
          isDefault: configured ? id === configured : model.isDefault,
        });
      }
    } while (cursor);
    const unlisted = typeof configured === "string" && !models.some(({ isDefault }) => isDefault);
    return unlisted ? [{ id: configured, name: configured, efforts: [], isDefault: true }, ...models] : models;
  }

  async commands(workspace: Workspace | undefined): Promise<AgentCommand[]> {
    const { connection } = await this.#withOrWithoutLogin();
    const folder = workspace?.executor ? originalOf(workspace) : workspace?.folder;
    const cwds = [folder ?? foldersOf(this.#settings).cwd ?? []].flat();
    const { data } = await connection.request("skills/list", { cwds, forceReload: true }, results.skills);
    const skills = data.flatMap((found) => found.skills).filter(({ enabled }) => enabled);
    return skills.map(({ name, description }) => ({ name: `$${name}`, description }));
  }

  async login(options?: LoginOptions): Promise<Login> {
    // Of two app-servers that start at once in a new home, one can crash.
    await this.#ready().catch(() => {});
    const login = await this.#account.login(options);
    const done = login.done.then(() => {
      if (this.#server) this.#server.login.outdated = true;
    });
    return { ...login, done };
  }

  async logout(): Promise<void> {
    await this.#account.logout();
    await this.#server?.connection.close();
  }

  async handOver(thread: BackendThread, workspace: Workspace | undefined) {
    const server = await this.#connect();
    await server.letGo(thread.id);
    return resumeCommand(this.#settings, thread, workspace);
  }

  async warm(tools: Tool[]): Promise<void> {
    this.#keepsSpare = true;
    await (await this.#ready()).prepareSpare(tools, true);
  }

  startTurn(request: TurnRequest): Turn {
    const host = {
      settings: this.#settings,
      server: () => this.#ready(),
      current: () => this.#server,
      // Only now, so that it does not compete with this turn's first words.
      onEnded: () =>
        this.#keepsSpare && !request.thread && void this.#server?.prepareSpare(request.tools, isOperator(request.user)),
    };
    return withApiKey(this.#settings, request, (keyed) => new AppServerTurn(keyed, host));
  }

  release({ id }: BackendThread): void {
    const thread = this.#server?.router.threads.get(id);
    if (thread && !thread.occupant) this.#server?.unload(thread);
  }

  async erase(threadId: string): Promise<boolean> {
    const { connection } = await this.#connect();
    this.release({ id: threadId });
    try {
      await connection.request("thread/delete", { threadId });
      return true;
    } catch (error) {
      if (error instanceof RefusedError && NO_SUCH_THREAD.test(error.message)) return false;
      if (error instanceof RefusedError && /forked history/.test(error.message))
        throw new BridgeError("backend_error", "A fork still reads its history there. Erase the fork to free it.");
      throw error;
    }
  }

  async denied(workspace: Workspace) {
    const server = await this.#withOrWithoutLogin();
    const here = settingsIn(this.#settings, workspace);
    return deniedBy(here, await server.loader.layers(here), workspace.folder);
  }

  async termsFor(origin: string | undefined): Promise<Terms> {
    const server = await this.#withOrWithoutLogin();
    const here = settingsIn(this.#settings, { scope: "thread", folder: "", executor: { id: "", origin } });
    const setup = setupOf(here, await server.loader.layers(here));
    if (usesNetworkProxy(setup)) {
      const remedy = `Turn off "features.network_proxy", and limit that machine's network instead.`;
      throw new BridgeError("invalid_config", `Codex's network proxy does not work on an executor. ${remedy}`);
    }
    const isOpen = "mode" in setup.permissions && setup.permissions.mode === "danger-full-access";
    return { needs: here.isolated ? "isolation" : isOpen ? "nothing" : "sandbox", rules: fileRulesOf(here, setup) };
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([this.#server?.connection.close(), this.#account.close()]);
  }

  async #ready(): Promise<AppServer> {
    foldersOf(this.#settings);
    const old = this.#server;
    if (old && (this.#logins.has(old) ? old.needsNewLogin : !old.login.filesAreUnchanged()))
      await old.connection.close();
    const server = await this.#connect();
    const login = this.#logins.get(server) ?? this.#logIn(server);
    this.#logins.set(server, login);
    const provesHere = this.#settings.isolated && !hasExecutor(this.#settings);
    return provesHere ? login.then((ready) => this.#provedIsolated().then(() => ready)) : login;
  }

  /** For what needs no login. It is checked all the same, since a check that is under way may replace the app-server. */
  #withOrWithoutLogin(): Promise<AppServer> {
    return this.#ready().catch(() => this.#connect());
  }

  async #logIn(first: AppServer): Promise<AppServer> {
    let server = first;
    try {
      const { apiKey, followSaved } = await credentialsToUse(this.#settings, first.connection);
      first.login.followsSaved = followSaved;
      this.#loginKey = apiKey;
      if (apiKey === undefined) return first;
      if (this.#closed) throw agentClosed();
      // The first would save the key in the user's home, so another is started that does not.
      server = this.#launch(apiKey);
      server.login.followsSaved = followSaved;
      this.#logins.set(server, this.#logins.get(first) ?? Promise.resolve(server));
      await Promise.all([first.connection.close(), server.connection.ready]);
      await server.connection.request("account/login/start", { type: "apiKey", apiKey });
      return server;
    } catch (error) {
      // A running app-server does not notice a login, so the next attempt gets a new one.
      if (this.#server === server) this.#server = undefined;
      await server.connection.close();
      throw error;
    }
  }

  async #connect(attempt = 1): Promise<AppServer> {
    // A run that comes right after a crash must not fail by it.
    if (this.#server?.connection.isEnding) await this.#server.connection.close();
    if (this.#closed) throw agentClosed();
    const server = this.#server ?? this.#launch();
    try {
      await server.connection.ready;
      return server;
    } catch (error) {
      if (attempt === START_ATTEMPTS || !COLLIDED.test(messageOf(error))) throw error;
      await sleep(attempt * START_PAUSE_MS);
      return this.#connect(attempt + 1);
    }
  }

  #launch(loginKey?: string): AppServer {
    const server = new AppServer({ ...this.#settings, loginKey }, this.#trace);
    this.#server = server;
    void server.connection.closed.then((cause) => {
      if (this.#server === server) this.#server = undefined;
      for (const thread of [...server.router.threads.values()]) {
        server.router.remove(thread);
        thread.occupant?.disconnected(cause);
      }
    });
    return server;
  }
}
