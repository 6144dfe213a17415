import type { BaseEvent, Context, ResumeEntry, UserMessage } from "@ag-ui/core";
import type { BridgeAgent, RunOptions, ThreadChange, ThreadDetail } from "@codex-ag-ui/adapter/client";
import { bridgeTo, isNotFound, RESPONSE_TIMEOUT_MS, type Server } from "./bridge.ts";
import { Follower } from "./following.ts";
import { type FrontendTool, runTools } from "./frontend-tools.ts";
import { newId } from "./ids.ts";
import { Outbox } from "./outbox.ts";
import { type Contents, isNewMessage, NO_CHOICE, type Outgoing } from "./outgoing.ts";
import { ownRuns } from "./own-runs.ts";
import { Runner } from "./runner.ts";
import { Sender } from "./sender.ts";
import type { Task } from "./task.ts";
import { ViewStore } from "./view.ts";

type Content = UserMessage["content"];

/** How long Stop waits for a request to become a run that can be stopped. Then the request is given up. */
const STOP_PATIENCE_MS = 3000;

/** The page that the chat is in. Its tools and context are read anew for each run. */
export interface Application {
  readonly tools: readonly FrontendTool[];
  readonly context: readonly Context[];
  /** A prefix for the keys of the browser's storage, which keeps apart the people who share a browser. */
  readonly scope?: string;
  /** Keeps apart the new threads of several chats on one page. */
  readonly seat?: string;
  onEvent?(event: BaseEvent, thread: OpenThread): void;
  /** The server has the thread, so its id will find it again. It may be called many times. */
  onStored?(thread: OpenThread): void;
}

/** One thread as the page holds it: carries each turn through all of its runs, and keeps `view` up to date. */
export class OpenThread {
  readonly id: string;
  readonly scope: string;
  readonly view: ViewStore;
  readonly outbox: Outbox;
  readonly files: Pick<BridgeAgent, "readImage" | "readFile">;
  /** For the next turn. The one that is under way keeps what it began with. */
  choice = NO_CHOICE;
  #turn = NO_CHOICE;
  readonly #agent: BridgeAgent;
  readonly #application: Application;
  readonly #follower: Follower;
  readonly #runner: Runner;
  readonly #sender: Sender;
  readonly #ownRuns: ReturnType<typeof ownRuns>;
  /** The message that was written last, until its first attempt is over. */
  #fresh: { runId: string; onTried(): void } | undefined;
  #stop = new AbortController();
  #closed = false;

