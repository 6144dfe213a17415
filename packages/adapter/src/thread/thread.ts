import type { RunAgentInput, UserMessage } from "@ag-ui/core";
import {
  BridgeError,
  conversationOf,
  isUserMessage,
  knownAs,
  matchTranscript,
  messageOf,
  readLink,
  type ThreadLink,
  toFailure,
  toolMessages,
  toolResult,
  withSettled,
} from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import type { Outcome } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import type { Run } from "../to-ag-ui/run.ts";
import { briefingOf, readApplication } from "./application.ts";
import { type Resume, readResume, unanswered } from "./interrupts.ts";
import { LinkCell } from "./link-cell.ts";
import { LiveTurn } from "./live-turn.ts";
import { readRunOptions } from "./run-options.ts";
import type { RunRequest } from "./turn-start.ts";

/** For a host that keeps threads itself, as the server does. */
export interface RunHooks {
  /** The thread's name in the agent, where `threadId` is not unique enough. Default: `threadId`. */
  key?: string;
  /** Aborting stops the run, which then ends in `cancelled`. */
  signal?: AbortSignal;
  /**
   * The thread's stored link, or `null` if it has none. Given either, the agent keeps nothing about
   * the thread between turns.
   */
  link?: ThreadLink | null;
  /** Called with each new link, before the events that depend on it. It is not awaited. If it throws, the turn fails. */
  onLink?(link: ThreadLink): void;
}

export const noLiveRun = () => new BridgeError("no_live_run", "No run is live on this thread. Start one.");

/** One conversation: decides what each run means for it, and keeps its runs apart. */
export class Thread {
  readonly link = new LinkCell();
  /** Its link is stored elsewhere. */
  hosted = false;
  readonly #backend: Backend;
  readonly #settings: AgentSettings;
  readonly #onIdle: () => void;
  #turn: LiveTurn | undefined;
  /** Runs that have begun and are not yet part of a turn. */
  readonly #arriving = new Set<Run>();

  constructor(backend: Backend, settings: AgentSettings, onIdle: () => void) {
    this.#backend = backend;
    this.#settings = settings;
    this.#onIdle = onIdle;
  }

  get idle(): boolean {
    return !this.#turn && this.#arriving.size === 0;
  }

  get parked(): boolean {
    return this.#turn?.phase === "parked";
  }

