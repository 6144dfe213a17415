import {
  type AgentSubscriber,
  enforceOutgoingInput,
  HttpAgent,
  type HttpAgentConfig,
  type RunAgentParameters,
  type RunAgentResult,
} from "@ag-ui/client";
import type { AgentCapabilities, BaseEvent, Event, RunAgentInput, UserMessage } from "@ag-ui/core";
import type { Model } from "@codex-ag-ui/core/payloads";
import type { AgentInfo, ThreadDetail, ThreadPage, ThreadQuery, ThreadSummary } from "@codex-ag-ui/core/routes";
import { Observable } from "rxjs";
import { RefusalError, request, type TokenSource, threadPath } from "./bridge-request.ts";
import { type ConnectionState, type RunStream, readRun, threadAsEvents } from "./bridge-stream.ts";

export interface BridgeAgentConfig extends HttpAgentConfig {
  /** The server's base URL, without `/agent`. */
  url: string;
  token?: TokenSource;
  /** Follows the connection that carries a run. After `lost`, `connectAgent()` finds the run again. */
  onConnection?(state: ConnectionState): void;
}

/**
 * A client of `codex-ag-ui serve`. Unlike a plain `HttpAgent`, its runs outlive a lost connection or a reload.
 *
 * @example
 * const agent = new BridgeAgent({ url: "http://127.0.0.1:8787", threadId });
 * await agent.connectAgent(); // The history, then the run that is live.
 * agent.addMessage({ id: crypto.randomUUID(), role: "user", content: "Go on." });
 * await agent.runAgent();
 */
export class BridgeAgent extends HttpAgent {
  token: TokenSource | undefined;
  onConnection: BridgeAgentConfig["onConnection"];
  // Not #private, because AbstractAgent clones without calling a constructor.
  private loaded: ThreadDetail | undefined;
  private loading: AbortController | undefined;

  constructor({ token, onConnection, ...config }: BridgeAgentConfig) {
    // An empty id stands for the default agent. AbstractAgent would put a UUID in place of a missing one.
    super({ ...config, agentId: config.agentId ?? "" });
    this.token = token;
    this.onConnection = onConnection;
  }

  override async runAgent(...args: Parameters<HttpAgent["runAgent"]>): Promise<RunAgentResult> {
    this.agentId ??= "";
    let failed = false;
    const watching = this.subscribe({
      onRunErrorEvent() {
        failed = true;
      },
    });
    const result = await super.runAgent(...args).finally(watching.unsubscribe);
    // After a failure the stock client still holds the interrupts that it answered, and refuses every further message.
    if (failed && this.pendingInterrupts.length > 0) {
      this.pendingInterrupts = (await this.readThread().catch(() => undefined))?.interrupts ?? this.pendingInterrupts;
    }
    return result;
  }

  override run(input: RunAgentInput): Observable<BaseEvent> {
    const path = this.agentId ? `/agents/${encodeURIComponent(this.agentId)}` : "/agent";
    const bridge = { onDisconnect: "continue", ...input.forwardedProps?.bridge };
    const sent = { ...input, forwardedProps: { ...input.forwardedProps, bridge } };
    // The server runs a `runId` once, so it is safe to post again when no answer came.
    const post = (signal: AbortSignal) =>
      request(this, path, {
        ...this.requestInit(enforceOutgoingInput(sent, { maxEntries: this.maxEnforcedEntries })),
        signal,
      });
    return this.follow(input, { post });
  }

  /** Loads the thread, then follows its live run to the end. A thread that the server does not know is left as it is. */
  override async connectAgent(parameters?: RunAgentParameters, subscriber?: AgentSubscriber): Promise<RunAgentResult> {
    this.agentId ??= "";
    this.abortController = new AbortController();
    this.loading?.abort();
    const loading = new AbortController();
    this.loading = loading;
    const before = new Set(this.messages.map(({ id }) => id));
    const thread = await this.readThread().catch((error) => {
      if (!loading.signal.aborted && error.code !== "thread_not_found") throw error;
    });
    if (!thread || loading.signal.aborted) return { result: undefined, newMessages: [] };

    // The server keeps no instructions, since each run brings its own.
    const instructions = this.messages.filter(({ role }) => role === "system" || role === "developer");
    this.loaded = { ...thread, messages: [...instructions, ...thread.messages] };
    // A snapshot alone would leave what the client held before in its old order.
    this.messages = this.loaded.messages;
    this.pendingInterrupts = thread.interrupts;
    const { result } = await super.connectAgent(parameters, subscriber);
    return { result, newMessages: this.messages.filter(({ id }) => !before.has(id)) };
  }

