import { isDeepStrictEqual } from "node:util";
import type { Tool } from "@ag-ui/core";
import { type BridgeError, messageOf, within } from "@codex-ag-ui/core";
import { defer, type Observable, Subject } from "rxjs";
import { ThreadLostError, type Turn, type TurnRequest } from "../../../contract/backend.ts";
import { SkippedLine } from "../../../contract/decoder.ts";
import { type Answer, type Part, type TurnEvent, warning } from "../../../contract/events.ts";
import type { CodexSettings } from "../options.ts";
import type { AppServer } from "./app-server.ts";
import { RefusedError } from "./connection.ts";
import { threadIdOf } from "./decode.ts";
import { describeTools, resolveCall } from "./dynamic-tools.ts";
import { developerItem, historyItems, reviewTarget, userInput } from "./input.ts";
import { instructionNews } from "./instructions.ts";
import type { LoadedThread, Occupant, TurnSettings } from "./loaded-thread.ts";
import type { ServerNotification, ServerRequest } from "./protocol.ts";
import { catchUp, reconnect } from "./rejoin.ts";
import { encodeAnswer } from "./requests.ts";
import { collaborationModeOf, environmentsOf } from "./thread-params.ts";

const START_GRACE_MS = 5000;

interface Host {
  settings: CodexSettings;
  server(): Promise<AppServer>;
  current(): AppServer | undefined;
  onEnded(): void;
}

/** One turn on an app-server. */
export class AppServerTurn implements Turn, Occupant {
  readonly events: Observable<TurnEvent>;
  inDoubt = false;
  readonly #out = new Subject<TurnEvent>();
  readonly #request: TurnRequest;
  readonly #host: Host;
  /** Codex's open requests, each with our response once we have one. */
  readonly #asked = new Map<string, { request: ServerRequest; response?: unknown }>();
  #place: { server: AppServer; thread: LoadedThread } | undefined;
  #tools: Tool[];
  #turnId: string | undefined;
  /** What we tell Codex goes in order: the start, then updates, steering and answers. */
  #queue: Promise<unknown> = Promise.resolve();
  /** An interrupt that comes before `turn/started` is refused, and the turn runs on. */
  #onStarted = () => {};
  #phase: "running" | "stopping" | "ended" = "running";
  /** After a reconnection, the items begun since. Any other has missed deltas, and is finished from its whole text. */
  #whole: Set<string> | undefined;

  constructor(request: TurnRequest, host: Host) {
    this.#request = request;
    this.#host = host;
    this.#tools = request.tools;
    this.events = defer(() => {
      this.#enqueue(() => this.#start()).catch((error) => this.#fail(error));
      return this.#out;
    });
  }

  async stop(): Promise<void> {
    if (this.#phase !== "running") return;
    this.#phase = "stopping";
    const started = await within(
      START_GRACE_MS,
      this.#queue.then(() => true),
      () => false,
    );
    const connection = (this.#place?.server ?? this.#host.current())?.connection;
    const activity = this.#place?.thread.occupant === this ? this.#place.thread.activity : undefined;
    const halted = started && (!connection || !activity || (await activity.halt(connection).catch(() => false)));
    if (!halted) await connection?.closeIfSilent();
    this.#end(halted);
  }

  answer(requestId: string, answer: Answer): void {
    const asked = this.#asked.get(requestId);
    if (!asked) return;
    if (answer.kind === "approval" && answer.reason) {
      const verdict = answer.approved ? "approved" : "denied";
      this.#tell([developerItem(`The user ${verdict} your request, and said: ${JSON.stringify(answer.reason)}`)]);
    }
    void this.#enqueue(async () => {
      asked.response = encodeAnswer(asked.request, answer);
      this.#place?.server.connection.send({ id: asked.request.id, result: asked.response });
    });
    if (asked.request.method !== "item/permissions/requestApproval") return;
    const { threadId, itemId } = asked.request.params;
    const task = this.#place?.thread.decoder.subagents.get(threadId)?.task;
    const status = answer.kind === "approval" && answer.approved ? "completed" : "declined";
    this.#out.next({ type: "tool-finished", id: task ? `${task}/${itemId}` : itemId, result: { status } });
  }