  async run(run: Run, input: RunAgentInput, hooks: RunHooks & { signal: AbortSignal }): Promise<void> {
    const wasIdle = this.idle;
    this.#arriving.add(run);
    try {
      this.hosted = hooks.link !== undefined;
      if (wasIdle && this.hosted) this.link.value = readLink(hooks.link);
      const request = this.#read(input);
      // A client sends its next message right after Stop, which takes a moment.
      do {
        if (this.#turn?.phase === "stopping") await this.#turn.stop();
        if (run.ended || hooks.signal.aborted) return run.finish({ type: "cancelled" });
        if (this.#turn?.phase === "stopping") continue;
        if (this.#turn?.phase === "running") {
          throw new BridgeError("thread_busy", "Another run is live on this thread. Wait for it to end, or stop it.");
        }
        this.link.onChange = (link) => this.#announce(link, hooks);
        if (this.#turn) this.#resume(this.#turn, run, input, request);
        else this.#start(run, input, request);
      } while (!run.ended && this.#turn?.phase === "stopping");
      const turn = this.#turn;
      hooks.signal.addEventListener("abort", () => run.ended || turn?.stop(), { once: true });
    } catch (error) {
      run.fail(toFailure(error));
    } finally {
      this.#arriving.delete(run);
      if (this.idle) this.#onIdle();
    }
  }

  async stop(outcome: Outcome = { status: "cancelled" }): Promise<void> {
    for (const run of this.#arriving) run.end(outcome);
    await this.#turn?.stop(outcome);
  }

  async steer(message: UserMessage): Promise<void> {
    if (this.#turn?.phase !== "running") throw noLiveRun();
    await this.#turn.steer(message);
  }

  /** A turn whose link cannot be kept must not go on. */
  #announce(link: ThreadLink, { onLink }: RunHooks): void {
    try {
      onLink?.(link);
    } catch (error) {
      const message = `onLink failed, so the turn was stopped: ${messageOf(error)}`;
      queueMicrotask(() => this.#turn?.stop({ status: "failed", code: "internal_error", message }));
    }
  }

  #read(input: RunAgentInput): RunRequest {
    const options = readRunOptions(input.forwardedProps, this.#backend);
    const application = readApplication(input, this.#backend);
    // Throws now if it is too long, while nothing has changed.
    briefingOf(application);
    return {
      threadId: input.threadId,
      messages: input.messages,
      conversation: conversationOf(input.messages),
      application,
      options,
    };
  }

  /** Goes on with the parked turn, or stops it where the user has moved on. */
  #resume(turn: LiveTurn, run: Run, input: RunAgentInput, request: RunRequest): void {
    const { interrupts, calls } = turn.requests;
    const resume = readResume(input.resume ?? [], interrupts, this.link.value.settled);
    const results = toolMessages(input.messages);
    const hasResults = calls.some(({ toolCallId }) => results.has(toolCallId));
    const message = this.#newMessage(request);

    if (resume.answers.length < interrupts.length) {
      const isRepeat = resume.repeated || (!input.resume?.length && request.conversation.at(-1)?.role === "tool");
      if (!isRepeat || message) throw unanswered(interrupts);
      return run.finish({ type: "interrupt", interrupts: interrupts.map(({ interrupt }) => interrupt) });
    }
    const answered = hasResults || (input.resume ?? []).some(({ status }) => status === "resolved" && !resume.repeated);
    const isEdit = this.link.value.known.some(({ id }) => id === message?.id);
    const goesOn = message ? answered && turn.canSteer && !isEdit : hasResults || interrupts.length > 0;
    if (goesOn) return turn.resume(run, request, resume, results, message);

    const movedOn = message ?? (!input.resume?.length && request.conversation.at(-1)?.role === "user");
    if (!movedOn) return run.finish({ type: "success" });
    this.link.update({
      settled: withSettled(
        this.link.value,
        resume.answers.map(({ settled }) => settled),
      ),
    });
    void turn.stop();
  }

  #start(run: Run, input: RunAgentInput, request: RunRequest): void {
    this.#settleParked(run);
    const link = this.link.value;
    const resume = readResume(input.resume ?? [], [], link.settled);
    const { conversation, options } = request;
    const match = matchTranscript(link, conversation, options.history === "replace");
    // A resume is never a wish to regenerate, however its transcript ends.
    const hasPrompt = input.resume?.length ? this.#newMessage(request) : match.prompt;
    const hasResults = !input.resume?.length && match.unseen.at(-1)?.role === "tool";
    if (!hasPrompt && !hasResults && !(options.review && !input.resume?.length))
      return this.#nothingNew(run, input, resume, request);

    const results = toolMessages(input.messages);
    const calls = new Set(
      conversation.flatMap((one) => (one.role === "assistant" ? (one.toolCalls ?? []) : [])).map(({ id }) => id),
    );
    for (const toolCallId of link.awaited.filter((id) => calls.has(id) && !results.has(id))) {
      run.emit(toolResult({ toolCallId, name: "" }, { status: "cancelled" }));
    }
    const onEnded = () => {
      this.#turn = undefined;
      if (this.idle) this.#onIdle();
    };
    this.#turn = new LiveTurn(
      { backend: this.#backend, settings: this.#settings, link: this.link, onEnded },
      run,
      request,
    );
    this.#turn.start(match, request);
  }

  #nothingNew(run: Run, input: RunAgentInput, resume: Resume, { conversation }: RunRequest): void {
    if (input.resume?.length) return run.finish({ type: resume.repeated ? "success" : "cancelled" });
    // Results that were delivered before. Sending the old prompt again would call the same tool for ever.
    if (conversation.at(-1)?.role === "tool") return run.finish({ type: "success" });
    throw new BridgeError(
      "invalid_input",
      "messages holds nothing to answer. End it with a user message or a tool result.",
    );
  }

  /** A turn that was parked is gone: stopped, expired or crashed. Nothing that it asked for was granted. */
  #settleParked(run: Run): void {
    const { parked, settled } = this.link.value;
    if (!parked) return;
    const lost = parked.interrupts
      .filter(({ id }) => !settled.some((one) => one.id === id))
      .map(({ id, expiresAt }) => ({
        id,
        as: Date.parse(expiresAt) <= Date.now() + 1 ? ("expired" as const) : ("lost" as const),
      }));
    this.link.update({ parked: undefined, settled: withSettled(this.link.value, lost) });
    for (const call of parked.calls) run.emit(toolResult(call, { status: call.status }));
  }

  /** The transcript's last message, if it is the user's and is new or edited. */
  #newMessage({ conversation }: RunRequest): UserMessage | undefined {
    const last = conversation.at(-1);
    if (!last || !isUserMessage(last)) return undefined;
    return this.link.value.known.find(({ id }) => id === last.id)?.digest === knownAs(last).digest ? undefined : last;
  }
}
