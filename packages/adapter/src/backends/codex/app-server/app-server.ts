import { existsSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Tool } from "@ag-ui/core";
import { type BackendThread, BridgeError, digest, type Origin } from "@codex-ag-ui/core";
import { z } from "zod";
import { hasManyFolders, settingsIn } from "../../../child-process/place.ts";
import type { Trace } from "../../../child-process/trace.ts";
import { ThreadLostError, type TurnRequest } from "../../../contract/backend.ts";
import { warning } from "../../../contract/events.ts";
import { dependsOnUser, type Provisions, provisionsFor } from "../../../contract/provisions.ts";
import { codexHome, configuredFolder } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { isolate } from "../setup/isolation.ts";
import { serverError } from "../setup/mcp-servers.ts";
import { configLayers, type Layer, type Setup, setupOf } from "../setup/setup.ts";
import { setupFiles, stamp } from "../setup/stamp.ts";
import { tableOf } from "../setup/tables.ts";
import { isAtLeast } from "../version.ts";
import { contextWindowOf } from "../window.ts";
import { Connection, RefusedError } from "./connection.ts";
import { declare, dynamicTools } from "./dynamic-tools.ts";
import { told } from "./instructions.ts";
import { LoadedThread, type Loading, type ThreadInfo, threadMemo } from "./loaded-thread.ts";
import { isRefusal, UNSAVED_LOGIN } from "./login.ts";
import { results } from "./protocol.ts";
import { Router } from "./router.ts";
import { Spare } from "./spare.ts";
import { environmentsOf, inheritedFolder, permissionUpdate, threadParams, UNTRUSTING } from "./thread-params.ts";

/** Idle threads beyond this many are unloaded early, the longest idle first. Each takes about 1 MB in Codex. */
const MAX_IDLE_THREADS = 200;
const UNLOAD_MS = 10_000;

const loadedThreads = z.object({ data: z.array(z.string()) });

/** One app-server and the threads that are loaded in it. When its connection ends, so does this. */
export class AppServer {
  readonly connection: Connection;
  readonly router = new Router((message) => this.connection.send(message));
  readonly #settings: CodexSettings;
  /** Longest idle first. */
  readonly #idle = new Set<LoadedThread>();
  readonly loginIsUnchanged: () => boolean;
  /** The model's API has refused the login. */
  #refused = false;
  /** Someone has logged in since it started. */
  outdated = false;
  readonly #savedLogin: string | undefined;
  #isInherited = inheritedFolder();
  #opening = 0;
  #spare: Spare | "starting" | undefined;

  /** With `unsavedLogin`, it is to be given an API key. */
  constructor(settings: CodexSettings, trace: Trace | undefined, unsavedLogin: boolean) {
    this.#settings = settings;
    this.loginIsUnchanged = stamp(setupFiles(settings));
    const login = path.join(codexHome(settings), "auth.json");
    this.#savedLogin = existsSync(login) ? login : undefined;
    this.connection = new Connection(settings, unsavedLogin ? UNSAVED_LOGIN : [], trace, (message) => {
      this.#refused ||= isRefusal(message);
      this.router.route(message);
    });
  }

