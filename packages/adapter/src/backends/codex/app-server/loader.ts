import { isDeepStrictEqual } from "node:util";
import type { Tool } from "@ag-ui/core";
import { type BackendThread, digest, type Origin } from "@codex-ag-ui/core";
import { ThreadLostError } from "../../../contract/backend.ts";
import { warning } from "../../../contract/events.ts";
import type { Provisions } from "../../../contract/provisions.ts";
import { configuredFolder } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { providerIdOf } from "../setup/api-key.ts";
import { isolate } from "../setup/isolation.ts";
import { serverError } from "../setup/mcp-servers.ts";
import { hasReviewer, mayAsk, personalOverrides, reviewerImposed } from "../setup/personal.ts";
import { configLayers, type Layer, type Setup, setupOf } from "../setup/setup.ts";
import { setupFiles, stamp } from "../setup/stamp.ts";
import { tableOf } from "../setup/tables.ts";
import { contextWindowOf } from "../window.ts";
import { asInvalidConfig, asThreadLost, type Connection, RefusedError } from "./connection.ts";
import { declare, dynamicTools } from "./dynamic-tools.ts";
import { told } from "./instructions.ts";
import { LoadedThread, type Loading, type ThreadInfo, threadMemo } from "./loaded-thread.ts";
import { results } from "./protocol.ts";
import type { Router } from "./router.ts";
import { environmentsOf, inheritedFolder, permissionUpdate, threadParams, UNTRUSTING } from "./thread-params.ts";

/** Brings threads into an app-server's memory with their settings: new ones, forks, and those on disk. */
export class Loader {
  readonly #connection: Connection;
  readonly #router: Router;
  readonly #unload: (thread: LoadedThread) => void;
  readonly #readings = new Map<string, { layers: Promise<Layer[]>; isFresh(): boolean }>();
  #isInherited = inheritedFolder();

  constructor(connection: Connection, router: Router, unload: (thread: LoadedThread) => void) {
    this.#connection = connection;
    this.#router = router;
    this.#unload = unload;
  }

