import type { AgentSubscriber } from "@ag-ui/client";
import type {
  BaseEvent,
  Context,
  Message,
  ResumeEntry,
  RunErrorEvent,
  RunFinishedEvent,
  UserMessage,
} from "@ag-ui/core";
import type { BridgeAgent, Problem, RunOptions, ThreadChange, ThreadDetail } from "@codex-ag-ui/adapter/client";
import { bridgeTo, isNotFound, problemOf, type Server } from "./bridge.ts";
import { declining } from "./declining.ts";
import { Follower } from "./following.ts";
import { declare, type FrontendTool, runTools } from "./frontend-tools.ts";
import { newId } from "./ids.ts";
import { GIVEN_ANSWERS, type GivenAnswer, type ThreadView, ViewStore } from "./view.ts";
import { noteApprovals, noteTimes, stopwatch } from "./witnessed.ts";

type Content = UserMessage["content"];

/** The page that the chat is in. Its tools and context are read anew for each run. */
export interface Application {
  readonly tools: readonly FrontendTool[];
  readonly context: readonly Context[];
  /** Starts the name of all that the browser remembers of a thread, where several people may share a tab. */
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

/** What a message asks for, in place of an answer. It is kept in the message's metadata. */
export type Task = Pick<RunOptions, "review" | "compact" | "command">;

function taskOf(message: Message | undefined): Task {
  const { review, compact, command } = message?.metadata ?? {};
  // Plan mode goes with neither of these.
  return { review, compact, command, ...((review || compact) && { mode: undefined }) };
}

interface RunRequest {
  resume?: ResumeEntry[];
  task?: Task;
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
  /** For the next turn. The one that is under way keeps what it began with. */
  choice: Choice = { options: {}, takesTools: true, takesSteering: false };
  #turn = this.choice;
  readonly #agent: BridgeAgent;
  readonly #application: Application;
  readonly #follower: Follower;
  /** The run that was seen last. */
  #run: { id?: string; pendingToolCallIds?: string[]; onStarted?(): void } = {};
  /** State that the application has set, until a run takes it. It outranks what the server has. */
  #newState: { state: unknown } | undefined;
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
    this.#follower = new Follower(this, { runId: () => this.#run.id, read: () => this.#agent.readThread() });
    this.#agent.subscribe(stopwatch);
    this.#agent.subscribe(this.#subscriber());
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
      this.#adopt(detail, ending);
      if (written) this.view.update({ ending });
      if (detail.status === "running") {
        this.view.update({ phase: "running" });
        await this.#agent.connectAgent();
      }
    } catch (error) {
      if (isNotFound(error)) this.view.update({ missing: true });
      else this.#end("disconnected", problemOf(error, this.view.latest.connection === "lost"));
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

  /** Takes a message out of the outbox, to drop it or to send it anew. */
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
    const started = await this.#runOnce({ resume });
    if (!started || isOutOfDate(this.view.latest.ending)) this.view.update({ answered });
    else noteApprovals(interrupts, resume);
    await this.#carryOn();
  }

  readImage(link: string, signal?: AbortSignal): Promise<Blob> {
    return this.#agent.readImage(link, signal);
  }

  readFile(path: string, signal?: AbortSignal): Promise<Response> {
    return this.#agent.readFile(path, signal);
  }

  stop(): void {
    if (this.view.latest.phase !== "running") return;
    this.view.update({ phase: "stopping" });
    this.#stop.abort();
    this.#agent.abortRun();
  }

  setState(state: unknown): void {
    this.#newState = { state: structuredClone(state) };
    this.view.update(this.#newState);
  }

  /** Leaves the thread. A turn that is under way goes on at the server. */
  close(): void {
    this.#closed = true;
    this.#follower.close();
    this.#stop.abort();
    void this.#agent.detachActiveRun();
  }

  #adopt(detail: ThreadDetail, ending: ThreadView["ending"]): void {
    const { agentId, title, messages, interrupts, pendingToolCallIds, lastRun } = detail;
    const { state } = this.#newState ?? detail;
    noteTimes(detail);
    Object.assign(this.#agent, { agentId, messages, state: state ?? {}, pendingInterrupts: interrupts });
    this.#run = { id: lastRun?.runId, pendingToolCallIds };
    this.view.update({
      ...{ agentId, title, messages, interrupts, state: this.#agent.state, missing: false },
      ending: ending ?? (lastRun?.error && { type: "failed", problem: lastRun.error }),
      usage: lastRun?.usage ?? [],
      metadata: lastRun?.metadata ?? {},
    });
  }

  /** Starts a turn. A new message declines whatever the agent was asking. */
  #ask(messages: BridgeAgent["messages"]): Promise<boolean> {
    const before = this.view.latest;
    const resume = declining(before.interrupts);
    this.#turn = this.choice;
    this.#stop = new AbortController();
    this.#agent.agentId = this.choice.agentId;
    this.#agent.messages = messages;
    // Asking again discards the answers that followed.
    const answered = before.answered.filter(({ after }) => messages.slice(0, -1).some(({ id }) => id === after));
    this.view.update({ messages, answered, usage: [] });
    return new Promise((resolve) => {
      this.#runOnce({ task: taskOf(messages.at(-1)), ...(resume.length > 0 && { resume }) }, () => resolve(true)).then(
        (started) => {
          if (!started) {
            this.#agent.messages = [...before.messages];
            this.view.update({ messages: before.messages, answered: before.answered, usage: before.usage });
          }
          resolve(started);
          return this.#carryOn();
        },
      );
    });
  }

