import type { BaseEvent, Context, ResumeEntry, UserMessage } from "@ag-ui/core";
import type { BridgeAgent, RunOptions, ThreadChange } from "@codex-ag-ui/adapter/client";
import { bridgeTo, isNotFound, type Server } from "./bridge.ts";
import { declining } from "./declining.ts";
import { Follower } from "./following.ts";
import { declare, type FrontendTool, runTools } from "./frontend-tools.ts";
import { newId } from "./ids.ts";
import { ownRuns } from "./own-runs.ts";
import { Runner } from "./runner.ts";
import { type Task, taskOf } from "./task.ts";
import { GIVEN_ANSWERS, type GivenAnswer, type ThreadView, ViewStore } from "./view.ts";
import { noteApprovals } from "./witnessed.ts";

type Content = UserMessage["content"];

/** The page that the chat is in. Its tools and context are read anew for each run. */
export interface Application {
  readonly tools: readonly FrontendTool[];
  readonly context: readonly Context[];
  /** A prefix for the keys of the browser's storage, which keeps apart the people who share a tab. */
  readonly scope?: string;
  onEvent?(event: BaseEvent, thread: OpenThread): void;
}

/** Whom a turn is put to, and how. */
interface Choice {
  agentId?: string;
  options: RunOptions;
  takesTools: boolean;
  takesSteering: boolean;
}

/** After these errors only the server knows what is still being asked: another tab may have answered. */
const OUT_OF_DATE = ["interrupt_pending", "interrupt_unknown", "interrupt_expired", "invalid_answer"];
const isOutOfDate = (ending: ThreadView["ending"]) =>
  ending?.type === "failed" && OUT_OF_DATE.includes(ending.problem.code);

/** One thread as the page holds it: carries each turn through all of its runs, and keeps `view` up to date. */
export class OpenThread {
  readonly id: string;
  readonly scope: string;
  readonly view: ViewStore;
  readonly files: Pick<BridgeAgent, "readImage" | "readFile">;
  /** For the next turn. The one that is under way keeps what it began with. */
  choice: Choice = { options: {}, takesTools: true, takesSteering: false };
  #turn = this.choice;
  readonly #agent: BridgeAgent;
  readonly #application: Application;
  readonly #follower: Follower;
  readonly #runner: Runner;
  readonly #ownRuns: ReturnType<typeof ownRuns>;
  #stop = new AbortController();
  #closed = false;

