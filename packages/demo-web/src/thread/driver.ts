import type { BridgeAgent, ThreadDetail } from "@codex-ag-ui/adapter/client";
import { isNotFound } from "./bridge.ts";
import { Follower } from "./following.ts";
import { runTools } from "./frontend-tools.ts";
import { newId } from "./ids.ts";
import type { Outbox } from "./outbox.ts";
import { type Contents, isNewMessage, NO_CHOICE, type Outgoing } from "./outgoing.ts";
import type { ownRuns } from "./own-runs.ts";
import type { Runner } from "./runner.ts";
import { type Parts, Sender } from "./sender.ts";
import type { ViewStore } from "./view.ts";

/** How long Stop waits for a request to become a run that can be stopped. Then the request is given up. */
const STOP_PATIENCE_MS = 3000;

/** Carries a thread's turns through all of their runs, and does one thing at a time. */
export class Driver {
  readonly follower: Follower;
  readonly #agent: BridgeAgent;
  readonly #application: Parts["application"];
  readonly #outbox: Outbox;
  readonly #runner: Runner;
  readonly #sender: Sender;
  readonly #view: ViewStore;
  readonly #ownRuns: ReturnType<typeof ownRuns>;
  readonly #onStored: () => void;
  /** What the turn that is under way began with. */
  #turn = NO_CHOICE;
  /** The entry that was posted last, until its first attempt is over. */
  #fresh: { runId: string; onTried(): void } | undefined;
  #stop = new AbortController();
  #closed = false;

