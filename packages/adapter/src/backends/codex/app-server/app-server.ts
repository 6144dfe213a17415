import type { Tool } from "@ag-ui/core";
import { type BackendThread, BridgeError } from "@codex-ag-ui/core";
import type { Trace } from "../../../child-process/trace.ts";
import { ThreadLostError } from "../../../contract/backend.ts";
import { overridesOf, profileOf } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { Connection, RefusedError } from "./connection.ts";
import { declare, dynamicTools } from "./dynamic-tools.ts";
import { LoadedThread, type ThreadInfo, threadMemo } from "./loaded-thread.ts";
import { results } from "./protocol.ts";
import { Router } from "./router.ts";
import { Spare } from "./spare.ts";
import { environmentsOf, threadParams } from "./thread-params.ts";

/** Idle threads beyond this many are unloaded early, the longest idle first. Each takes about 1 MB in Codex. */
const MAX_IDLE_THREADS = 200;

/** One app-server and the threads that are loaded in it. When its connection ends, so does this. */
export class AppServer {
  readonly connection: Connection;
  readonly router = new Router((message) => this.connection.send(message));
  readonly #settings: CodexSettings;
  /** Longest idle first. */
  readonly #idle = new Set<LoadedThread>();
  #login: Promise<void> | undefined;
  #spare: Spare | "starting" | undefined;

  constructor(settings: CodexSettings, trace: Trace | undefined) {
    this.#settings = settings;
    this.connection = new Connection(settings, trace, (message) => this.router.route(message));
  }

  /** Codex does not fail a turn for want of a login. It retries it. */
  requireLogin(): Promise<void> {
    // One check for all who ask: its failure ends this app-server, which a second check would take for a crash.
    this.#login ??= this.#checkLogin();
    return this.#login;
  }

  async #checkLogin(): Promise<void> {
    // With a configuration that it cannot read, Codex starts on its defaults, which may be another provider.
    await this.connection.request("config/read", {}).catch((error) => {
      throw error instanceof RefusedError ? new BridgeError("invalid_config", error.message) : error;
    });
    const provider = { ...profileOf(this.#settings), ...overridesOf(this.#settings) }.model_provider;
    if (provider === undefined || provider === "openai") {
      const { account, requiresOpenaiAuth } = await this.connection.request("account/read", {}, results.account);
      if (requiresOpenaiAuth && !account) {
        const { home } = this.#settings;
        const where = home === undefined ? "where it runs" : `with CODEX_HOME set to ${home}`;
        throw new BridgeError(
          "not_logged_in",
          `Codex is not logged in. Run "npx @openai/codex login" ${where}, then try again.`,
        );
      }
    }
  }

  /** A thread for a turn: the one given, or else a new one that declares these tools. */
  async open(known: BackendThread | undefined, tools: Tool[], model: string | undefined): Promise<LoadedThread> {
    const thread = known
      ? (this.router.threads.get(known.id) ?? (await this.#resume(known)))
      : (this.#takeSpare(tools, model) ?? (await this.#start(tools)));
    clearTimeout(thread.unloadTimer);
    this.#idle.delete(thread);
    return thread;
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
    if (this.#spare === "starting" || this.#spare?.thread.memo.declared.join() === declare(tools).join()) return;
    if (this.#spare) this.unload(this.#spare.thread);
    this.#spare = "starting";
    try {
      this.#spare = new Spare(await this.#start(tools), this.#settings);
    } catch {
      // The next turn meets the same fault, and can report it.
      this.#spare = undefined;
    }
  }

  #takeSpare(tools: Tool[], model: string | undefined): LoadedThread | undefined {
    const spare = this.#spare;
    if (!(spare instanceof Spare)) return undefined;
    const { thread } = spare;
    if (!spare.fresh) return void this.unload(thread);
    if (thread.memo.declared.join() !== declare(tools).join() || (model ?? thread.info.model) !== thread.info.model)
      return undefined;
    this.#spare = undefined;
    return thread;
  }

  async #start(tools: Tool[]): Promise<LoadedThread> {
    const settings = this.#settings;
    const params = {
      ...(await threadParams(settings, this.connection)),
      ...environmentsOf(settings),
      ephemeral: settings.ephemeral,
    };
    try {
      const info = await this.connection.request(
        "thread/start",
        { ...params, dynamicTools: dynamicTools(tools) },
        results.thread,
      );
      const thread = new LoadedThread(info, memoOf(info, tools));
      thread.turnSettings = { mode: "default", model: thread.memo.model, effort: thread.memo.effort };
      return this.#add(thread);
    } catch (error) {
      // A schema that Codex cannot read is no obstacle to the dispatcher.
      if (error instanceof RefusedError && tools.length > 0 && /dynamic tool/i.test(error.message))
        return this.#start([]);
      throw error;
    }
  }

  /** Loads a thread, or joins one that is loaded. */
  async join(threadId: string) {
    const params = { ...(await threadParams(this.#settings, this.connection)), threadId, excludeTurns: true };
    return this.connection.request("thread/resume", params, results.thread);
  }

  async #resume({ id, memo: stored }: BackendThread): Promise<LoadedThread> {
    const info = await this.join(id).catch((error) => {
      throw error instanceof RefusedError ? new ThreadLostError(error.message, { cause: error }) : error;
    });
    const memo = threadMemo.safeParse(stored).data ?? memoOf(info, []);
    const { model = memo.model, effort = memo.effort } = this.#settings;
    const thread = this.#add(new LoadedThread(info, { ...memo, model, effort }));
    if (info.thread.status?.type !== "active") return thread;
    // Left running on an attached app-server. A new prompt would be taken as steering that turn.
    const { data } = await this.connection.request("thread/turns/list", { threadId: id, limit: 1 }, results.turns);
    await this.connection.request("turn/interrupt", { threadId: id, turnId: data[0]?.id }).catch(() => {});
    this.unload(thread);
    throw new ThreadLostError("It was still busy with an earlier turn.");
  }

  #add(thread: LoadedThread): LoadedThread {
    this.router.add(thread);
    return thread;
  }
}

function memoOf({ model, reasoningEffort }: ThreadInfo, tools: Tool[]): LoadedThread["memo"] {
  return { declared: declare(tools), model, effort: reasoningEffort ?? undefined };
}
