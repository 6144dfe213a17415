import type { Tool } from "@ag-ui/core";
import { type BridgeError, messageOf, Queue, restIfLong, within } from "@codex-ag-ui/core";
import { defer, type Observable, Subject } from "rxjs";
import { type Turn, type TurnRequest, tooLateToSteer } from "../../../contract/backend.ts";
import { SkippedLine } from "../../../contract/decoder.ts";
import { type Answer, type Outcome, type Part, type TurnEvent, warning } from "../../../contract/events.ts";
import { fitHistory } from "../../../prompts/fit.ts";
import type { CodexSettings } from "../options.ts";
import type { AppServer } from "./app-server.ts";
import { Asked } from "./asked.ts";
import { Briefer } from "./briefer.ts";
import { RefusedError } from "./connection.ts";
import { threadIdOf } from "./decode.ts";
import { setGoal } from "./goal.ts";
import { clientItem } from "./input.ts";
import type { LoadedThread, Occupant } from "./loaded-thread.ts";
import { isCompaction, LookUps } from "./look-ups.ts";
import { endReplaced, historyFor, openThread, requestTurn, rewind, takesUpGoal } from "./prepare.ts";
import type { ServerNotification, ServerRequest } from "./protocol.ts";
import { catchUp, isLostConnection, RECONNECTING, reconnect } from "./rejoin.ts";
import { SideCalls } from "./side-calls.ts";
import { Steering } from "./steering.ts";
import { TurnEnd } from "./turn-end.ts";
import { TurnReader } from "./turn-reader.ts";

const START_GRACE_MS = 5000;

interface Host {
  settings: CodexSettings;
  server(): Promise<AppServer>;
  current(): AppServer | undefined;
  onEnded(): void;
}

interface Place {
  server: AppServer;
  thread: LoadedThread;
  briefer: Briefer;
  end: TurnEnd;
}

const isBlocked = (outcome: Outcome): outcome is Outcome & { code: "prompt_blocked"; message: string } =>
  "code" in outcome && outcome.code === "prompt_blocked";

/** One turn on an app-server. */
export class AppServerTurn implements Turn, Occupant {
  readonly events: Observable<TurnEvent>;
  readonly #out = new Subject<TurnEvent>();
  readonly #request: TurnRequest;
  readonly #host: Host;
  readonly #asked = new Asked((response) => this.#place?.server.connection.send(response));
  #place: Place | undefined;
  readonly #steering = new Steering();
  #promptInDoubt = false;
  #tools: Tool[];
  /** Codex's latest turn. With a goal, or a steering message that comes late, it takes several. */
  #turnId: string | undefined;
  /** What we tell Codex goes in order: the start, then updates, steering and answers. */
  readonly #queue = new Queue();
  /** The start is over only at `turn/started`. Codex refuses an earlier interrupt, and the turn runs on. */
  #onStarted = () => {};
  #phase: "running" | "stopping" | "ended" = "running";
  #reader: TurnReader | undefined;
  #sideCalls: SideCalls | undefined;
  readonly #lookUps = new LookUps();

  constructor(request: TurnRequest, host: Host) {
    this.#request = request;
    this.#host = host;
    this.#tools = request.tools;
    this.events = defer(() => {
      this.#queue.add(() => this.#start()).catch((error) => this.#fail(error));
      return this.#out;
    });
  }

  get inDoubt(): boolean {
    return this.#promptInDoubt || (this.#place !== undefined && this.#steering.isWaiting);
  }

