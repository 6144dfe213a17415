import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Tool } from "@ag-ui/core";
import { BridgeError, isOperator } from "@codex-ag-ui/core";
import { z } from "zod";
import { hasManyFolders, settingsIn } from "../../../child-process/place.ts";
import type { Trace } from "../../../child-process/trace.ts";
import { isAtLeast } from "../../../child-process/version.ts";
import { ThreadLostError, type TurnRequest } from "../../../contract/backend.ts";
import type { RunningExecutor } from "../../../contract/executor.ts";
import { dependsOnUser, provisionsFor } from "../../../contract/provisions.ts";
import { Relay } from "../executor/relay.ts";
import type { CodexSettings } from "../options.ts";
import { ownVariables } from "../setup/isolation.ts";
import { configFlags } from "../setup/tables.ts";
import { Connection } from "./connection.ts";
import type { LoadedThread, Loading } from "./loaded-thread.ts";
import { Loader } from "./loader.ts";
import { LoginWatch, loginFlags } from "./login.ts";
import { Router } from "./router.ts";
import { Spare } from "./spare.ts";
import { UNLOAD_AT_ONCE } from "./thread-params.ts";

/** Idle threads beyond this many are unloaded early, the longest idle first. Each takes about 1 MB in Codex. */
const MAX_IDLE_THREADS = 200;
const UNLOAD_MS = 10_000;

const loadedThreads = z.object({ data: z.array(z.string()) });

/** Only a turn knows all that its thread is to be loaded with. */
const variesByTurn = (settings: CodexSettings) => dependsOnUser(settings) || settings.apiKey !== undefined;

const keepsOldKeys = () =>
  new BridgeError(
    "invalid_config",
    "options.apiKey: with options.url, it needs Codex 0.177 or later. In an older one, a sub-agent would go on with an earlier key.",
  );

/** One app-server and the threads that are loaded in it. When its connection ends, so does this. */
export class AppServer {
  readonly connection: Connection;
  readonly router = new Router((message) => this.connection.send(message));
  readonly loader: Loader;
  readonly login: LoginWatch;
  readonly #settings: CodexSettings;
  /** Longest idle first. */
  readonly #idle = new Set<LoadedThread>();
  #opening = 0;
  #relay: Relay | undefined;
  #spare: Spare | "starting" | undefined;

  constructor(settings: CodexSettings, trace: Trace | undefined) {
    this.#settings = settings;
    this.login = new LoginWatch(settings);
    const flags = [...loginFlags(settings), ...configFlags(UNLOAD_AT_ONCE)];
    this.connection = new Connection(settings, flags, trace, (message) => {
      this.login.hear(message);
      this.router.route(message);
    });
    this.loader = new Loader(this.connection, this.router, (thread) => this.unload(thread));
  }

  get needsNewLogin(): boolean {
    const resting = this.#idle.size + (this.#spare instanceof Spare ? 1 : 0);
    const isIdle = this.#opening === 0 && this.router.threads.size === resting;
    // One user's key that is refused must not end the others' background commands.
    const { url, apiKey } = this.#settings;
    return url === undefined && apiKey === undefined && this.login.wantsRestart(isIdle);
  }