  protected override connect(input: RunAgentInput): Observable<BaseEvent> {
    const thread = this.loaded as ThreadDetail;
    this.loaded = undefined;
    const runId = thread.lastRun?.runId ?? input.runId;
    return new Observable((subscriber) => {
      for (const event of threadAsEvents(thread, runId)) subscriber.next(event);
      if (thread.status !== "running") return subscriber.complete();
      return this.follow({ threadId: thread.id, runId }, { lastEventId: thread.lastEventId }).subscribe(subscriber);
    });
  }

  /** Stops listening. The run goes on, and `connectAgent()` comes back to it. `abortRun()` is what stops it. */
  override detachActiveRun(): Promise<void> {
    this.loading?.abort();
    return super.detachActiveRun();
  }

  override clone(): BridgeAgent {
    return Object.assign(super.clone() as BridgeAgent, { token: this.token, onConnection: this.onConnection });
  }

  override async getCapabilities(): Promise<AgentCapabilities> {
    return (await this.findAgent(this.agentId)).capabilities;
  }

  /** Adds a user message to the live turn. It joins `messages` when the run's stream shows it. */
  async steer(message: UserMessage): Promise<void> {
    await this.json(`${threadPath(this.threadId)}/steer`, "POST", { message });
  }

  async listAgents(): Promise<AgentInfo[]> {
    return (await this.json<{ agents: AgentInfo[] }>("/agents")).agents;
  }

  async listModels(agentId = this.agentId): Promise<Model[]> {
    const id = agentId || (await this.findAgent(agentId)).id;
    return (await this.json<{ models: Model[] }>(`/agents/${encodeURIComponent(id)}/models`)).models;
  }

  listThreads(query: ThreadQuery = {}): Promise<ThreadPage> {
    const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    return this.json(`/threads?${new URLSearchParams(Object.fromEntries(given))}`);
  }

  readThread(id = this.threadId): Promise<ThreadDetail> {
    return this.json(threadPath(id));
  }

  updateThread(id: string, changes: { title?: string; archived?: boolean }): Promise<ThreadSummary> {
    return this.json(threadPath(id), "PATCH", changes);
  }

  async deleteThread(id: string): Promise<void> {
    await request(this, threadPath(id), { method: "DELETE" });
  }

  private follow(
    { threadId, runId }: { threadId: string; runId: string },
    { post, lastEventId }: { post?: (signal: AbortSignal) => Promise<Response>; lastEventId?: string },
  ): Observable<Event> {
    const thread = threadPath(threadId);
    const stop = this.abortController.signal;
    const open: RunStream["open"] = (after, signal) =>
      post && after === undefined
        ? post(signal)
        : request(this, `${thread}/events`, { headers: { "last-event-id": after ?? "0" }, signal });

    return new Observable((subscriber) => {
      const detach = new AbortController();
      // A stop waits until the server knows the run, and is sent again if it was lost with the connection.
      let cancellable = false;
      const cancel = () => {
        if (!stop.aborted || !cancellable) return;
        request(this, `${thread}/runs/${encodeURIComponent(runId)}/cancel`, { method: "POST" }).catch((error) => {
          if (error instanceof RefusalError && error.status < 500 && error.status !== 429) subscriber.error(error);
          else if (!subscriber.closed) setTimeout(cancel, 1000);
        });
      };
      stop.addEventListener("abort", cancel);
      let reported: ConnectionState | undefined;
      const onConnection = (state: ConnectionState) => {
        if (state !== reported) this.onConnection?.(state);
        reported = state;
        if (state !== "connected" || cancellable) return;
        cancellable = true;
        cancel();
      };
      readRun({ open, lastEventId, signal: detach.signal, onConnection, onEvent: (one) => subscriber.next(one) }).then(
        () => subscriber.complete(),
        (error) => subscriber.error(error),
      );
      return () => {
        stop.removeEventListener("abort", cancel);
        detach.abort();
      };
    });
  }

  private async findAgent(id: string | undefined): Promise<AgentInfo> {
    const found = (await this.listAgents()).find((agent) => (id ? agent.id === id : agent.default));
    if (found) return found;
    throw new RefusalError(404, { code: "agent_not_found", message: `There is no agent ${id || "for you"}.` });
  }

  private async json<T>(path: string, method = "GET", body?: object): Promise<T> {
    return (await (await request(this, path, { method, body: body && JSON.stringify(body) })).json()) as T;
  }
}
