import {
  type AgentSubscriber,
  enforceOutgoingInput,
  type HttpAgent,
  type HttpAgentConfig,
  type RunAgentParameters,
  type RunAgentResult,
} from "@ag-ui/client";
import { type BaseEvent, type Event, EventType, type RunAgentInput } from "@ag-ui/core";
import { conversationOf, isInstruction, isUserMessage } from "@codex-ag-ui/core/messages";
import type { RunOptions } from "@codex-ag-ui/core/payloads";
import type { ThreadDetail, Turn } from "@codex-ag-ui/core/routes";
import { Observable } from "rxjs";
import { request, type TokenSource, threadPath } from "./bridge-request.ts";
import { BridgeRoutes } from "./bridge-routes.ts";
import { type ConnectionState, type RunStream, readRun, threadAsEvents } from "./bridge-stream.ts";
import { isFinal, type Open, readConnection, requestStream } from "./connection.ts";
import { SentMessages } from "./sent-messages.ts";

export interface BridgeAgentConfig extends HttpAgentConfig {
  /** The server's base URL, without `/agent`. */
  url: string;
  token?: TokenSource;
  /** `linked`: a thread is read with a link in place of each large image, for `readImage`. Links may be sent back. */
  images?: "linked";
  /** Follows the connection that carries a run. After `lost`, `connectAgent()` finds the run again. */
  onConnection?(state: ConnectionState): void;
  /** Gets each event that is in the thread's log. A run that the server has not taken has no such `RUN_STARTED`. */
  onStored?(event: Event, eventId: string): void;
  /** How long a response may take to begin, besides the time for an upload. Default: 45 s for a stream, else no limit. */
  responseTimeoutMs?: number;
  /** A name for the user. A browser's tabs that give the same one read each stream over a single connection. */
  shareStreams?: string;
}

interface Posted {
  response: Response;
  /** To be called once the server has stored the run. */
  onTaken(): void;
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
export class BridgeAgent extends BridgeRoutes {
  images: BridgeAgentConfig["images"];
  onConnection: BridgeAgentConfig["onConnection"];
  onStored: BridgeAgentConfig["onStored"];
  responseTimeoutMs: number | undefined;
  shareStreams: string | undefined;
  /** The thread's turns, as `connectAgent()` last loaded them. */
  turns: Turn[] | undefined;
  // Not #private, because AbstractAgent clones without calling a constructor.
  private loaded: ThreadDetail | undefined;
  private loading: AbortController | undefined;
  private sent: SentMessages | undefined;
  /** Of a clone: the `agentId` that it began with. */
  private inheritedId: string | undefined;

