import type { ToolMessage, UserMessage } from "@ag-ui/core";
import {
  BridgeError,
  digest,
  type Failure,
  type KnownMessage,
  knownAs,
  type NoticeKind,
  type Place,
  restIfLong,
  UNLINKED,
} from "@codex-ag-ui/core";
import { Subscription } from "rxjs";
import { type Backend, ThreadLostError, type Turn, type TurnRequest, tooLateToSteer } from "../contract/backend.ts";
import type { Answer, Outcome, TurnEvent } from "../contract/events.ts";
import { hasAttachments } from "../to-ag-ui/images.ts";
import type { FolderChoice, Preparation, ThreadFiles } from "../workspace/workspace.ts";
import { type Application, briefingOf, EMPTY_BRIEFING } from "./application.ts";
import { compacting } from "./compaction.ts";
import { readContent } from "./content.ts";
import type { LinkCell } from "./link-cell.ts";
import { TurnFiles } from "./turn-files.ts";
import { acceptsImages, planTurn, type RunRequest, type TurnStart } from "./turn-start.ts";
import type { PausableTurn } from "./watched-turn.ts";

const FILES_LOST =
  "This thread's files are no longer here, so it goes on with fresh ones. What it had not committed is not among them.";

export interface BackendHost {
  backend: Backend;
  link: LinkCell;
  files: ThreadFiles;
  /** Asks the host where the turn is to work. */
  choose(signal: AbortSignal): Promise<FolderChoice>;
  startTurn(request: TurnRequest): Turn;
}

export type Paused = TurnFiles["origin"] & { inDoubt: boolean };

interface Listener {
  /** The folder is ready, and the backend is about to get the prompt. */
  begins(): void;
  receive(event: TurnEvent): void;
  fail(error: unknown): void;
  /** The turn is to be stopped, and to fail. */
  halt(failure: Failure): void;
}

/** The backend's side of a live turn: prepares its folder, hands it its input, and notes in the link what it has taken. */
export class BackendTurn {
  readonly #host: BackendHost;
  readonly #listener: Listener;
  readonly #files: TurnFiles;
  readonly #stopped = new AbortController();
  /** Closed once the turn has ended. */
  readonly #subscription = new Subscription();
  /** Settles once the folder is ready and the backend has been asked for its turn, or never will be. */
  #prepared: Promise<void> | undefined;
  #turn: (Turn & Partial<PausableTurn>) | undefined;
  /** The backend has told of its turn's end, which a parked turn keeps for its next run. */
  #hasEnded = false;
  /** The frontend calls whose results set the model going last. If it fails, sending them again is a retry. */
  #carriesOnFrom: string[] = [];
  /** What the backend has taken besides the prompt, which it may do before it says that the turn has started. */
  #steered: KnownMessage[] = [];

  constructor(host: BackendHost, request: RunRequest, listener: Listener) {
    this.#host = host;
    this.#listener = listener;
    this.#files = new TurnFiles(host, request);
  }

  get canSteer(): boolean {
    return this.#turn?.steer !== undefined && !this.#isOver && this.#host.backend.capabilities.custom.bridge.steer;
  }