  /** Resolves to whether the server took the run. */
  async #runOnce({ resume, task }: RunRequest, onStarted?: () => void): Promise<boolean> {
    let started = false;
    this.#follower.onlyWatches = false;
    const newState = this.#newState;
    if (newState) this.#agent.state = newState.state;
    this.#run = { id: this.#run.id };
    this.#run.onStarted = () => {
      started = true;
      if (this.#newState === newState) this.#newState = undefined;
      onStarted?.();
    };
    this.view.update({ phase: "running", ending: undefined });
    const { options, takesTools } = this.#turn;
    try {
      await this.#agent.runAgent({
        resume,
        tools: takesTools ? this.#application.tools.map(declare) : [],
        context: [...this.#application.context],
        forwardedProps: { bridge: { ...options, ...task, onDisconnect: "continue" } },
      });
    } catch (error) {
      this.#end(started ? "disconnected" : "refused", problemOf(error, this.view.latest.connection === "lost"));
    }
    return started;
  }

  /** After a run: answers its frontend tools for as long as the turn asks for them, then sends what has queued up. */
  async #carryOn(): Promise<void> {
    const { signal } = this.#stop;
    for (let ids = this.#run.pendingToolCallIds; ids?.length && !this.#closed; ids = this.#run.pendingToolCallIds) {
      if (this.#follower.onlyWatches) break;
      this.#run.pendingToolCallIds = [];
      if (!signal.aborted) this.view.update({ phase: "running" });
      const results = await runTools(ids, this.#agent.messages, this.#application.tools, signal);
      if (this.#closed) return;
      this.#agent.addMessages(results);
      const run = this.#runOnce({});
      // Only a run can be stopped. Left as it is, the turn would ask for the same tools after a reload.
      if (signal.aborted) this.stop();
      await run;
    }
    if (this.#closed) return;
    const { outbox, interrupts } = this.view.latest;
    // A stop can come just too late for the run. Queued messages still wait, but an open question stays open.
    const { ending = signal.aborted && interrupts.length === 0 ? { type: "stopped" } : undefined } = this.view.latest;
    if (ending?.type === "failed" && isOutOfDate(ending) && this.#run.onStarted) {
      return this.load({ ...ending, type: "refused" });
    }
    const [next] = ending || interrupts.length > 0 || this.#run.pendingToolCallIds?.length ? [] : outbox;
    // Also when another turn follows at once, since this is how the view's readers learn that one has ended.
    this.view.update({ phase: "idle", ending, connection: "connected" });
    if (!next) this.#follower.hear();
    else if (!(await this.#ask([...this.#agent.messages, next]))) this.view.update({ outbox });
  }

  #end(type: "failed" | "refused" | "disconnected", problem: Problem): void {
    this.view.update({ ending: { type, problem } });
  }

  #subscriber(): AgentSubscriber {
    const count = ({ usage = [], metadata }: RunFinishedEvent | RunErrorEvent) => {
      const { latest } = this.view;
      this.view.update({ usage: [...latest.usage, ...usage], metadata: { ...latest.metadata, ...metadata } });
    };
    return {
      onEvent: ({ event }) => this.#application.onEvent?.(event, this),
      onMessagesChanged: ({ messages }) => this.view.update({ messages: [...messages] }),
      onStateChanged: ({ state }) => this.view.update(this.#newState ?? { state }),
      onStateDeltaEvent: () => {
        const mutation = this.#newState;
        this.#newState = undefined;
        return mutation;
      },
      onRunStartedEvent: ({ event }) => {
        this.#run.id = event.runId;
        this.#run.onStarted?.();
        // Whatever becomes of this run, its answers have been given.
        this.#agent.pendingInterrupts = [];
        this.view.update({ interrupts: [], agentId: this.#agent.agentId, missing: false });
      },
      onRunFinishedEvent: (finished) => {
        count(finished.event);
        if (finished.outcome === "success") this.#run.pendingToolCallIds = finished.pendingToolCallIds;
        else if (finished.outcome === "interrupt") this.view.update({ interrupts: finished.interrupts });
        else this.view.update({ ending: { type: "stopped" } });
      },
      onRunErrorEvent: ({ event }) => {
        count(event);
        this.#end("failed", { code: event.code ?? "backend_error", message: event.message });
      },
    };
  }
}