  constructor({
    token,
    images,
    onConnection,
    onStored,
    responseTimeoutMs,
    shareStreams,
    ...config
  }: BridgeAgentConfig) {
    // An empty id stands for the default agent. AbstractAgent would put a UUID in place of a missing one.
    super({ ...config, agentId: config.agentId ?? "" });
    this.token = token;
    this.images = images;
    this.onConnection = onConnection;
    this.onStored = onStored;
    this.responseTimeoutMs = responseTimeoutMs;
    this.shareStreams = shareStreams;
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

  /**
   * Starts the run that `runAgent` would, and does not wait for it. A webhook tells how it went, and `connectAgent()` joins it.
   *
   * @example
   * agent.addMessage({ id: crypto.randomUUID(), role: "user", content: "Fix the build." });
   * const { threadId, runId } = await agent.startRun();
   */
  async startRun(parameters?: RunAgentParameters): Promise<{ threadId: string; runId: string }> {
    const input = this.prepareRunAgentInput(parameters);
    const { response, onTaken } = await this.postNews(input, { headers: { prefer: "respond-async" } });
    onTaken();
    this.pendingInterrupts = [];
    return response.json() as Promise<{ threadId: string; runId: string }>;
  }

  override run(input: RunAgentInput): Observable<BaseEvent> {
    if (input.forwardedProps?.__proxiedMCPRequest) return this.runForApp(input);
    let posted: Posted | undefined;
    // The server runs a `runId` once, so it is safe to post again when no answer came.
    const post = async (signal: AbortSignal): Promise<Response> => {
      posted = await this.postNews(input, { signal });
      return posted.response;
    };
    return this.follow(input, { post, onTaken: () => posted?.onTaken() });
  }

  /**
   * Loads the thread, then follows its live run to the end. A thread that the server does not know is left as it is.
   *
   * @example
   * await agent.connectAgent();
   * agent.messages.forEach(show);
   */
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
    const instructions = this.messages.filter(isInstruction);
    this.loaded = { ...thread, messages: [...instructions, ...thread.messages] };
    // A snapshot alone would leave what the client held before in its old order.
    this.messages = this.loaded.messages;
    this.pendingInterrupts = thread.interrupts;
    this.turns = thread.turns;
    this.sentTo(thread.id).read(thread.messages, true);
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

  /**
   * Stops listening. The run goes on, and `connectAgent()` comes back to it. `abortRun()` is what stops it.
   *
   * @example
   * useEffect(() => () => void agent.detachActiveRun(), [agent]);
   */
  override detachActiveRun(): Promise<void> {
    this.loading?.abort();
    return super.detachActiveRun();
  }

  override clone(): BridgeAgent {
    const { token, images, onConnection, onStored, responseTimeoutMs, shareStreams, agentId } = this;
    const config = { token, images, onConnection, onStored, responseTimeoutMs, shareStreams };
    return Object.assign(super.clone() as BridgeAgent, config, {
      sent: this.sent?.clone(),
      inheritedId: agentId ?? "",
    });
  }

  /**
   * A thread as the server has it now. Unlike `connectAgent()`, it follows no run.
   *
   * @example
   * const { messages, status, interrupts } = await agent.readThread("t1");
   */
  async readThread(id = this.threadId): Promise<ThreadDetail> {
    const thread = await this.json<ThreadDetail>(threadPath(id) + (this.images ? "?images=linked" : ""));
    if (id !== this.threadId) return thread;
    // A caller that has no transcript yet reads the thread in order to hold it.
    const holds = this.sentTo(id).isEmpty && !this.messages.some(isUserMessage);
    this.sentTo(id).read(thread.messages, holds);
    return thread;
  }

  /**
   * @example
   * await agent.deleteThread("t1");
   */
  async deleteThread(id: string): Promise<void> {
    await request(this, threadPath(id), { method: "DELETE" });
    if (id === this.sent?.threadId) this.sent = undefined;
  }

  /** An MCP App's request is no part of the thread. The server keeps no record of it, so it is never sent twice. */
  private runForApp(input: RunAgentInput): Observable<Event> {
    return new Observable((subscriber) => {
      const gone = new AbortController();
      readConnection((signal) => this.post({ ...input, messages: [] }, { signal }), gone.signal, {
        onEvent({ data }) {
          const event: Event = JSON.parse(data);
          subscriber.next(event);
          return event.type === EventType.RUN_FINISHED;
        },
      }).then(
        (ended) => (ended ? subscriber.complete() : subscriber.error(new Error("The connection closed too early."))),
        (error) => subscriber.error(error),
      );
      return () => gone.abort();
    });
  }

  private sentTo(threadId: string): SentMessages {
    if (this.sent?.threadId !== threadId) this.sent = new SentMessages(threadId);
    return this.sent;
  }

  private async newsOf({ threadId, messages, resume }: RunAgentInput, sent: SentMessages) {
    // This agent was handed a transcript that it did not send, as each new clone in CopilotKit's runtime is.
    if (sent.isEmpty && conversationOf(messages).length > 1) {
      const thread = await this.json<ThreadDetail>(threadPath(threadId)).catch((error) => {
        if (error.code !== "thread_not_found") throw error;
      });
      if (!thread) return { messages };
      sent.read(thread.messages, false);
    }
    return sent.newsOf(messages, Boolean(resume?.length));
  }

  /** Posts only the messages that the server lacks, unless it lacks the thread. */
  private async postNews(input: RunAgentInput, more: RequestInit, asItIs = false): Promise<Posted> {
    const sent = this.sentTo(input.threadId);
    const given: RunOptions = { onDisconnect: "continue", ...input.forwardedProps?.bridge };
    const sendsAll = asItIs || given.history === "replace" || given.rewind !== undefined;
    const { messages, rewind = given.rewind } = sendsAll
      ? { messages: input.messages }
      : await this.newsOf(input, sent);
    const partial = messages.length < input.messages.length || undefined;
    const forwardedProps = { ...input.forwardedProps, bridge: { ...given, rewind, partial } };
    const onTaken = () => (given.history === "replace" ? sent.read(messages, true) : sent.took(input.messages, rewind));
    return this.post({ ...input, messages, forwardedProps }, more).then(
      (response) => ({ response, onTaken }),
      (error) => {
        if (error.code !== "thread_not_found" || !partial) throw error;
        return this.postNews(input, more, true);
      },
    );
  }

  private post(input: RunAgentInput, more: RequestInit): Promise<Response> {
    const usual = this.requestInit(enforceOutgoingInput(input, { maxEntries: this.maxEnforcedEntries }));
    const init = { ...usual, signal: more.signal, headers: { ...usual.headers, ...more.headers } };
    const postTo = (id: string | undefined) =>
      requestStream(this, id ? `/agents/${encodeURIComponent(id)}` : "/agent", init);
    return postTo(this.agentId).catch((error) => {
      // CopilotKit's runtime clones an agent, and then overwrites its id with the name that it has there.
      const renamed = this.inheritedId !== undefined && this.inheritedId !== this.agentId;
      if (error.code !== "agent_not_found" || !renamed) throw error;
      return postTo(this.inheritedId);
    });
  }

  private follow(
    { threadId, runId }: { threadId: string; runId: string },
    { post, onTaken, lastEventId }: { post?: Open; onTaken?(): void; lastEventId?: string },
  ): Observable<Event> {
    const thread = threadPath(threadId);
    const stop = this.abortController.signal;
    const open: RunStream["open"] = (after, signal) =>
      post && after === undefined
        ? post(signal)
        : requestStream(this, `${thread}/events`, { headers: { "last-event-id": after ?? "0" }, signal });

    return new Observable((subscriber) => {
      const detach = new AbortController();
      // A stop waits until the server knows the run, and is sent again if it was lost with the connection.
      let cancellable = false;
      const cancel = () => {
        if (!stop.aborted || !cancellable) return;
        request(this, `${thread}/runs/${encodeURIComponent(runId)}/cancel`, { method: "POST" }).catch((error) => {
          if (isFinal(error)) subscriber.error(error);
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
      const sent = this.sentTo(threadId);
      const onEvent = (event: Event, id: string | undefined) => {
        sent.follow(event);
        if (id !== undefined && event.type === EventType.RUN_STARTED) onTaken?.();
        if (id !== undefined) this.onStored?.(event, id);
        subscriber.next(event);
      };
      const { url, shareStreams: user } = this;
      const sharedAs = user === undefined ? undefined : JSON.stringify([url, user, threadId, runId]);
      readRun({ open, lastEventId, sharedAs, signal: detach.signal, onConnection, onEvent }).then(
        () => subscriber.complete(),
        (error) => subscriber.error(error),
      );
      return () => {
        stop.removeEventListener("abort", cancel);
        detach.abort();
      };
    });
  }
}