  /**
   * A running app-server does not notice a login, so one that has been refused must make way for a new one.
   * That ends its other turns, so it waits for them unless there is a new login to be seen. One in a keyring is not.
   * Nor does it notice a logout.
   */
  get needsNewLogin(): boolean {
    if (this.#settings.url !== undefined) return false;
    if (this.#savedLogin !== undefined && !existsSync(this.#savedLogin)) return true;
    if (!this.#refused && !this.outdated) return false;
    const resting = this.#idle.size + (this.#spare instanceof Spare ? 1 : 0);
    return (this.#opening === 0 && this.router.threads.size === resting) || (this.#refused && !this.loginIsUnchanged());
  }

  async layers(settings = this.#settings): Promise<Layer[]> {
    const params = { cwd: configuredFolder(settings) ?? ".", includeLayers: true };
    const { layers } = await this.connection.request("config/read", params, configLayers).catch((error) => {
      throw error instanceof RefusedError ? new BridgeError("invalid_config", error.message) : error;
    });
    return layers;
  }

  async setup(settings = this.#settings): Promise<Setup> {
    const setup = setupOf(settings, await this.layers(settings));
    return settings.isolated ? isolate(setup, settings) : setup;
  }

  /** A thread for a turn: the one given, a fork, or else a new one that declares these tools. */
  async open({ thread: known, fork, tools, user, workspace, options: { model } }: TurnRequest): Promise<LoadedThread> {
    this.#opening++;
    try {
      const provisions = await provisionsFor(this.#settings, user);
      const loading = { provisions, settings: settingsIn(this.#settings, workspace) };
      const thread = known
        ? ((await this.#loadedWith(known.id, loading)) ?? (await this.#resume(known, loading)))
        : fork
          ? await this.#fork(fork, loading)
          : (this.#takeSpare(tools, model, loading) ?? (await this.#start(tools, loading)));
      clearTimeout(thread.unloadTimer);
      this.#idle.delete(thread);
      return thread;
    } finally {
      this.#opening--;
    }
  }

  /** The turn is over. The thread stays loaded for a while, for a quick follow-up. */
  rest(thread: LoadedThread): void {
    if (this.router.threads.get(thread.id) !== thread) return;
    thread.unloadTimer = setTimeout(() => this.unload(thread), this.#settings.unloadAfterMs).unref();
    this.#idle.add(thread);
    const [oldest] = this.#idle;
    if (oldest && this.#idle.size > MAX_IDLE_THREADS) this.unload(oldest);
  }

  unload(thread: LoadedThread): void {
    if (this.#spare instanceof Spare && this.#spare.thread === thread) this.#spare = undefined;
    this.#idle.delete(thread);
    this.router.remove(thread);
    for (const threadId of [thread.id, ...thread.decoder.subagents.keys()]) {
      this.connection.request("thread/unsubscribe", { threadId }).catch(() => {});
    }
  }

  /** Starts a thread for whichever conversation begins next, on the guess that it offers these tools. */
  async prepareSpare(tools: Tool[]): Promise<void> {
    // Nobody knows yet whose it will be, or where.
    const settings = this.#settings;
    if (dependsOnUser(settings) || hasManyFolders(settings)) return;
    if (this.#spare === "starting" || this.#spare?.thread.memo.declared.join() === declare(tools).join()) return;
    if (this.#spare) this.unload(this.#spare.thread);
    this.#spare = "starting";
    try {
      this.#spare = new Spare(
        await this.#start(tools, { settings, provisions: await provisionsFor(settings, undefined) }),
        settings,
      );
    } catch {
      // The next turn meets the same fault, and can report it.
      this.#spare = undefined;
    }
  }

  #takeSpare(tools: Tool[], model: string | undefined, { settings }: Loading): LoadedThread | undefined {
    const spare = this.#spare;
    if (!(spare instanceof Spare) || settings.place) return undefined;
    const { thread } = spare;
    if (!spare.isFresh()) return void this.unload(thread);
    if (thread.memo.declared.join() !== declare(tools).join() || (model ?? thread.info.model) !== thread.info.model)
      return undefined;
    this.#spare = undefined;
    return thread;
  }

  /** Codex reads a thread's folder, instructions and servers as it loads the thread, so others need it loaded again. */
  async #loadedWith(id: string, { settings, provisions }: Loading): Promise<LoadedThread | undefined> {
    const thread = this.router.threads.get(id);
    const had = thread?.loading;
    const isSame = had?.settings.cwd === settings.cwd && isDeepStrictEqual(had?.provisions, provisions);
    if (thread && isSame) return thread;
    if (thread) this.unload(thread);
    if (thread || dependsOnUser(settings) || settings.place) await this.#unloaded(id);
    return undefined;
  }

  /** Unloads a thread, and waits until another program can open it. */
  async letGo(id: string): Promise<void> {
    const thread = this.router.threads.get(id);
    if (thread) this.unload(thread);
    await this.#unloaded(id);
  }

  /** Resuming a thread that has not quite been unloaded would keep what it was loaded with. */
  async #unloaded(id: string): Promise<void> {
    // An older Codex unloads only after a long delay, and itself reloads a thread that has no subscriber.
    if (!isAtLeast(await this.connection.ready, "0.177.0")) return;
    const deadline = Date.now() + UNLOAD_MS;
    while ((await this.connection.request("thread/loaded/list", {}, loadedThreads)).data.includes(id)) {
      if (Date.now() > deadline) throw new ThreadLostError("Codex did not let go of the thread in time.");
      await sleep(20);
    }
  }

  async #start(tools: Tool[], loading: Loading): Promise<LoadedThread> {
    const { settings, provisions } = loading;
    const setup = await this.setup(settings);
    const params = await threadParams(settings, setup, provisions, this.connection);
    const inherits = this.#isInherited(settings);
    const start = {
      ...params,
      ...(inherits ? { cwd: undefined } : UNTRUSTING),
      ...environmentsOf(settings),
      ephemeral: settings.ephemeral,
    };
    let info: ThreadInfo;
    try {
      info = await this.connection.request(
        "thread/start",
        { ...start, dynamicTools: dynamicTools(tools) },
        results.thread,
      );
    } catch (error) {
      // A schema that Codex cannot read is no obstacle to the dispatcher.
      if (error instanceof RefusedError && tools.length > 0 && /dynamic tool/i.test(error.message))
        return this.#start([], loading);
      throw serverError(error) ?? error;
    }
    if (inherits && info.cwd !== params.cwd) {
      // The `binary` is a script that goes to another folder first.
      this.#isInherited = () => false;
      await this.connection.request("thread/unsubscribe", { threadId: info.thread.id });
      return this.#start(tools, loading);
    }
    const memo = { ...memoOf(info, tools), ...told(params.developerInstructions) };
    const thread = this.#add(new LoadedThread(info, memo), setup, loading, params.developerInstructions);
    thread.turnSettings = { mode: "default", model: memo.model, effort: memo.effort };
    if (settings.workspace && !inherits) await this.#permit(thread, setup);
    return thread;
  }

  /** A fork inherits the history and the declared tools. It would be read-only without its settings. */
  async #fork(origin: Origin, loading: Loading): Promise<LoadedThread> {
    const { settings, provisions } = loading;
    const memo = threadMemo.safeParse(origin.thread.memo).data;
    if (!memo?.lastTurn || memo.base !== baseOf(provisions)) throw new ThreadLostError("It cannot be forked.");
    const setup = await this.setup(settings);
    const params = await threadParams(settings, setup, provisions, this.connection);
    const end = origin.before === undefined ? { lastTurnId: memo.lastTurn } : { beforeTurnId: origin.before };
    const fork = { ...params, ...end, threadId: origin.thread.id, excludeTurns: true };
    const info = await this.connection.request("thread/fork", fork, results.thread).catch(lost);
    const { lastTurn, outside, running, ...inherited } = memo;
    const { model = memo.model, effort = memo.effort } = settings;
    const forked = new LoadedThread(info, { ...inherited, model, effort });
    return this.#add(forked, setup, loading, params.developerInstructions);
  }

  async #permit(thread: LoadedThread, { permissions }: Setup): Promise<void> {
    const update = permissionUpdate(permissions);
    try {
      if (update) await this.connection.request("thread/settings/update", { threadId: thread.id, ...update });
    } catch (error) {
      // An administrator can forbid a mode. A thread without its profile, though, would lack the deny rules.
      if (error instanceof RefusedError && "mode" in permissions)
        return void thread.held.push(warning(`The sandbox stays read-only. ${error.message}`));
      this.unload(thread);
      throw error instanceof RefusedError ? new BridgeError("invalid_config", error.message) : error;
    }
  }

  /** Joins a thread that is loaded, and was on an earlier connection. */
  async join(threadId: string): Promise<void> {
    const loading = this.router.threads.get(threadId)?.loading;
    if (!loading) throw new RefusedError("The thread is gone.");
    await this.#load(threadId, loading);
  }

  async #load(threadId: string, { settings, provisions }: Loading) {
    const setup = await this.setup(settings);
    const params = await threadParams(settings, setup, provisions, this.connection);
    const resume = { ...params, threadId, excludeTurns: true };
    const info = await this.connection.request("thread/resume", resume, results.thread);
    return { info, setup, instructions: params.developerInstructions };
  }

  async #resume({ id, memo: stored }: BackendThread, loading: Loading): Promise<LoadedThread> {
    // Codex keeps the earlier base instructions in the history, and does not go back to its own.
    if (tableOf(stored).base !== baseOf(loading.provisions))
      throw new ThreadLostError("Its instructions have changed.");
    const { info, setup, instructions } = await this.#load(id, loading).catch(lost);
    const memo = threadMemo.safeParse(stored).data ?? memoOf(info, []);
    const { model = memo.model, effort = memo.effort } = this.#settings;
    const thread = this.#add(new LoadedThread(info, { ...memo, model, effort }), setup, loading, instructions);
    if (info.thread.status?.type !== "active") return thread;
    // Left running on an attached app-server. A new prompt would be taken as steering that turn.
    const { data } = await this.connection.request("thread/turns/list", { threadId: id, limit: 1 }, results.turns);
    await this.connection.request("turn/interrupt", { threadId: id, turnId: data[0]?.id }).catch(() => {});
    this.unload(thread);
    throw new ThreadLostError("It was still busy with an earlier turn.");
  }

  #add(thread: LoadedThread, setup: Setup, loading: Loading, instructions: string | undefined): LoadedThread {
    thread.loading = loading;
    thread.memo.base = baseOf(loading.provisions);
    thread.instructions = instructions;
    thread.contextWindow = contextWindowOf(setup);
    if (setup.notice) thread.held.push(warning(setup.notice));
    this.router.add(thread);
    return thread;
  }
}

function lost(error: unknown): never {
  if (!(error instanceof RefusedError)) throw error;
  throw serverError(error) ?? new ThreadLostError(error.message, { cause: error });
}

const baseOf = ({ baseInstructions }: Provisions) => baseInstructions && digest(baseInstructions);

function memoOf({ model, reasoningEffort }: ThreadInfo, tools: Tool[]): LoadedThread["memo"] {
  return { declared: declare(tools), model, effort: reasoningEffort ?? undefined };
}