  get #isOver(): boolean {
    return this.#hasEnded || this.#turn?.isOver === true || this.#subscription.closed;
  }

  /** Without a `place` in the backend's thread, it seeds a new one. */
  start(place: Place | undefined, request: RunRequest): void {
    const { link } = this.#host;
    const { signal } = this.#stopped;
    const preparation: Omit<Preparation, "chosen"> = {
      signal,
      tell: (event) => this.#listener.receive(event),
      remember: (changes) => link.update(changes),
      onLost: () => {
        link.update({ filesLost: true });
        this.#notice("workspace", FILES_LOST);
      },
    };
    const opening = this.#host.choose(signal).then((chosen) => this.#files.open({ ...preparation, chosen }));
    this.#prepared = opening.then(
      async (workspace) => {
        await restIfLong(request.messages);
        await this.#saveAndBegin(place, { ...request, workspace });
      },
      (error) => this.#fail(error),
    );
  }

  /** Adds a user message to the turn. `onInTime` is called just before the backend gets it, and may throw. */
  async add(message: UserMessage, onInTime?: () => void): Promise<void> {
    const { backend, link } = this.#host;
    if (!this.#turn) await this.#prepared;
    // Mere text is not kept waiting, so that it stays ahead of an answer that came with it.
    const saved = hasAttachments(message.content) ? await this.#files.save([message]) : undefined;
    if (!this.#turn || this.#isOver) throw tooLateToSteer();
    onInTime?.();
    const { parts, omissions } = readContent(message.content, acceptsImages(backend), saved);
    for (const omission of omissions) this.#notice("unsupported", omission);
    await this.#turn.steer?.(parts, message.id);
    const known = knownAs(message);
    this.#steered.push(known);
    link.update({ known: [...link.value.known, known] });
  }

  answer(requestId: string, answer: Answer): void {
    this.#turn?.answer?.(requestId, answer);
  }

  /** Gives the turn the application's tools, and its briefing unless the model has seen that. */
  rebrief(application: Application): void {
    const { link } = this.#host;
    if (!this.#turn?.update) return;
    const briefing = briefingOf(application);
    const changed = digest(briefing) !== (link.value.briefing ?? digest(EMPTY_BRIEFING));
    this.#turn.update({ briefing: changed ? briefing : undefined, tools: application.tools });
    if (changed) link.update({ briefing: digest(briefing) });
  }

  /** The turn waits for the client. Gives what the link must keep, in case this process is gone before the answer. */
  pause(): Paused {
    this.#turn?.pause?.();
    return { ...this.#files.origin, inDoubt: this.#turn?.inDoubt === true };
  }

  /** The client is back, with these results. Resolves once the checkpoints have what the person has changed meanwhile. */
  async resume(results: ReadonlyMap<string, ToolMessage>): Promise<void> {
    this.#carriesOnFrom = this.#host.link.value.awaited.filter((id) => results.has(id));
    await this.#turn?.resume?.();
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    // The backend may answer with events at once, and the caller must be ready for them.
    await Promise.resolve();
    await (this.#turn?.stop() ?? this.#prepared);
  }

  /** Stops listening to the backend. */
  close(): void {
    this.#subscription.unsubscribe();
  }

  /** Leaves the link so that the next run can make up for a turn that has not completed. */
  settle({ status }: Outcome, hasRun: boolean): void {
    const { link } = this.#host;
    if (hasRun && status === "failed" && this.#carriesOnFrom.length > 0) link.update({ awaited: this.#carriesOnFrom });
    // The prompt, or a steering message, would otherwise be told twice, or never. A parked turn has noted that itself.
    if (status !== "completed" && this.#turn?.inDoubt && !link.value.parked?.inDoubt) link.update(UNLINKED);
  }

  async #saveAndBegin(place: Place | undefined, request: RunRequest, isRetry = false): Promise<void> {
    this.#turn = undefined;
    const saved = await this.#files.save(place?.news ?? request.conversation);
    const { backend, link } = this.#host;
    try {
      const plan = planTurn(backend, link.value, place, { ...request, saved });
      await restIfLong(plan.request.history);
      if (!this.#stopped.signal.aborted) this.#begin(plan, place, request, isRetry);
    } catch (error) {
      this.#fail(error);
    }
  }

  #begin(plan: TurnStart, place: Place | undefined, request: RunRequest, isRetry: boolean): void {
    const { backend, link } = this.#host;
    if (!isRetry) for (const message of plan.notices) this.#notice("unsupported", message);
    this.#carriesOnFrom = plan.carriesOnFrom;
    this.#steered = [];
    this.#listener.begins();
    this.#turn = compacting(backend, plan.request, (planned) =>
      this.#files.startTurn(planned, (failure) => this.#onFailure(failure)),
    );
    const subscription = this.#turn.events.subscribe({
      next: (event) => {
        this.#hasEnded ||= event.type === "turn-ended";
        if (event.type === "turn-started" && event.agent === undefined) link.update(plan.linked(event, this.#steered));
        if (event.type === "turn-ended" && "code" in event.outcome && event.outcome.code === "prompt_blocked")
          link.update(plan.blocked);
        if (event.type === "steer-blocked") link.update({ blocked: [...(link.value.blocked ?? []), event.id] });
        if (event.type === "tool-finished" && event.app && !link.value.apps?.includes(event.app.serverId))
          link.update({ apps: [...(link.value.apps ?? []), event.app.serverId] });
        if (event.type === "thread") link.update({ thread: event.thread });
        this.#listener.receive(event);
      },
      error: (error) => {
        if (!(error instanceof ThreadLostError && place) || this.#stopped.signal.aborted) return this.#fail(error);
        const why = `${backend.name} could not continue its thread, so it goes on from the transcript.`;
        this.#notice("history", `${why} (${error.message})`);
        this.#prepared = this.#saveAndBegin(undefined, request, true);
      },
      complete: () => {
        const message = `${backend.name}'s output ended before its turn did. Send the message again.`;
        if (!this.#hasEnded) this.#fail(new BridgeError("stream_ended", message));
      },
    });
    this.#subscription.add(subscription);
  }

  /** Once the turn is over, it is a command that has outlived it. That ends with the backend's thread. */
  #onFailure(failure: Failure): void {
    const { backend, link } = this.#host;
    if (!this.#subscription.closed) this.#listener.halt(failure);
    else if (link.value.thread) backend.release?.(link.value.thread);
  }

  #notice(kind: NoticeKind, message: string): void {
    this.#listener.receive({ type: "notice", kind, message });
  }

  /** What goes wrong after a Stop is part of stopping. */
  #fail(error: unknown): void {
    if (!this.#stopped.signal.aborted) this.#listener.fail(error);
  }
}