  /** A thread for a turn: the one given, a fork, or else a new one that declares these tools. */
  async open(request: TurnRequest): Promise<LoadedThread> {
    const { thread: known, fork, tools, options } = request;
    this.#opening++;
    try {
      if (request.apiKey !== undefined && (await this.#unloadsLate())) throw keepsOldKeys();
      const loading = await this.loadingFor(request);
      if (request.executor) await this.#relayed(request.executor);
      const thread = known
        ? ((await this.#loadedWith(known.id, loading)) ?? (await this.loader.resume(known, loading)))
        : fork
          ? await this.loader.fork(fork, loading)
          : (this.#takeSpare(tools, options.model, loading) ?? (await this.loader.start(tools, loading)));
      clearTimeout(thread.unloadTimer);
      this.#idle.delete(thread);
      return thread;
    } finally {
      this.#opening--;
    }
  }

  async loadingFor({
    asking,
    apiKey,
    workspace,
    executor,
  }: Pick<TurnRequest, "asking" | "apiKey" | "workspace" | "executor">): Promise<Loading> {
    const provisions = await provisionsFor(this.#settings, asking);
    const settings = { ...settingsIn(this.#settings, workspace), executor };
    return { provisions, settings, apiKey, forOperator: isOperator(asking.context.user) };
  }

  /** The turn is over. The thread stays loaded for a while, for a quick follow-up. */
  rest(thread: LoadedThread): void {
    if (this.router.threads.get(thread.id) !== thread) return;
    thread.unloadTimer = setTimeout(() => this.unload(thread), this.#settings.unloadAfterMs).unref();
    this.#idle.add(thread);
    const [oldest] = this.#idle;
    if (oldest && this.#idle.size > MAX_IDLE_THREADS) this.unload(oldest);
  }

  /** A resting thread has been used without a turn. */
  restAnew(thread: LoadedThread): void {
    if (!this.#idle.delete(thread)) return;
    clearTimeout(thread.unloadTimer);
    this.rest(thread);
  }

  unload(thread: LoadedThread): void {
    if (this.#spare instanceof Spare && this.#spare.thread === thread) this.#spare = undefined;
    this.#idle.delete(thread);
    this.router.remove(thread);
    for (const threadId of [thread.id, ...thread.decoder.subagents.keys()]) {
      this.connection.request("thread/unsubscribe", { threadId }).catch(() => {});
    }
  }

  /** Starts a thread for whichever conversation begins next, on the guess that it offers these tools, and on whose it is. */
  async prepareSpare(tools: Tool[], forOperator: boolean): Promise<void> {
    // Nobody knows yet whose it will be, or where.
    const settings = this.#settings;
    if (variesByTurn(settings) || hasManyFolders(settings)) return;
    if (this.#spare === "starting" || this.#spare?.fits(tools, forOperator)) return;
    if (this.#spare) this.unload(this.#spare.thread);
    this.#spare = "starting";
    try {
      const loading = { settings, provisions: await provisionsFor(settings, undefined), forOperator };
      this.#spare = new Spare(await this.loader.start(tools, loading), settings);
    } catch {
      // The next turn meets the same fault, and can report it.
      this.#spare = undefined;
    }
  }

  /** An executor's threads are unloaded when it is gone, since their commands have ended with it. */
  #relayed(executor: RunningExecutor): Promise<void> {
    this.#relay ??= new Relay(this.connection, ownVariables(this.#settings), (gone) => {
      for (const thread of this.#idle) if (thread.loading?.settings.executor === gone) this.unload(thread);
    });
    return this.#relay.add(executor);
  }

  #takeSpare(tools: Tool[], model: string | undefined, { settings, forOperator }: Loading): LoadedThread | undefined {
    const spare = this.#spare;
    if (!(spare instanceof Spare) || settings.place) return undefined;
    const { thread } = spare;
    if (!spare.isFresh()) return void this.unload(thread);
    if (!spare.fits(tools, forOperator) || (model ?? thread.info.model) !== thread.info.model) return undefined;
    this.#spare = undefined;
    return thread;
  }

  /** Codex reads a thread's folder, key, instructions and servers as it loads the thread, so others need it loaded again. */
  async #loadedWith(id: string, loading: Loading): Promise<LoadedThread | undefined> {
    const { settings, provisions, apiKey, forOperator } = loading;
    const thread = this.router.threads.get(id);
    const had = thread?.loading;
    const isSame =
      had?.settings.cwd === settings.cwd &&
      had?.settings.executor === settings.executor &&
      had?.settings.place?.folder === settings.place?.folder &&
      had?.apiKey === apiKey &&
      isDeepStrictEqual(had?.provisions, provisions);
    if (thread?.suits(forOperator) && isSame) return thread;
    if (thread) this.unload(thread);
    if (thread || variesByTurn(settings) || settings.place) await this.#unloaded(id);
    return undefined;
  }

  /** Unloads a thread, and waits until another program can open it. */
  async letGo(id: string): Promise<void> {
    const thread = this.router.threads.get(id);
    if (thread) this.unload(thread);
    await this.#unloaded(id);
  }

  /** An older Codex that we have not started may unload a thread only after a long delay. */
  async #unloadsLate(): Promise<boolean> {
    return this.#settings.url !== undefined && !isAtLeast(await this.connection.ready, "0.177.0");
  }

  /** Resuming a thread that has not quite been unloaded would keep what it was loaded with. */
  async #unloaded(id: string): Promise<void> {
    // Such a Codex itself reloads a thread that has no subscriber, though not its sub-agents.
    if (await this.#unloadsLate()) return;
    const deadline = Date.now() + UNLOAD_MS;
    while ((await this.connection.request("thread/loaded/list", {}, loadedThreads)).data.includes(id)) {
      if (Date.now() > deadline) throw new ThreadLostError("Codex did not let go of the thread in time.");
      await sleep(20);
    }
  }
}
