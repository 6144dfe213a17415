import { isDeepStrictEqual } from "node:util";
import { hasManyFolders } from "../../../child-process/place.ts";
import { type AppCall, AppRefusal } from "../../../contract/apps.ts";
import type { AppServer } from "./app-server.ts";
import type { LoadedThread, Loading } from "./loaded-thread.ts";

/** A thread that only holds connections to MCP servers. It has no turn, and Codex saves nothing of it. */
interface Standby {
  loading: Loading;
  thread: Promise<LoadedThread>;
  /** The requests that are using it. */
  requests: number;
}

/**
 * Finds the Codex thread through which an app reaches its server. That is the conversation's own while it is loaded,
 * so that the app and the agent share one connection. It is never loaded for an app: that could set a goal going, or
 * take it from a terminal, and a fork has none yet.
 */
export class AppSessions {
  readonly server: AppServer;
  /** By the key of the conversation that each stands in for. */
  readonly #standbys = new Map<string, Standby>();

  constructor(server: AppServer) {
    this.server = server;
  }

  async use<T>(call: AppCall, work: (thread: LoadedThread, loading: Loading) => Promise<T>): Promise<T> {
    const loading = await this.server.loadingFor(call);
    const own = call.thread && this.server.router.threads.get(call.thread.id);
    if (own?.loading && hasSameServer(own.loading, loading, call.server)) return work(this.#kept(own), own.loading);
    // Its servers would start in the folder that all copies are made from.
    if (!call.workspace && hasManyFolders(loading.settings))
      throw new AppRefusal("This thread has no folder at the moment. Send a message first.");
    const standby = this.#standbyFor(call, loading);
    standby.requests++;
    try {
      return await work(this.#kept(await standby.thread), standby.loading);
    } finally {
      standby.requests--;
      if (this.#standbys.get(call.key) !== standby) this.#unloadIfUnused(standby);
    }
  }

  release(key: string): void {
    const standby = this.#standbys.get(key);
    this.#standbys.delete(key);
    if (standby) this.#unloadIfUnused(standby);
  }

  #standbyFor({ key, server }: AppCall, loading: Loading): Standby {
    const had = this.#standbys.get(key);
    if (had && had.loading.settings.cwd === loading.settings.cwd && hasSameServer(had.loading, loading, server))
      return had;
    this.release(key);
    const settings = { ...loading.settings, ephemeral: true };
    // It calls no model, so it gets no user's key. With none at all, it would have the operator's.
    const apiKey = settings.apiKey === undefined ? undefined : "unused";
    const thread = this.server.loader.start([], { ...loading, settings, apiKey });
    const standby = { loading, thread, requests: 0 };
    const forget = () => void (this.#standbys.get(key) === standby && this.#standbys.delete(key));
    this.#standbys.set(key, standby);
    thread.then((started) => {
      started.onUnloaded = forget;
      this.server.rest(started);
    }, forget);
    return standby;
  }

  /** A thread whose app is in use is not idle. */
  #kept(thread: LoadedThread): LoadedThread {
    this.server.restAnew(thread);
    return thread;
  }

  #unloadIfUnused({ thread, requests }: Standby): void {
    if (requests === 0) thread.then((started) => this.server.unload(started)).catch(() => {});
  }
}

/** The host's `headers` may give the user other credentials than they had when the thread was loaded. */
const hasSameServer = (had: Loading, now: Loading, name: string): boolean =>
  isDeepStrictEqual(had.provisions.mcpServers[name], now.provisions.mcpServers[name]);