  /** Without an id, it is a new thread. If its view is `loading`, `load()` is to be called. */
  constructor(server: Server, application: Application, id?: string) {
    const { scope = "", seat = "" } = application;
    const outbox = Outbox.of({ url: server.url, scope, seat }, id);
    const phase = outbox.isNew && outbox.entries.length === 0 ? "idle" : "loading";
    const view = new ViewStore({ phase, isNew: outbox.isNew, outbox: outbox.entries });
    outbox.onChange = () => view.update({ isNew: outbox.isNew, outbox: outbox.entries });
    const agent = bridgeTo(server, {
      threadId: outbox.threadId,
      images: "linked",
      responseTimeoutMs: RESPONSE_TIMEOUT_MS,
      shareStreams: scope,
      onConnection: (connection) => {
        view.update({ connection });
        if (connection === "connected") this.#sender.steer();
      },
    });
    agent.subscribe({ onEvent: ({ event }) => void (this.#closed || application.onEvent?.(event, this)) });
    const runner = new Runner(agent, view);
    this.id = outbox.threadId;
    this.scope = scope;
    this.view = view;
    this.outbox = outbox;
    this.files = this.#agent = agent;
    this.#application = application;
    this.#runner = runner;
    this.#sender = new Sender({ outbox, agent, runner, view, application });
    this.#ownRuns = ownRuns(scope + this.id);
    const take = (detail: ThreadDetail | undefined) => {
      this.#take(detail);
      return this.#carryOn();
    };
    this.#follower = new Follower({ id: this.id, view, runner, read: () => agent.readThread(), take });
  }

  /** Takes the thread as the server has it, and follows its turn if one is under way. */
  async load(): Promise<void> {
    this.view.update({ phase: "loading", ending: undefined });
    await this.outbox.ready;
    await this.#read().catch((error) => this.#runner.disconnect(error));
    if (!this.#closed) await this.#carryOn();
  }

  /** Reads it again, in case it has gone on elsewhere or the server is back. */
  readonly catchUp = (): Promise<void> => this.#follower.catchUp();

  /** Takes an event of `GET /events`, and so follows what other devices do. */
  readonly hear = (change: ThreadChange): void => this.#follower.hear(change);

  /** Resolves well before the answer: to false if the message was refused, and to true if it has gone or will go. */
  async send(content: Content, task?: Task, onKept?: () => void): Promise<boolean> {
    // The options are stored with the message, so that any device goes on with them.
    const { options } = this.choice;
    const metadata = { ...task, ...(Object.values(options).some(Boolean) && { options }) };
    const message: UserMessage = {
      id: newId(),
      role: "user",
      content,
      ...(Object.keys(metadata).length > 0 && { metadata }),
    };
    const { runId } = await this.#post({ type: "message", message });
    onKept?.();
    const isNext = this.view.latest.phase === "idle" && this.#sender.next()?.runId === runId;
    await new Promise<void>((onTried) => {
      if (isNext) this.#fresh = { runId, onTried };
      else onTried();
      this.#wake();
    });
    return this.outbox.entries.find((entry) => entry.runId === runId)?.status !== "held";
  }

  /** Asks again from an earlier message on: an edit with new content, else a regeneration. */
  async redo(message: UserMessage, content?: Content, options: RunOptions = {}): Promise<boolean> {
    if (this.view.latest.phase !== "idle" || !this.#agent.messages.some(({ id }) => id === message.id)) return false;
    // Under a new id, an edited first message would share nothing with the thread, and be appended to it.
    const again: UserMessage =
      content === undefined
        ? message
        : { id: message.id, role: "user", content, metadata: { options: this.choice.options } };
    // A second click on Regenerate, while the first is not sent, asks for nothing more.
    if (content === undefined)
      this.outbox.remove((entry) => entry.type === "message" && isSame(entry.message, message));
    await this.#post({ type: "message", message: again, redo: options });
    this.#wake();
    return true;
  }

  /** Answers all that the agent is asking. */
  async resume(resume: ResumeEntry[], secret = false): Promise<void> {
    await this.#post({ type: "answers", resume, secret });
    this.#wake();
  }

  /** Sends an entry of the outbox that is held, or that would be tried again only later. */
  sendNow(entry: Outgoing): void {
    const isHeld = entry.status === "held";
    if (isHeld)
      this.outbox.update(entry, {
        status: this.#statusOfNew(entry),
        after: this.#runner.last.id,
        stopped: false,
        problem: undefined,
      });
    this.#wake();
  }

  /** Drops an entry of the outbox. */
  withdraw({ runId }: Outgoing): void {
    this.outbox.remove((entry) => entry.runId === runId);
    this.#wake();
  }

  /** Withdraws the message that has just been written and is on its way, for someone else to send. */
  takeBack(): Content | undefined {
    const entry = this.outbox.entries.find(({ runId }) => runId === this.#fresh?.runId);
    this.outbox.remove((other) => other === entry);
    return entry?.type === "message" ? entry.message.content : undefined;
  }

  /** Answers the frontend tool calls of the last run here, though another tab or device has started it. */
  takeOver(): void {
    const { id } = this.#runner.last;
    if (id === undefined || this.#ownRuns.has(id)) return;
    this.#ownRuns.add(id);
    this.#wake();
  }

  stop(): void {
    const { phase } = this.view.latest;
    if (phase !== "running" && phase !== "sending") return;
    this.view.update({ phase: "stopping" });
    this.#stop.abort();
    this.#agent.abortRun();
    const sending = () => this.outbox.entries.find(({ status, stopped }) => status === "sending" && stopped);
    for (const entry of this.outbox.entries)
      if (entry.status === "sending") this.outbox.update(entry, { stopped: true });
    if (sending()) setTimeout(() => sending() && this.#agent.detachActiveRun(), STOP_PATIENCE_MS);
  }

  setState(state: unknown): void {
    this.#runner.setState(state);
  }

  /** Leaves the thread. A turn that is under way goes on at the server, and a request that is on its way arrives. */
  close(): void {
    this.#closed = true;
    this.#follower.close();
    this.#stop.abort();
    if (this.view.latest.phase !== "sending") void this.#agent.detachActiveRun();
  }

  async #post(contents: Contents): Promise<Outgoing> {
    const choice = contents.type === "message" ? this.choice : this.#turn;
    const entry: Outgoing = { ...contents, runId: newId(), choice, after: this.#runner.last.id, status: "due" };
    this.view.update({ refusal: undefined });
    await this.outbox.keepFiles(entry);
    this.outbox.add({ ...entry, status: this.#statusOfNew(entry) });
    return entry;
  }

  #statusOfNew(entry: Outgoing): Outgoing["status"] {
    const { phase } = this.view.latest;
    return isNewMessage(entry) && (phase === "running" || phase === "stopping") ? "queued" : "due";
  }

  /** There may be something new to do. */
  #wake(): void {
    const { phase, ending, outbox } = this.view.latest;
    if (phase !== "idle") this.#sender.steer();
    else if (ending?.type === "disconnected" || outbox.some(({ status }) => status === "failed")) void this.catchUp();
    else void this.#carryOn();
  }

  async #read(): Promise<void> {
    const detail = await this.#agent.readThread().catch((error) => {
      if (!isNotFound(error)) throw error;
      return undefined;
    });
    if (!this.#closed) this.#take(detail);
  }

  #take(detail: ThreadDetail | undefined): void {
    const liveRunId = detail?.status === "running" && detail.lastRun?.runId;
    this.#stop = new AbortController();
    if (this.outbox.entries.some(({ runId, stopped }) => stopped && runId === liveRunId)) this.#stop.abort();
    this.#ownRuns.open(detail?.status === "waiting" ? detail.lastRun?.runId : undefined);
    if (detail) {
      this.#runner.adopt(detail);
      this.#noteStored();
    } else {
      this.#runner.position = 0;
      this.view.update({ missing: !this.outbox.isNew, ending: undefined });
    }
    this.#sender.reconcile(detail);
  }

  #noteStored(): void {
    this.outbox.threadStored();
    if (!this.#closed) this.#application.onStored?.(this);
  }

  /** Does all that can be done without the user: follows a live run, answers its calls, and empties the outbox. */
  async #carryOn(): Promise<void> {
    const runner = this.#runner;
    do {
      const { ending } = this.view.latest;
      if (ending ? ending.type !== "disconnected" : this.#stop.signal.aborted) this.#sender.holdQueued();
      const next = this.#sender.next();
      if (runner.last.isLive) await this.#follow();
      else if (next && next.type !== "message") await this.#send(next);
      else if (this.#owesResults && !next) await this.#runTools();
      else {
        const waitsElsewhere = Boolean(runner.last.pendingToolCallIds?.length) && !this.#ownRuns.has(runner.last.id);
        // Also when another turn follows at once, since this is how the view's readers learn that one has ended.
        this.view.update({ phase: "idle", waitsElsewhere, connection: "connected" });
        if (!next) return this.#follower.rest();
        await this.#send(next);
      }
    } while (!this.#closed);
  }

  get #owesResults(): boolean {
    const { id, pendingToolCallIds } = this.#runner.last;
    const hasResults = this.outbox.entries.some(({ type }) => type === "results");
    return Boolean(pendingToolCallIds?.length) && this.#ownRuns.has(id) && !hasResults;
  }

  async #runTools(): Promise<void> {
    const { signal } = this.#stop;
    const ids = this.#runner.last.pendingToolCallIds ?? [];
    this.view.update({ phase: signal.aborted ? "stopping" : "running" });
    const results = await runTools(ids, this.#agent.messages, this.#application.tools, signal);
    if (!this.#closed) await this.#post({ type: "results", results });
  }

  async #follow(): Promise<void> {
    const following = this.#runner.follow();
    if (this.#stop.signal.aborted) this.stop();
    await following;
    await this.#afterRun();
  }

  async #send(entry: Outgoing): Promise<void> {
    // Only a run can be stopped. Left as it is, a turn that was stopped in a call would ask for it again after a reload.
    const stops = entry.type === "results" && this.view.latest.phase === "stopping";
    this.#stop = new AbortController();
    this.#ownRuns.add(entry.runId);
    const sending = this.#sender.send(entry, () => {
      this.#turn = entry.choice;
      this.#noteStored();
      this.#noteTried();
      if (this.#closed) void this.#agent.detachActiveRun();
      else this.view.update({ phase: this.#stop.signal.aborted ? "stopping" : "running", waitsElsewhere: false });
    });
    if (stops) this.stop();
    const reception = await sending;
    if (reception.accepted) return this.#afterRun();
    const { position } = this.#runner;
    if (this.#sender.needsReading(reception, entry)) await this.#read().catch(() => {});
    // On a thread that has moved on, the reason may be gone.
    if (position === this.#runner.position) this.#sender.fail(entry, reception);
    this.#noteTried();
  }

  #noteTried(): void {
    this.#fresh?.onTried();
    this.#fresh = undefined;
  }

  /** Reads what a run's events do not say: how its turn has gone, and what other tabs did just before it. */
  async #afterRun(): Promise<void> {
    if (this.#closed || this.view.latest.ending?.type === "disconnected" || this.#owesResults) return;
    if (this.#runner.position === undefined) await this.#read().catch(() => {});
    else await this.#runner.readTurns();
  }
}

const isSame = (one: UserMessage, other: UserMessage) => JSON.stringify(one) === JSON.stringify(other);