  update({ briefing, tools }: { briefing?: string; tools: Tool[] }): void {
    this.#tools = tools;
    if (this.#place) this.#tell(this.#news(this.#place.thread, briefing));
  }

  async steer(parts: Part[]): Promise<void> {
    await this.#enqueue(() => this.#call("turn/steer", { expectedTurnId: this.#turnId, input: userInput(parts) }));
  }

  receive(raw: unknown, message: ServerNotification | ServerRequest | undefined): void {
    if (raw instanceof SkippedLine) return this.#out.next(warning(raw.warning));
    this.#out.next({
      type: "raw",
      source: "codex-app-server",
      event: raw,
      shared: message && threadIdOf(message) === undefined,
    });
    if (!message || !this.#place || !this.#track(this.#place.thread, message)) return;
    for (const event of this.#place.thread.decoder.decode(message)) this.#forward(event);
  }

  disconnected(cause: BridgeError): void {
    const [place, turnId] = [this.#place, this.#turnId];
    if (cause.code !== "backend_unreachable" || this.#phase !== "running" || !place || turnId === undefined) {
      place?.thread.activity.forgetTurns();
      return this.#fail(cause);
    }
    this.#out.next({
      type: "notice",
      kind: "retry",
      message: "The connection to the app-server was lost. Reconnecting.",
    });
    this.#enqueue(() => this.#rejoin(place.thread, turnId)).catch((error) =>
      this.#fail(error instanceof RefusedError ? cause : error),
    );
  }

  async #start(): Promise<void> {
    const { rewindTo, history, briefing, prompt, options } = this.#request;
    const server = await this.#host.server();
    const thread = await server.open({ ...this.#request, tools: this.#tools });
    if (this.#phase !== "running") return this.#request.thread ? server.rest(thread) : server.unload(thread);
    this.#place = { server, thread };
    const { model = thread.memo.model, effort = thread.memo.effort } = options;
    thread.decoder.main.label = { provider: thread.info.modelProvider, model };
    for (const event of thread.held.splice(0)) this.#out.next(event);

    this.inDoubt = prompt.length > 0;
    if (rewindTo !== undefined) {
      await this.#call("thread/revert", { beforeTurnId: rewindTo }).catch((error) => {
        throw error instanceof RefusedError ? new ThreadLostError(error.message, { cause: error }) : error;
      });
      thread.decoder.main.forgetTotal();
      thread.toolsTold &&= "";
      thread.turnSettings = undefined;
    }
    const items = [
      ...instructionNews(thread, rewindTo !== undefined),
      ...history.flatMap(historyItems),
      ...this.#news(thread, briefing),
    ];
    if (items.length > 0) await this.#call("thread/inject_items", { items });
    // A turn that is being stopped starts all the same: only its start tells the link what the thread has been given.
    if ((this.#phase as string) === "ended") return;

    thread.occupant = this;
    thread.activity.reset();
    const started = new Promise<void>((resolve) => (this.#onStarted = resolve));
    const wanted: TurnSettings = { mode: options.mode ?? "default", model, effort };
    // Stating them costs Codex several milliseconds, so they are left out where it has them already.
    const collaborationMode = isDeepStrictEqual(wanted, thread.turnSettings) ? undefined : collaborationModeOf(wanted);
    thread.turnSettings = undefined;
    const turn = {
      input: userInput(prompt),
      collaborationMode,
      outputSchema: options.outputSchema,
      ...environmentsOf(this.#host.settings),
    };
    if (options.review && collaborationMode) await this.#call("thread/settings/update", { collaborationMode });
    await (options.review
      ? this.#call("review/start", { target: reviewTarget(options.review) })
      : this.#call("turn/start", turn));
    thread.turnSettings = wanted;
    await started;
  }

  /** What the model has to be told besides the conversation. */
  #news(thread: LoadedThread, briefing: string | undefined): object[] {
    const { text, differs } = describeTools(this.#tools, thread.memo.declared);
    const tell = thread.toolsTold === undefined ? differs : thread.toolsTold !== text;
    if (tell) thread.toolsTold = text;
    return [briefing, tell ? text : undefined].flatMap((news) => (news === undefined ? [] : [developerItem(news)]));
  }

  /** Notes what Stop would have to end, and what is asked. Returns whether the message is news to the decoder. */
  #track(thread: LoadedThread, message: ServerNotification | ServerRequest): boolean {
    if ("id" in message) {
      const earlier = this.#asked.get(String(message.id));
      // After a reconnection, Codex asks again.
      if (earlier?.response) this.#place?.server.connection.send({ id: message.id, result: earlier.response });
      if (!earlier) this.#asked.set(String(message.id), { request: message });
      return !earlier;
    }
    const { method, params } = message;
    const { activity } = thread;
    if (method === "turn/started") {
      activity.turn(params.threadId, params.turn.id);
      this.#onStarted();
    } else if (method === "turn/completed") {
      activity.turn(params.threadId, undefined);
      this.#onStarted();
    } else if (method === "serverRequest/resolved") {
      this.#asked.delete(String(params.requestId));
    } else if (method === "item/started" || method === "item/completed") {
      const { type, id } = params.item;
      if (type === "commandExecution") activity.command(id, method === "item/started");
      if (type === "userMessage") this.inDoubt = false;
      if (type === "contextCompaction") thread.toolsTold &&= "";
      if (method === "item/started") this.#whole?.add(id);
      // The client's own tools are shown under the client's names, when their request comes.
      return type !== "dynamicToolCall";
    } else if ("delta" in params && method !== "item/commandExecution/outputDelta") {
      return this.#whole?.has(params.itemId) ?? true;
    }
    return true;
  }

  #forward(event: TurnEvent): void {
    if (event.type === "turn-started" && this.#place) {
      const { id, memo } = this.#place.thread;
      this.#turnId = event.turnId;
      // An ephemeral thread has no history on disk to rewind.
      this.#out.next({
        type: "turn-started",
        thread: { id, memo },
        turnId: this.#host.settings.ephemeral ? undefined : event.turnId,
      });
    } else if (event.type === "request" && event.request.kind === "tool") {
      this.#out.next({
        ...event,
        request: { kind: "tool", ...resolveCall(event.request.name, event.request.args, this.#tools) },
      });
    } else if (event.type !== "turn-ended") {
      this.#out.next(event);
    } else if (this.#phase === "running") {
      // A turn that fails must not leave its commands or its sub-agents at work.
      const busy = event.outcome.status !== "completed" && this.#place?.thread.activity.busy;
      const finish = () => {
        this.#out.next(event);
        this.#out.complete();
      };
      if (busy) return void this.stop().then(finish);
      this.#end(true);
      finish();
    }
  }

  async #rejoin(thread: LoadedThread, turnId: string): Promise<void> {
    const server = await reconnect(this.#host.server);
    if (this.#phase === "ended") return;
    this.#place = { server, thread };
    this.#whole = new Set();
    await catchUp(server, thread, turnId, this);
  }

  #tell(items: object[]): void {
    if (items.length === 0) return;
    const told = this.#enqueue(() => this.#call("thread/inject_items", { items }));
    told.catch((error) => this.#out.next(warning(`The model was not brought up to date. ${messageOf(error)}`)));
  }

  async #call(method: string, params: object): Promise<unknown> {
    return this.#place?.server.connection.request(method, { threadId: this.#place.thread.id, ...params });
  }

  #enqueue<T>(step: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(step);
    this.#queue = done.catch(() => {});
    return done;
  }

  #fail(error: unknown): void {
    this.#onStarted();
    if (this.#phase !== "running") return;
    const refused = this.#turnId === undefined && error instanceof RefusedError;
    if (refused && this.#request.rewindTo === undefined && this.#request.history.length === 0) this.inDoubt = false;
    this.#end(refused);
    this.#out.error(error);
  }

  /** A thread in an unknown state is unloaded, so that its next turn starts from what is on disk. */
  #end(sound: boolean): void {
    this.#phase = "ended";
    if (!this.#place) return;
    const { server, thread } = this.#place;
    thread.occupant = undefined;
    for (const { request, response } of this.#asked.values()) {
      if (response === undefined) server.connection.send({ id: request.id, result: encodeAnswer(request, undefined) });
    }
    if (sound && (this.#turnId !== undefined || this.#request.thread)) server.rest(thread);
    else server.unload(thread);
    this.#host.onEnded();
  }
}
