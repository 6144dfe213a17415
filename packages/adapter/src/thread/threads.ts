import type { Event, RunAgentInput } from "@ag-ui/core";
import {
  appRequestIn,
  BridgeError,
  enqueueMerged,
  type Failure,
  isTerminal,
  readLink,
  type ThreadLink,
  type User,
  type Workspace,
} from "@codex-ag-ui/core";
import { Observable } from "rxjs";
import type { Backend } from "../contract/backend.ts";
import type { AgentSettings } from "../contract/options.ts";
import { type ReadyTool, readHostTools } from "../host-tools/read.ts";
import { SERVICE_TOOL, serviceContext, serviceTools } from "../services/for-agent.ts";
import type { Services } from "../services/services.ts";
import { Run } from "../to-ag-ui/run.ts";
import { type Choosing, chooseFolder } from "../workspace/choice.ts";
import { type AppThread, answerApp } from "./app-requests.ts";
import { type FilesOf, type RunHooks, Thread } from "./thread.ts";

/** Beyond this, the links of the threads that have been idle longest go. Such a thread is seeded anew. */
const MAX_THREADS = 10_000;

const CLOSED: Failure = { code: "agent_closed", message: "The agent has been closed." };

/** All threads of one backend. An agent's clones share them. */
export class Threads {
  readonly backend: Backend;
  readonly services: Services;
  readonly settings: AgentSettings & Choosing;
  readonly filesOf: FilesOf;
  readonly #hostTools: ReadyTool[];
  /** Least recently used first. */
  readonly #threads = new Map<string, Thread>();
  readonly #closing = new AbortController();
  #closed: Promise<void> | undefined;

  constructor(backend: Backend, settings: AgentSettings & Choosing, filesOf: FilesOf, services: Services) {
    this.backend = backend;
    this.services = services;
    this.#hostTools = readHostTools(settings.tools, backend);
    this.settings = settings;
    this.filesOf = filesOf;
    if (services.declared.length > 0 && Object.hasOwn(settings.tools, SERVICE_TOOL))
      throw new BridgeError("invalid_config", `options.tools.${SERVICE_TOOL}: the option services takes this name`);
  }

  /** Aborts as the agent is closed, for what is done between turns. */
  get closing(): AbortSignal {
    return AbortSignal.any([this.#closing.signal]);
  }

  /** The host's tools and the services', for a thread whose link has this workspace. */
  toolsFor(workspace: () => Workspace | undefined): ReadyTool[] {
    return [...this.#hostTools, ...serviceTools(this.services, this.backend, workspace)];
  }

  async check(): ReturnType<Backend["check"]> {
    if (this.#closed) throw new BridgeError(CLOSED.code, CLOSED.message);
    return this.backend.check();
  }

  find(key: string): Thread | undefined {
    return this.#threads.get(key);
  }

  /** Never errors: a fault is a RUN_ERROR. Unsubscribing stops the run. */
  run(input: RunAgentInput, hooks: RunHooks & { key: string; user: User }): Observable<Event> {
    return new Observable((subscriber) => {
      // What one read from the backend produces goes out together, with its deltas merged.
      const queue: Event[] = [];
      const flush = () => {
        for (const event of queue.splice(0)) {
          subscriber.next(event);
          if (isTerminal(event)) subscriber.complete();
        }
      };
      const send = (event: Event) => {
        if (queue.length === 0) queueMicrotask(flush);
        enqueueMerged(queue, event);
      };

      const run = new Run(input, send, this.backend.secrets);
      const stop = new AbortController();
      const abort = () => stop.abort();
      if (hooks.signal?.aborted) abort();
      hooks.signal?.addEventListener("abort", abort);
      if (this.#closed) run.fail(CLOSED);
      else if (appRequestIn(input)) void answerApp(run, input, this.#threadOfApp(input, hooks));
      else void this.#use(hooks.key).run(run, this.#withServices(input, hooks), { ...hooks, signal: stop.signal });
      return () => {
        hooks.signal?.removeEventListener("abort", abort);
        if (!run.ended) abort();
      };
    });
  }

  /** The events of a run that would be refused or would only repeat, and nothing for any other. It changes nothing. */
  rehearse(input: RunAgentInput, hooks: RunHooks & { key: string; user: User }): Event[] | undefined {
    const events: Event[] = [];
    const run = new Run(input, (event) => events.push(event), this.backend.secrets);
    const known = this.#threads.get(hooks.key);
    (known && !known.idle ? known : this.#newThread(() => {})).rehearse(run, input, hooks);
    return run.ended ? events : undefined;
  }

  async forget(key: string, stored?: ThreadLink | null): Promise<void> {
    const thread = this.#threads.get(key);
    this.backend.apps?.release(key);
    await thread?.stop();
    if (thread && !thread.idle) return;
    if (this.#threads.get(key) === thread) this.#threads.delete(key);
    const link = thread?.link.value ?? readLink(stored);
    if (link.thread) this.backend.release?.(link.thread);
  }

  async erase(backendThreadId: string): Promise<boolean> {
    const { backend } = this;
    if (!backend.erase) throw new BridgeError("unsupported", `${backend.name} cannot delete its threads.`);
    return backend.erase(backendThreadId);
  }

  close(): Promise<void> {
    this.#closing.abort(new BridgeError(CLOSED.code, CLOSED.message));
    this.#closed ??= (async () => {
      await Promise.all([...this.#threads.values()].map((thread) => thread.stop({ status: "failed", ...CLOSED })));
      this.#threads.clear();
      await Promise.all([this.services.close(), this.backend.close()]);
    })();
    return this.#closed;
  }

  #threadOfApp({ threadId }: RunAgentInput, hooks: RunHooks & { key: string; user: User }): AppThread {
    const { backend, settings } = this;
    const { key, user, metadata = {} } = hooks;
    const context = { user, thread: { id: threadId, metadata } };
    const link = this.#threads.get(key)?.link.value ?? readLink(hooks.link);
    const locate = async () => {
      // A thread that has no folder on record works where the host would put it now.
      const chosen = link.workspace ? undefined : await chooseFolder(settings, { context });
      return this.filesOf({ key, user, threadId, metadata, link, chosen, isKnown: !chosen }).locate();
    };
    return { backend, settings, key, context, link, hosted: hooks.link !== undefined, locate };
  }

  #newThread(onIdle: () => void): Thread {
    const tools = this.toolsFor(() => thread.link.value.workspace);
    const thread: Thread = new Thread(this.backend, this.settings, tools, this.filesOf, onIdle);
    return thread;
  }

  #withServices(input: RunAgentInput, { user, link }: RunHooks & { user: User }): RunAgentInput {
    const told = serviceContext(this.services, this.backend, () => ({ user, workspace: readLink(link).workspace }));
    return told.length > 0 ? { ...input, context: [...(input.context ?? []), ...told] } : input;
  }

  #use(key: string): Thread {
    const thread: Thread =
      this.#threads.get(key) ??
      this.#newThread(() => {
        if (thread.hosted && this.#threads.get(key) === thread) this.#threads.delete(key);
      });
    this.#threads.delete(key);
    for (const [oldKey, old] of this.#threads) {
      if (this.#threads.size < MAX_THREADS) break;
      if (old.idle) this.#threads.delete(oldKey);
    }
    this.#threads.set(key, thread);
    return thread;
  }
}