  constructor(parts: Parts, runs: ReturnType<typeof ownRuns>, onStored: () => void) {
    const { agent, application, outbox, runner, view } = parts;
    this.#agent = agent;
    this.#application = application;
    this.#outbox = outbox;
    this.#runner = runner;
    this.#sender = new Sender(parts);
    this.#view = view;
    this.#ownRuns = runs;
    this.#onStored = onStored;
    const take = (detail: ThreadDetail | undefined) => {
      this.#take(detail);
      return this.#carryOn();
    };
    this.follower = new Follower({ id: agent.threadId, view, runner, read: () => agent.readThread(), take });
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  get freshRunId(): string | undefined {
    return this.#fresh?.runId;
  }

  async load(): Promise<void> {
    this.#view.update({ phase: "loading", ending: undefined });
    await this.#outbox.ready;
    await this.#read().catch((error) => this.#runner.disconnect(error));
    if (!this.#closed) await this.#carryOn();
  }

  /** Puts something into the outbox. Once it resolves, that outlasts a reload. */
  async post(contents: Contents, choice = this.#turn): Promise<Outgoing> {
    const entry: Outgoing = { ...contents, runId: newId(), choice, after: this.#runner.last.id, status: "due" };
    this.#view.update({ refusal: undefined });
    await this.#outbox.keepFiles(entry);
    this.#outbox.add({ ...entry, status: this.#statusOfNew(entry) });
    return entry;
  }

  /** Resolves when the entry has been tried, or at once if it has to wait. */
  attempt({ runId }: Outgoing): Promise<void> {
    const isNext = this.#view.latest.phase === "idle" && this.#sender.next()?.runId === runId;
    return new Promise((onTried) => {
      if (isNext) this.#fresh = { runId, onTried };
      else onTried();
      this.wake();
    });
  }

  /** The user wants a held entry sent, to the thread as it is now. */
  release(entry: Outgoing): void {
    const status = this.#statusOfNew(entry);
    this.#outbox.update(entry, { status, after: this.#runner.last.id, stopped: false, problem: undefined });
  }

  /** There may be something new to do. */
  wake(): void {
    const { phase, ending, outbox } = this.#view.latest;
    if (phase !== "idle") this.#sender.steer();
    else if (ending?.type === "disconnected" || outbox.some(({ status }) => status === "failed"))
      void this.follower.catchUp();
    else void this.#carryOn();
  }

  takeOver(): void {
    const { id } = this.#runner.last;
    if (id === undefined || this.#ownRuns.has(id)) return;
    this.#ownRuns.add(id);
    this.wake();
  }

  stop(): void {
    const { phase } = this.#view.latest;
    if (phase !== "running" && phase !== "sending") return;
    this.#view.update({ phase: "stopping" });
    this.#stop.abort();
    this.#agent.abortRun();
    const entry = this.#outbox.entries.find(({ status }) => status === "sending");
    if (!entry) return;
    this.#outbox.update(entry, { stopped: true });
    const isUnanswered = () => this.#outbox.entries.some(({ status, stopped }) => status === "sending" && stopped);
    setTimeout(() => isUnanswered() && this.#agent.detachActiveRun(), STOP_PATIENCE_MS);
  }

  close(): void {
    this.#closed = true;
    this.follower.close();
    this.#stop.abort();
    if (this.#view.latest.phase !== "sending") void this.#agent.detachActiveRun();
  }

  #statusOfNew(entry: Outgoing): Outgoing["status"] {
    const { phase } = this.#view.latest;
    return isNewMessage(entry) && (phase === "running" || phase === "stopping") ? "queued" : "due";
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
    // A Stop still holds if it was lost with the connection, or was pressed before its run had arrived.
    const wasStopped =
      (this.#stop.signal.aborted && liveRunId === this.#runner.last.id) ||
      this.#outbox.entries.some(({ runId, stopped }) => stopped && runId === liveRunId);
    this.#stop = new AbortController();
    if (wasStopped) this.#stop.abort();
    this.#ownRuns.open(detail?.status === "waiting" ? detail.lastRun?.runId : undefined);
    if (detail) {
      this.#runner.adopt(detail);
      this.#noteStored();
    } else {
      this.#runner.position = 0;
      this.#view.update({ missing: !this.#outbox.isNew, ending: undefined });
    }
    this.#sender.reconcile(detail);
  }

  #noteStored(): void {
    this.#outbox.threadStored();
    if (!this.#closed) this.#onStored();
  }

  /** Does all that can be done without the user: follows a live run, answers its calls, and empties the outbox. */
  async #carryOn(): Promise<void> {
    const runner = this.#runner;
    do {
      const { ending } = this.#view.latest;
      if (ending ? ending.type !== "disconnected" : this.#stop.signal.aborted) this.#sender.holdQueued();
      const next = this.#sender.next();
      if (runner.last.isLive) await this.#follow();
      else if (next && next.type !== "message") await this.#send(next);
      else if (this.#owesResults && !next) await this.#runTools();
      else {
        const waitsElsewhere = Boolean(runner.last.pendingToolCallIds?.length) && !this.#ownRuns.has(runner.last.id);
        // Also when another turn follows at once, since this is how the view's readers learn that one has ended.
        this.#view.update({ phase: "idle", waitsElsewhere, connection: "connected" });
        if (!next) return this.follower.rest();
        await this.#send(next);
      }
    } while (!this.#closed);
  }

  get #owesResults(): boolean {
    const { id, pendingToolCallIds } = this.#runner.last;
    const hasResults = this.#outbox.entries.some(({ type }) => type === "results");
    return Boolean(pendingToolCallIds?.length) && this.#ownRuns.has(id) && !hasResults;
  }

  async #runTools(): Promise<void> {
    const { signal } = this.#stop;
    const ids = this.#runner.last.pendingToolCallIds ?? [];
    this.#view.update({ phase: signal.aborted ? "stopping" : "running" });
    const results = await runTools(ids, this.#agent.messages, this.#application.tools, signal);
    if (!this.#closed) await this.post({ type: "results", results });
  }

  async #follow(): Promise<void> {
    const following = this.#runner.follow();
    if (this.#stop.signal.aborted) this.stop();
    await following;
    await this.#afterRun();
  }

  async #send(entry: Outgoing): Promise<void> {
    // Only a run can be stopped. Left as it is, a turn that was stopped in a call would ask for it again after a reload.
    const stops = entry.type === "results" && this.#view.latest.phase === "stopping";
    this.#stop = new AbortController();
    this.#ownRuns.add(entry.runId);
    const sending = this.#sender.send(entry, () => {
      this.#turn = entry.choice;
      this.#noteStored();
      this.#noteTried();
      if (this.#closed) void this.#agent.detachActiveRun();
      else this.#view.update({ phase: this.#stop.signal.aborted ? "stopping" : "running", waitsElsewhere: false });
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
    if (this.#closed || this.#view.latest.ending?.type === "disconnected" || this.#owesResults) return;
    if (this.#runner.position === undefined) await this.#read().catch(() => {});
    else await this.#runner.readTurns();
  }
}