  /** Without an id, it is a new thread. Else `load()` fetches it. */
  constructor(server: Server, application: Application, id?: string) {
    this.id = id ?? newId();
    this.scope = application.scope ?? "";
    this.view = new ViewStore(this.scope + this.id, id === undefined ? "idle" : "loading");
    this.#application = application;
    this.#agent = bridgeTo(server, {
      threadId: this.id,
      images: "linked",
      onConnection: (state) => this.view.update({ connection: state }),
    });
    this.files = this.#agent;
    this.#agent.subscribe({ onEvent: ({ event }) => application.onEvent?.(event, this) });
    this.#runner = new Runner(this.#agent, this.view);
    this.#ownRuns = ownRuns(this.scope + this.id);
    this.#follower = new Follower(this, { runId: () => this.#runner.last.id, read: () => this.#agent.readThread() });
  }

  /** Takes the thread as the server has it, and follows its turn if one is under way. */
  async load(ending?: ThreadView["ending"]): Promise<void> {
    this.#stop = new AbortController();
    this.view.update({ phase: "loading", ending: undefined });
    const { outbox } = this.view.latest;
    try {
      const detail = await this.#agent.readThread();
      if (this.#closed) return;
      // A failure holds back the messages that were queued behind it, but not one that has been written since.
      const written = this.view.latest.outbox.length > outbox.length;
      this.#ownRuns.open(detail.status === "waiting" ? detail.lastRun?.runId : undefined);
      this.#runner.adopt(detail, ending);
      if (written) this.view.update({ ending });
      if (detail.status === "running") {
        this.view.update({ phase: "running" });
        await this.#agent.connectAgent();
      }
    } catch (error) {
      if (isNotFound(error)) {
        this.#ownRuns.open();
        this.view.update({ missing: true });
      } else this.#runner.fail("disconnected", error);
    }
    await this.#carryOn();
  }

  /** Loads it again if it has gone on elsewhere. A message sent from an old transcript would rewind the thread. */
  readonly catchUp = (): Promise<void> => this.#follower.catchUp();

  /** Takes an event of `GET /events`, and so follows what other devices do. */
  readonly hear = (change: ThreadChange): void => this.#follower.hear(change);

  /** Resolves to whether the message was accepted, well before it is answered. */
  async send(content: Content, task?: Task): Promise<boolean> {
    // The options are stored with the message, so that any device goes on with them.
    const { options } = this.choice;
    const metadata = { ...task, ...(Object.values(options).some(Boolean) && { options }) };
    const message: UserMessage = {
      id: newId(),
      role: "user",
      content,
      ...(Object.keys(metadata).length > 0 && { metadata }),
    };
    const { phase, outbox } = this.view.latest;
    if (phase === "idle") return this.#ask([...this.#agent.messages, message]);
    this.view.update({ outbox: [...outbox, message] });
    // What cannot be steered in stays in the outbox, and starts the next turn.
    if (phase === "running" && this.choice.takesSteering && !task) this.#agent.steer(message).catch(() => {});
    return true;
  }

  /** Asks again from an earlier message on: an edit with new content, else a regeneration. */
  async redo(message: UserMessage, content?: Content): Promise<boolean> {
    const at = this.#agent.messages.findIndex(({ id }) => id === message.id);
    if (at === -1 || this.view.latest.phase !== "idle") return false;
    // Under a new id, an edited first message would share nothing with the thread, and be appended to it.
    const again: UserMessage =
      content === undefined
        ? message
        : { id: message.id, role: "user", content, metadata: { options: this.choice.options } };
    return this.#ask([...this.#agent.messages.slice(0, at), again]);
  }

  /** Starts a turn with a message of the outbox. */
  sendQueued(message: UserMessage): void {
    if (this.view.latest.phase === "idle") void this.#ask([...this.#agent.messages, message]);
  }

  /** Drops a message of the outbox. */
  withdraw(id: string): void {
    this.view.update({ outbox: this.view.latest.outbox.filter((message) => message.id !== id) });
  }

  /** `answers` stay in the transcript, unless they are refused. */
  async resume(resume: ResumeEntry[], answers: GivenAnswer[]): Promise<void> {
    const { phase, messages, answered, interrupts } = this.view.latest;
    if (phase !== "idle") return;
    this.#stop = new AbortController();
    const message = { id: newId(), role: "activity" as const, activityType: GIVEN_ANSWERS, content: { answers } };
    if (answers.length > 0) this.view.update({ answered: [...answered, { after: messages.at(-1)?.id, message }] });
    const started = await this.#run({ resume });
    if (!started || isOutOfDate(this.view.latest.ending)) this.view.update({ answered });
    else noteApprovals(interrupts, resume);
    await this.#carryOn();
  }

  /** Answers the frontend tool calls of the last run here, though another tab or device has started it. */
  takeOver(): void {
    const { id, pendingToolCallIds } = this.#runner.last;
    if (id === undefined || this.#ownRuns.has(id)) return;
    this.#ownRuns.add(id);
    if (this.view.latest.phase === "idle" && pendingToolCallIds?.length) void this.#carryOn();
  }

  stop(): void {
    if (this.view.latest.phase !== "running") return;
    this.view.update({ phase: "stopping" });
    this.#stop.abort();
    this.#agent.abortRun();
  }

  setState(state: unknown): void {
    this.#runner.setState(state);
  }

  /** Leaves the thread. A turn that is under way goes on at the server. */
  close(): void {
    this.#closed = true;
    this.#follower.close();
    this.#stop.abort();
    void this.#agent.detachActiveRun();
  }

  /** Starts a turn, which declines whatever the agent was asking. Resolves, as it starts, to whether it was accepted. */
  #ask(messages: BridgeAgent["messages"]): Promise<boolean> {
    const before = this.view.latest;
    const resume = before.interrupts.length > 0 ? declining(before.interrupts) : undefined;
    this.#turn = this.choice;
    this.#stop = new AbortController();
    this.#agent.agentId = this.choice.agentId;
    this.#agent.messages = messages;
    // Asking again discards the answers that followed.
    const answered = before.answered.filter(({ after }) => messages.slice(0, -1).some(({ id }) => id === after));
    this.view.update({ messages, answered, usage: [] });
    return new Promise((resolve) => {
      this.#run({ task: taskOf(messages.at(-1)), resume }, () => resolve(true)).then((started) => {
        if (!started) {
          this.#agent.messages = [...before.messages];
          // A message that came from the outbox goes back there, ahead of any that were written since.
          const outbox = [...new Set([...before.outbox, ...this.view.latest.outbox])];
          this.view.update({ messages: before.messages, answered: before.answered, usage: before.usage, outbox });
        }
        resolve(started);
        return this.#carryOn();
      });
    });
  }

  #run({ resume, task }: { resume?: ResumeEntry[]; task?: RunOptions }, onStarted?: () => void): Promise<boolean> {
    const { options, takesTools } = this.#turn;
    const runId = newId();
    this.#ownRuns.add(runId);
    const tools = takesTools ? this.#application.tools.map(declare) : [];
    const forwardedProps = { bridge: { ...options, ...task, onDisconnect: "continue" } };
    return this.#runner.run(
      { runId, resume, tools, context: [...this.#application.context], forwardedProps },
      onStarted,
    );
  }

  /** After a run: answers its frontend tools for as long as the turn asks for them, then sends what has queued up. */
  async #carryOn(): Promise<void> {
    const { signal } = this.#stop;
    const runner = this.#runner;
    while (!this.#closed && runner.last.pendingToolCallIds?.length && this.#ownRuns.has(runner.last.id)) {
      const ids = runner.last.pendingToolCallIds;
      runner.last.pendingToolCallIds = [];
      if (!signal.aborted) this.view.update({ phase: "running" });
      const results = await runTools(ids, this.#agent.messages, this.#application.tools, signal);
      if (this.#closed) return;
      this.#agent.addMessages(results);
      const run = this.#run({});
      // Only a run can be stopped. Left as it is, the turn would ask for the same tools after a reload.
      if (signal.aborted) this.stop();
      await run;
    }
    if (this.#closed) return;
    const { outbox, interrupts } = this.view.latest;
    // A stop can come just too late for the run. Queued messages still wait, but an open question stays open.
    const { ending = signal.aborted && interrupts.length === 0 ? { type: "stopped" } : undefined } = this.view.latest;
    if (ending?.type === "failed" && isOutOfDate(ending) && runner.last.onStarted) {
      return this.load({ ...ending, type: "refused" });
    }
    const waitsElsewhere = Boolean(runner.last.pendingToolCallIds?.length);
    const [next] = ending || interrupts.length > 0 || waitsElsewhere ? [] : outbox;
    // Also when another turn follows at once, since this is how the view's readers learn that one has ended.
    this.view.update({ phase: "idle", ending, waitsElsewhere, connection: "connected" });
    if (next) this.sendQueued(next);
    else this.#follower.hear();
  }
}
