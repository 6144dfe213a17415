import type { Tool } from "@ag-ui/core";
import { type BackendThread, BridgeError, type Model, secretsIn } from "@codex-ag-ui/core";
import { openTrace, type Trace } from "../../../child-process/trace.ts";
import type { Backend, Capabilities, Turn, TurnRequest } from "../../../contract/backend.ts";
import { codexEnvironment } from "../binary.ts";
import { codexCapabilities } from "../capabilities.ts";
import { foldersOf, overridesOf, profileOf } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { versionWarning } from "../version.ts";
import { AppServer } from "./app-server.ts";
import { results } from "./protocol.ts";
import { exposureWarning } from "./thread-params.ts";
import { AppServerTurn } from "./turn.ts";

/** One warm `codex app-server` for all of an agent's threads, started when needed and again after a crash. */
export class AppServerBackend implements Backend {
  readonly name = "Codex";
  readonly capabilities: Capabilities;
  readonly secrets: string[];
  readonly #settings: CodexSettings;
  readonly #trace: Trace | undefined;
  #server: AppServer | undefined;
  #keepsSpare = false;
  #closed = false;

  constructor(settings: CodexSettings) {
    this.#settings = settings;
    this.#trace = openTrace(settings.trace);
    this.capabilities = codexCapabilities(settings);
    this.secrets = secretsIn({ ...codexEnvironment(settings), APP_SERVER_TOKEN: settings.token });
  }

  async check() {
    const server = await this.#ready();
    const version = await server.connection.ready;
    const warning = [versionWarning(version), exposureWarning(this.#settings)].filter(Boolean).join(" ");
    return { version, ...(warning && { warning }) };
  }

  async models(): Promise<Model[]> {
    const settings = this.#settings;
    const { connection } = await this.#connect();
    const { config } = await connection.request("config/read", { cwd: foldersOf(settings).cwd }, results.config);
    const configured = settings.model ?? { ...config, ...profileOf(settings), ...overridesOf(settings) }.model;
    const models: Model[] = [];
    let cursor: string | null | undefined;
    do {
      const page = await connection.request("model/list", { cursor }, results.models);
      cursor = page.nextCursor;
      for (const {
        model: id,
        displayName: name,
        description,
        supportedReasoningEfforts,
        defaultReasoningEffort,
        isDefault,
      } of page.data) {
        const efforts = supportedReasoningEfforts.map(({ reasoningEffort }) => reasoningEffort);
        const defaultEffort = settings.effort ?? defaultReasoningEffort;
        models.push({
          id,
          name,
          description,
          efforts,
          defaultEffort,
          isDefault: configured ? id === configured : isDefault,
        });
      }
    } while (cursor);
    const unlisted = typeof configured === "string" && !models.some(({ isDefault }) => isDefault);
    return unlisted ? [{ id: configured, name: configured, efforts: [], isDefault: true }, ...models] : models;
  }

  async warm(tools: Tool[]): Promise<void> {
    this.#keepsSpare = true;
    await (await this.#ready()).prepareSpare(tools);
  }

  startTurn(request: TurnRequest): Turn {
    return new AppServerTurn(request, {
      settings: this.#settings,
      server: () => this.#ready(),
      current: () => this.#server,
      // Only now, so that it does not compete with this turn's first words.
      onEnded: () => this.#keepsSpare && !request.thread && void this.#server?.prepareSpare(request.tools),
    });
  }

  release({ id }: BackendThread): void {
    const thread = this.#server?.router.threads.get(id);
    if (thread && !thread.occupant) this.#server?.unload(thread);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#server?.connection.close();
  }

  async #ready(): Promise<AppServer> {
    foldersOf(this.#settings);
    const server = await this.#connect();
    try {
      await server.requireLogin();
    } catch (error) {
      // A running app-server does not notice a login, so the next attempt gets a new one.
      if (this.#server === server) this.#server = undefined;
      await server.connection.close();
      throw error;
    }
    return server;
  }

  async #connect(): Promise<AppServer> {
    // A run that comes right after a crash must not fail by it.
    if (this.#server?.connection.isEnding) await this.#server.connection.close();
    if (this.#closed) throw new BridgeError("agent_closed", "The agent has been closed.");
    const server = this.#server ?? this.#launch();
    await server.connection.ready;
    return server;
  }

  #launch(): AppServer {
    const server = new AppServer(this.#settings, this.#trace);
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