  async stop(): Promise<void> {
    if (this.#phase !== "running") return;
    this.#phase = "stopping";
    const started = await within(
      START_GRACE_MS,
      this.#queue.add(() => true),
      () => false,
    );
    const connection = (this.#place?.server ?? this.#host.current())?.connection;
    const activity = this.#place?.thread.occupant === this ? this.#place.thread.activity : undefined;
    const halted = started && (!connection || !activity || (await activity.halt(connection).catch(() => false)));
    if (!halted) await connection?.closeIfSilent();
    else if (connection && this.#place) await this.#steering.keep(connection, this.#place.thread.id).catch(() => {});
    this.#end(halted);
  }

  answer(requestId: string, answer: Answer): void {
    const asked = this.#asked.get(requestId);
    if (!asked) return;
    if (answer.kind === "approval" && answer.reason) {
      const verdict = answer.approved ? "approved" : "denied";
      this.#tell([
        clientItem(`The user ${verdict} your request, and said: ${JSON.stringify(answer.reason)}`, this.#request.user),
      ]);
    }
    void this.#queue.add(async () => this.#asked.answer(requestId, answer));
    if (asked.method !== "item/permissions/requestApproval") return;
    const status = answer.kind === "approval" && answer.approved ? "completed" : "declined";
    const id = this.#place?.thread.decoder.idOf(asked.params) ?? asked.params.itemId;
    this.#out.next({ type: "tool-finished", id, result: { status } });
  }

  update({ briefing, tools }: { briefing?: string; tools: Tool[] }): void {
    this.#tools = tools;
    if (this.#place) this.#tell(this.#place.briefer.update(briefing, tools));
  }

  async steer(parts: Part[], messageId: string): Promise<void> {
    if (this.#phase !== "running") throw tooLateToSteer();
    this.#steering.add(parts, messageId);
    await this.#offerSteering();
    if (!this.#place || ((this.#phase as string) === "ended" && this.#steering.isWaiting)) throw tooLateToSteer();
  }

  receive(raw: unknown, parsed: ServerNotification | ServerRequest | undefined): void {
    if (raw instanceof SkippedLine) return this.#out.next(warning(raw.warning));
    const shared = parsed && threadIdOf(parsed) === undefined;
    this.#out.next({ type: "raw", source: "codex-app-server", event: raw, shared });
    if (!parsed || !this.#place || !this.#reader) return;
    const message = this.#place.thread.decoder.ids.distinct(parsed);
    if (!("id" in message)) this.#track(this.#place, message);
    else if (!this.#asked.add(message)) return;
    for (const event of this.#reader.read(message, this.#tools)) this.#forward(event);
    this.#finishIfDone();
  }

  disconnected(cause: BridgeError): void {
    const place = this.#place;
    if (!isLostConnection(cause) || this.#phase !== "running" || !place) {
      place?.thread.activity.forgetTurns();
      return this.#fail(cause);
    }
    this.#out.next(RECONNECTING);
    // The turn may have started without our hearing of it.
    this.#onStarted();
    this.#queue
      .add(() => this.#rejoin(place.thread))
      .catch((error) => this.#fail(error instanceof RefusedError ? cause : error));
  }

  async #start(): Promise<void> {
    const { settings } = this.#host;
    const server = await this.#host.server();
    const { connection } = server;
    const request = { ...this.#request, tools: this.#tools };
    const { rewindTo, prompt } = request;
    const { thread, paused } = await openThread(server, request, settings);
    const version = await connection.ready;
    const briefer = new Briefer(thread, this.#request.user, version);
    if (this.#phase !== "running") return request.thread ? server.rest(thread) : server.unload(thread);
    const end = new TurnEnd(thread.activity, (threadId) =>
      this.#call("thread/goal/set", { threadId, status: "paused" }).catch((error) => this.#fail(error)),
    );
    this.#place = { server, thread, briefer, end };
    thread.onCommandEnd = undefined;
    thread.decoder.main.label = {
      provider: thread.info.modelProvider,
      model: request.options.model ?? thread.memo.model,
    };
    this.#sideCalls = new SideCalls(thread, request, settings, version);
    const { history, notices } = fitHistory(request, thread.contextWindow);
    this.#emit([...thread.held.splice(0), ...endReplaced(server, request), ...notices]);

    this.#promptInDoubt = prompt.length > 0;
    const rewound = rewindTo === undefined ? undefined : await rewind(connection, thread, rewindTo);
    this.#emit(rewound?.events);
    await restIfLong(history);
    const { items: news, additionalContext } = briefer.start(request, this.#tools);
    const items = [...historyFor(thread, request, history), ...(rewound?.items ?? []), ...news];
    await restIfLong(items);
    if (items.length > 0) await this.#call("thread/inject_items", { items });
    // A turn that is being stopped starts all the same: only its start tells the link what the thread has been given.
    if ((this.#phase as string) === "ended") return;

    // From here on, `disconnected` deals with a lost connection.
    if (connection.isEnding) throw await connection.closed;
    // A command may have ended while the thread was being prepared.
    this.#emit(thread.held.splice(0));
    thread.occupant = this;
    this.#reader = new TurnReader(thread, settings.url === undefined);
    this.#sideCalls.start((event) => this.#out.next(event));
    thread.activity.reset();
    end.holds++;
    await this.#untilStarted(requestTurn(connection, thread, request, { settings, additionalContext }));
    if (paused && !rewound?.clearedGoal && takesUpGoal(request) && this.#phase === "running") {
      thread.activity.goals.add(thread.id);
      await setGoal(connection, thread.id, "active");
    }
    end.holds--;
    this.#finishIfDone();
  }

  async #untilStarted(requested: Promise<void>): Promise<void> {
    const started = new Promise<void>((resolve) => (this.#onStarted = resolve));
    await requested.catch((error) => {
      if (!isLostConnection(error)) throw error;
    });
    await started;
  }

  #offerSteering(): Promise<void> {
    return this.#queue.add(async () => {
      if (this.#phase !== "running" || !this.#place) return;
      await this.#steering.offer(this.#place.server.connection, this.#place.thread.id, this.#turnId);
    });
  }

  /** Has Codex take a further turn within ours, for a steering message that its last one has not answered. */
  async #answerSteering(place: Place): Promise<void> {
    const { thread, end } = place;
    const { settings } = this.#host;
    const options = { ...this.#request.options, review: undefined, compact: undefined };
    end.holds++;
    await this.#queue.add(async () => {
      if (this.#phase !== "running" || !this.#steering.needsTurn || thread.activity.isInTurn(thread.id)) return;
      const requested = this.#steering.startTurn((prompt, clientUserMessageId) =>
        requestTurn(place.server.connection, thread, { prompt, options }, { settings, clientUserMessageId }),
      );
      await this.#untilStarted(requested);
    });
    end.holds--;
    this.#finishIfDone();
  }

  /** Notes what Stop would have to end, and what the link has to know. */
  #track({ server, thread, briefer, end }: Place, message: ServerNotification): void {
    thread.activity.note(message);
    if (!this.#promptInDoubt && threadIdOf(message) === thread.id) this.#emit(this.#steering.note(message));
    const { method, params } = message;
    if ((method === "turn/started" || method === "turn/completed") && params.threadId === thread.id) {
      thread.noteTurn(params.turn.id);
      if (method === "turn/started" && this.#turnId) this.#goOn(params.turn.id);
      this.#onStarted();
    } else if (method === "serverRequest/resolved") {
      this.#asked.resolved(String(params.requestId));
    } else if ((method === "item/started" || method === "item/completed") && params.item.type === "userMessage") {
      this.#promptInDoubt = false;
    }
    if (isCompaction(message, thread.id)) this.#tell(briefer.compacted());
    const coming = this.#lookUps.after(message, server.connection, thread);
    if (!coming) return;
    end.holds++;
    void coming.then((events) => {
      this.#emit(events);
      end.holds--;
      this.#finishIfDone();
    });
  }

  #emit(events: TurnEvent[] = []): void {
    for (const event of events) this.#out.next(event);
  }

  /** Codex has begun a further turn within ours. */
  #goOn(turnId: string): void {
    if (!this.#request.options.review) this.#turnId = turnId;
    this.#place?.end.began();
    void this.#offerSteering();
    this.#remember();
  }

  #forward(event: TurnEvent): void {
    if (!this.#place) return;
    const { thread, end } = this.#place;
    if (event.type === "turn-started") {
      this.#turnId = event.turnId;
      // An ephemeral thread has no history on disk to rewind.
      const turnId = this.#host.settings.ephemeral ? undefined : event.turnId;
      this.#out.next({ type: "turn-started", thread: thread.stored(), turnId });
    } else if (event.type !== "turn-ended") {
      this.#emit(this.#sideCalls?.impliedBy(event));
      this.#out.next(event);
    } else if (event.outcome.status === "completed") {
      end.completed(event);
    } else if (isBlocked(event.outcome) && !this.#promptInDoubt) {
      // It is a steering message that has begun this turn of Codex's.
      this.#out.next(warning(event.outcome.message));
      end.completed({ ...event, outcome: { status: "completed" } });
    } else if (this.#phase === "running") {
      if (isBlocked(event.outcome)) this.#promptInDoubt = false;
      // A turn that fails must not leave its commands, its sub-agents or its goal at work.
      if (thread.activity.busy || end.holds > 0 || this.#steering.isWaiting)
        return void this.stop().then(() => this.#finish(event));
      this.#end(true);
      this.#finish(event);
    }
  }

  #finishIfDone(): void {
    const place = this.#place;
    const ended = this.#phase === "running" && place?.end.take();
    if (!place || !ended) return;
    if (this.#steering.needsTurn) return void this.#answerSteering(place).catch((error) => this.#fail(error));
    place.thread.decoder.settle(true);
    this.#end(true);
    this.#finish(ended);
  }

  #finish(end: TurnEvent): void {
    this.#out.next(end);
    this.#out.complete();
  }

  /** Tells the link of a memo that has changed. */
  #remember(): void {
    const thread = this.#turnId !== undefined && this.#place?.thread.changed();
    if (thread) this.#out.next({ type: "thread", thread });
  }

  async #rejoin(thread: LoadedThread): Promise<void> {
    const server = await reconnect(this.#host.server, () => this.#phase !== "ended");
    if (this.#phase === "ended" || !this.#place) return;
    this.#place.server = server;
    this.#reader?.reconnected();
    await catchUp(server, thread, this.#turnId, this);
  }

  #tell(items: object[]): void {
    if (items.length === 0) return;
    this.#remember();
    const told = this.#queue.add(() => this.#call("thread/inject_items", { items }));
    told.catch((error) => this.#out.next(warning(`The model was not brought up to date. ${messageOf(error)}`)));
  }

  async #call(method: string, params: object): Promise<unknown> {
    return this.#place?.server.connection.request(method, { threadId: this.#place.thread.id, ...params });
  }

  #fail(error: unknown): void {
    this.#onStarted();
    if (this.#phase !== "running") return;
    const refused = this.#turnId === undefined && (error instanceof RefusedError || !this.#sideCalls);
    if (refused && this.#request.rewindTo === undefined && this.#request.history.length === 0)
      this.#promptInDoubt = false;
    this.#end(refused);
    this.#out.error(error);
  }

  /** A thread in an unknown state is unloaded, so that its next turn starts from what is on disk. */
  #end(sound: boolean): void {
    this.#phase = "ended";
    if (!this.#place) return;
    const { server, thread, end } = this.#place;
    thread.occupant = undefined;
    thread.onCommandEnd = this.#request.onCommandEnd;
    end.stopWaiting();
    this.#sideCalls?.end();
    thread.decoder.settle(false);
    this.#remember();
    this.#asked.refuseRest();
    if (sound && (this.#turnId !== undefined || this.#request.thread)) server.rest(thread);
    else server.unload(thread);
    this.#host.onEnded();
  }
}
