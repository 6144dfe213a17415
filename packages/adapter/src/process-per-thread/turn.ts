import { randomUUID } from "node:crypto";
import type { Tool } from "@ag-ui/core";
import { within } from "@codex-ag-ui/core";
import { Observable, Subject } from "rxjs";
import { z } from "zod";
import { type Turn, type TurnRequest, tooLateToSteer } from "../contract/backend.ts";
import { type Answer, type Outcome, type Part, type TurnEvent, textPart, warning } from "../contract/events.ts";
import { commandPrompt } from "../prompts/commands.ts";
import { fitHistory } from "../prompts/fit.ts";
import { flatPrompt } from "../prompts/flatten.ts";
import { asPlainText } from "../prompts/plain-text.ts";
import { type IdleThreads, type Listener, LiveSession } from "./pool.ts";
import type { LauncherFor } from "./session.ts";

/** A process that has not ended its turn by then is ended itself. */
const INTERRUPT_MS = 3000;

const ALONE = "The command ran without the earlier conversation. The agent is given that with the next message.";

/** Stored with the thread: its last turn, and a briefing that came too late for that turn. */
const memoSchema = z.object({ turn: z.string(), briefing: z.string() }).partial().catch({});

/** A turn on a thread's own process, which is started if the thread has none. */
export class SessionTurn implements Turn {
  readonly events: Observable<TurnEvent>;
  readonly #events = new Subject<TurnEvent>();
  readonly #over = new Promise<void>((resolve) =>
    this.#events.subscribe({ complete: resolve, error: () => resolve() }),
  );
  readonly #id = randomUUID();
  readonly #idle: IdleThreads;
  #forgetful = false;
  /** The agent has not been given the history, so its thread is not to be continued. */
  #incomplete = false;
  #live: LiveSession | undefined;
  /** Known once the backend has taken the prompt. */
  #threadId: string | undefined;
  #stopping: Promise<void> | undefined;
  #ended = false;
  /** A live turn can be told something only in a tool's result. Failing that, the next turn is. */
  #briefing: string | undefined;
  /** What is said to the process waits behind its prompt, and behind a change of tools. */
  #ready: Promise<unknown> = Promise.resolve();

  constructor(idle: IdleThreads, launcherFor: LauncherFor, request: TurnRequest) {
    this.#idle = idle;
    this.events = new Observable((subscriber) => {
      this.#ready = this.#start(launcherFor, request).catch((error) => this.#fail(error));
      return this.#events.subscribe(subscriber);
    });
  }

  get inDoubt(): boolean {
    return this.#live?.session.hasUnread === true;
  }

  stop(): Promise<void> {
    this.#stopping ??= Promise.resolve().then(async () => {
      if (this.#ended) return this.#over;
      if (this.#threadId !== undefined && this.#live?.session.interrupt())
        await within(INTERRUPT_MS, this.#over, () => {});
      if (this.#ended) return this.#over;
      await this.#live?.end();
      this.#end({ status: "cancelled" });
    });
    return this.#stopping;
  }

  answer(requestId: string, answer: Answer): void {
    void this.#whenReady((live) => {
      const text = this.#briefing;
      if (answer.kind !== "tool" || text === undefined) return live.answer(requestId, answer);
      this.#owe(undefined);
      live.answer(requestId, { ...answer, parts: [...answer.parts, textPart(text)] });
    });
  }

  update({ briefing, tools }: { briefing?: string; tools: Tool[] }): void {
    if (briefing !== undefined) this.#owe(briefing);
    this.#ready = this.#whenReady(async (live) => {
      live.briefing = briefing ?? live.briefing;
      if (await live.tools.offer(tools)) return;
      this.#events.next(
        warning("The agent has not taken the application's changed tools. It gets them in its next turn."),
      );
    });
  }

  async steer(parts: Part[], messageId: string): Promise<void> {
    const taken = await this.#whenReady(({ session }) => session.steer(asPlainText(parts), messageId));
    if (!taken) throw tooLateToSteer();
  }

  async #start(launcherFor: LauncherFor, request: TurnRequest): Promise<void> {
    const { thread, replaces, tools } = request;
    const launcher = await launcherFor(request);
    this.#forgetful = launcher.forgetful === true;
    const memo = memoSchema.parse(thread?.memo);
    let live = await (thread && this.#idle.take(thread.id, memo.turn, launcher));
    if (live && (!(await live.tools.offer(tools)) || live.gone || this.#stopping)) {
      await live.end();
      this.#tell(live.untold);
      live = undefined;
    }
    if (replaces) await this.#idle.retire(replaces.id);
    const former = thread ?? replaces;
    if (former) this.#tell(this.#idle.takeUntold(former.id));
    if (this.#stopping) return;
    if (!live && launcher.notice) this.#events.next(warning(launcher.notice));
    live ??= new LiveSession(launcher, thread?.id, tools);
    this.#live = live;
    // Until then, what it prints belongs to no turn: ACP agents replay the thread's history.
    await live.session.opened;
    await live.session.configure?.(request.options);
    if (this.#stopping) return;
    if (live.gone) throw (await live.session.child.exited).error;
    live.listener = this.#listener();
    this.#tell(live.untold.splice(0));
    live.onCommandEnd = request.onCommandEnd;
    live.briefing = request.standingBriefing;
    const briefing = request.briefing ?? memo.briefing;
    if (request.options.command || request.options.compact) return this.#command(live, request, briefing);
    const { history, notices } = fitHistory(request);
    this.#tell(notices);
    live.session.prompt(asPlainText(flatPrompt({ history, briefing, prompt: request.prompt })), false);
  }

  /** A command goes alone. An agent would take anything else for its arguments, or not see the command. */
  #command({ session }: LiveSession, request: TurnRequest, briefing: string | undefined): void {
    this.#briefing = briefing;
    this.#incomplete = request.history.length > 0;
    this.#forgetful ||= this.#incomplete;
    if (this.#incomplete) this.#events.next({ type: "notice", kind: "history", message: ALONE });
    session.prompt(commandPrompt(request), true);
  }

  #tell(events: TurnEvent[]): void {
    for (const event of events) this.#events.next(event);
  }

  #listener(): Listener {
    return {
      receive: (event) => {
        if (event.type === "turn-ended") return this.#end(event.outcome);
        if (event.type !== "turn-started") return this.#events.next(event);
        if (this.#threadId !== undefined || !event.thread) return;
        this.#threadId = event.thread.id;
        this.#events.next({ ...event, thread: this.#forgetful ? undefined : this.#thread(event.thread.id) });
        // Even a session that is not continued has to be found again, to be erased.
        if (this.#forgetful) this.#events.next({ type: "metadata", metadata: { backendThreadId: event.thread.id } });
      },
      // The model must not go on without the result. With the turn over, a late one starts the next.
      abandoned: () => void this.stop(),
      exited: (error) => (this.#stopping ? this.#end({ status: "cancelled" }) : this.#fail(error)),
    };
  }

  /** Resolves to whether the turn was still on, and so the action was taken. */
  async #whenReady(action: (live: LiveSession) => unknown): Promise<boolean> {
    await this.#ready;
    if (!this.#live || this.#ended || this.#stopping) return false;
    await action(this.#live);
    return true;
  }

  /** Notes a briefing that the model has yet to be given, or with `undefined` that it has it. */
  #owe(briefing: string | undefined): void {
    this.#briefing = briefing;
    if (this.#threadId !== undefined && !this.#forgetful)
      this.#events.next({ type: "thread", thread: this.#thread(this.#threadId) });
  }

  #thread(id: string) {
    return { id, memo: { turn: this.#id, ...(this.#briefing !== undefined && { briefing: this.#briefing }) } };
  }

  #end(outcome: Outcome): void {
    if (!this.#letGo()) return;
    const live = this.#live;
    const id = this.#incomplete || (this.#forgetful && outcome.status !== "completed") ? undefined : this.#threadId;
    if (id !== undefined) this.#events.next({ type: "thread", thread: this.#thread(id) });
    if (id !== undefined && live && !live.gone) this.#idle.keep(id, this.#id, live);
    else void this.#endProcess();
    this.#events.next({ type: "turn-ended", outcome });
    this.#events.complete();
  }

  async #fail(error: unknown): Promise<void> {
    if (this.#stopping || !this.#letGo()) return;
    await this.#endProcess();
    this.#events.error(error);
  }

  async #endProcess(): Promise<void> {
    const ended = this.#live?.end();
    if (this.#live && this.#threadId !== undefined) this.#idle.keepUntold(this.#threadId, this.#live);
    await ended;
  }

  /** Returns whether the turn was still on. */
  #letGo(): boolean {
    if (this.#ended) return false;
    this.#ended = true;
    if (this.#live) this.#live.listener = undefined;
    this.#live?.tools.endTurn();
    return true;
  }
}