  /** Those who ask together share one reading, unless its files have changed since it began. */
  async layers(settings: CodexSettings): Promise<Layer[]> {
    const cwd = configuredFolder(settings) ?? ".";
    const underWay = this.#readings.get(cwd);
    if (underWay?.isFresh()) return underWay.layers;
    const isFresh = stamp(setupFiles(settings, cwd));
    const layers = this.#connection
      .request("config/read", { cwd, includeLayers: true }, configLayers)
      .then((read) => read.layers, asInvalidConfig)
      .finally(() => this.#readings.delete(cwd));
    this.#readings.set(cwd, { layers, isFresh });
    return layers;
  }

  async setup(settings: CodexSettings): Promise<Setup> {
    const setup = setupOf(settings, await this.layers(settings));
    return settings.isolated ? isolate(setup, settings) : setup;
  }

  async start(tools: Tool[], loading: Loading): Promise<LoadedThread> {
    const { settings } = loading;
    const setup = await this.setup(settings);
    const params = await threadParams(loading, setup, this.#connection);
    const inherits = this.#isInherited(settings);
    const couldTrust = !inherits && !settings.executor;
    const start = {
      ...params,
      ...(inherits && { cwd: undefined }),
      ...(couldTrust && UNTRUSTING),
      ...environmentsOf(settings),
      ephemeral: settings.ephemeral,
    };
    let info: ThreadInfo;
    try {
      info = await this.#connection.request(
        "thread/start",
        { ...start, dynamicTools: dynamicTools(tools) },
        results.thread,
      );
    } catch (error) {
      // A schema that Codex cannot read is no obstacle to the dispatcher.
      if (error instanceof RefusedError && tools.length > 0 && /dynamic tool/i.test(error.message))
        return this.start([], loading);
      throw serverError(error) ?? error;
    }
    if (inherits && info.cwd !== params.cwd) {
      // The `binary` is a script that goes to another folder first.
      this.#isInherited = () => false;
      await this.#connection.request("thread/unsubscribe", { threadId: info.thread.id });
      return this.start(tools, loading);
    }
    const memo = { ...memoOf(info, tools), ...told(params.developerInstructions) };
    const thread = this.#add(new LoadedThread(info, memo), setup, loading, params.developerInstructions);
    thread.turnSettings = { mode: "default", model: memo.model, effort: memo.effort };
    if (settings.workspace && couldTrust) await this.#permit(thread, setup);
    return thread;
  }

  /** A fork inherits the history and the declared tools. It would be read-only without its settings. */
  async fork(origin: Origin, loading: Loading): Promise<LoadedThread> {
    const { settings, provisions } = loading;
    const memo = threadMemo.safeParse(origin.thread.memo).data;
    if (!memo?.lastTurn || memo.base !== baseOf(provisions)) throw new ThreadLostError("It cannot be forked.");
    const setup = await this.setup(settings);
    const params = await threadParams(loading, setup, this.#connection);
    const end = origin.before === undefined ? { lastTurnId: memo.lastTurn } : { beforeTurnId: origin.before };
    const fork = { ...params, ...end, threadId: origin.thread.id, excludeTurns: true };
    const info = await this.#connection.request("thread/fork", fork, results.thread).catch(asThreadLost);
    const { lastTurn, outside, running, ...inherited } = memo;
    const { model = memo.model, effort = memo.effort } = settings;
    const forked = new LoadedThread(info, { ...inherited, model, effort });
    return this.#add(forked, setup, loading, params.developerInstructions);
  }

  async #permit(thread: LoadedThread, { permissions }: Setup): Promise<void> {
    const update = permissionUpdate(permissions);
    try {
      if (update) await this.#connection.request("thread/settings/update", { threadId: thread.id, ...update });
    } catch (error) {
      // An administrator can forbid a mode. A thread without its profile, though, would lack the deny rules.
      if (error instanceof RefusedError && "mode" in permissions)
        return void thread.held.push(warning(`The sandbox stays read-only. ${error.message}`));
      this.#unload(thread);
      asInvalidConfig(error);
    }
  }

  /** Joins a thread that is loaded, and was on an earlier connection. */
  async join(threadId: string): Promise<void> {
    const loading = this.#router.threads.get(threadId)?.loading;
    if (!loading) throw new RefusedError("The thread is gone.");
    await this.#load(threadId, loading);
  }

  async #load(threadId: string, loading: Loading) {
    const setup = await this.setup(loading.settings);
    const params = await threadParams(loading, setup, this.#connection);
    const resume = { ...params, threadId, excludeTurns: true };
    const info = await this.#connection.request("thread/resume", resume, results.thread);
    return { info, setup, instructions: params.developerInstructions };
  }

  async resume({ id, memo: stored }: BackendThread, loading: Loading): Promise<LoadedThread> {
    // Codex keeps the earlier base instructions in the history, and does not go back to its own.
    if (tableOf(stored).base !== baseOf(loading.provisions))
      throw new ThreadLostError("Its instructions have changed.");
    const { info, setup, instructions } = await this.#load(id, loading).catch(asThreadLost);
    const memo = threadMemo.safeParse(stored).data ?? memoOf(info, []);
    const { model = memo.model, effort = memo.effort } = loading.settings;
    const thread = this.#add(new LoadedThread(info, { ...memo, model, effort }), setup, loading, instructions);
    if (info.thread.status?.type !== "active") return thread;
    // Left running on an attached app-server. A new prompt would be taken as steering that turn.
    const { data } = await this.#connection.request("thread/turns/list", { threadId: id, limit: 1 }, results.turns);
    await this.#connection.request("turn/interrupt", { threadId: id, turnId: data[0]?.id }).catch(() => {});
    this.#unload(thread);
    throw new ThreadLostError("It was still busy with an earlier turn.");
  }

  #add(thread: LoadedThread, setup: Setup, loading: Loading, instructions: string | undefined): LoadedThread {
    thread.loading = loading;
    const { executor, place } = loading.settings;
    if (executor && place) thread.decoder.main.cwd = thread.info.cwd = place.folder;
    thread.memo.base = baseOf(loading.provisions);
    thread.instructions = instructions;
    // Usage is to name the provider, and not the copy of it that carries the key.
    if (loading.apiKey) thread.info.modelProvider = providerIdOf(setup.config);
    thread.contextWindow = contextWindowOf(setup);
    const { settings, forOperator } = loading;
    const personal = personalOverrides(settings, setup, forOperator);
    thread.hasReviewer = hasReviewer(setup, personal);
    thread.suitsAnyone = isDeepStrictEqual(personal, personalOverrides(settings, setup, !forOperator));
    if (setup.notice) thread.held.push(warning(setup.notice));
    this.#router.add(thread);
    if (
      mayAsk(settings) &&
      personal.approvals_reviewer === "user" &&
      (thread.info.approvalsReviewer ?? "user") !== "user"
    ) {
      this.#unload(thread);
      throw reviewerImposed();
    }
    return thread;
  }
}

const baseOf = ({ baseInstructions }: Provisions) => baseInstructions && digest(baseInstructions);

function memoOf({ model, reasoningEffort }: ThreadInfo, tools: Tool[]): LoadedThread["memo"] {
  return { declared: declare(tools), model, effort: reasoningEffort ?? undefined };
}
