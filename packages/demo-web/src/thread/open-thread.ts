import type { BaseEvent, Context, ResumeEntry, UserMessage } from "@ag-ui/core";
import type { BridgeAgent, RunOptions, ThreadChange } from "@codex-ag-ui/adapter/client";
import { bridgeTo, RESPONSE_TIMEOUT_MS, type Server } from "./bridge.ts";
import { Driver } from "./driver.ts";
import type { FrontendTool } from "./frontend-tools.ts";
import { newId } from "./ids.ts";
import { Outbox } from "./outbox.ts";
import { NO_CHOICE, type Outgoing } from "./outgoing.ts";
import { ownRuns } from "./own-runs.ts";
import { Runner } from "./runner.ts";
import type { Task } from "./task.ts";
import { ViewStore } from "./view.ts";

type Content = UserMessage["content"];

/** The page that the chat is in. Its tools and context are read anew for each run. */
export interface Application {
  readonly tools: readonly FrontendTool[];
  readonly context: readonly Context[];
  /** A prefix for the keys of the browser's storage, which keeps apart the people who share a browser, and a page's chats. */
  readonly scope?: string;
  onEvent?(event: BaseEvent, thread: OpenThread): void;
  /** The server has the thread, so its id will find it again. It may be called many times. */
  onStored?(thread: OpenThread): void;
}

/** One thread as the page holds it: what the user can do to it, and a `view` that is kept up to date. */
export class OpenThread {
  readonly id: string;
  readonly server: Server;
  /** What the browser's storage knows it by. */
  readonly name: string;
  readonly view: ViewStore;
  readonly outbox: Outbox;
  readonly files: Pick<BridgeAgent, "readImage" | "readFile">;
  /** For the next turn. The one that is under way keeps what it began with. */
  choice = NO_CHOICE;
  readonly #driver: Driver;
  readonly #runner: Runner;

  /** Without an id, it is a new thread. If its view is `loading`, `load()` is to be called. */
  constructor(server: Server, application: Application, id?: string) {
    const { scope = "" } = application;
    const outbox = Outbox.of({ url: server.url, scope }, id);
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
        if (connection === "connected" && view.latest.phase === "running") this.#driver.wake();
      },
    });
    agent.subscribe({ onEvent: ({ event }) => void (this.#driver.isClosed || application.onEvent?.(event, this)) });
    const runner = new Runner(agent, view);
    this.id = outbox.threadId;
    this.server = server;
    this.name = scope + this.id;
    this.view = view;
    this.outbox = outbox;
    this.files = agent;
    this.#runner = runner;
    const parts = { outbox, agent, runner, view, application };
    this.#driver = new Driver(parts, ownRuns(this.name), () => application.onStored?.(this));
  }

  /** Takes the thread as the server has it, and follows its turn if one is under way. */
  load(): Promise<void> {
    return this.#driver.load();
  }

  /** Reads it again, in case it has gone on elsewhere or the server is back. */
  readonly catchUp = (): Promise<void> => this.#driver.follower.catchUp();

  /** Takes an event of `GET /events`, and so follows what other devices do. */
  readonly hear = (change: ThreadChange): void => this.#driver.follower.hear(change);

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
    const entry = await this.#driver.post({ type: "message", message }, this.choice);
    onKept?.();
    await this.#driver.attempt(entry);
    return this.outbox.entries.find(({ runId }) => runId === entry.runId)?.status !== "held";
  }

  /** Asks again from an earlier message on: an edit with new content, else a regeneration. */
  async redo(message: UserMessage, content?: Content, options: RunOptions = {}): Promise<boolean> {
    const { phase, messages } = this.view.latest;
    if (phase !== "idle" || !messages.some(({ id }) => id === message.id)) return false;
    // Under a new id, an edited first message would share nothing with the thread, and be appended to it.
    const again: UserMessage =
      content === undefined
        ? message
        : { id: message.id, role: "user", content, metadata: { options: this.choice.options } };
    // A second click on Regenerate, while the first is not sent, asks for nothing more.
    if (content === undefined)
      this.outbox.remove((entry) => entry.type === "message" && isSame(entry.message, message));
    await this.#driver.post({ type: "message", message: again, redo: options }, this.choice);
    this.#driver.wake();
    return true;
  }

  /** Answers all that the agent is asking. */
  async resume(resume: ResumeEntry[], secret: boolean): Promise<void> {
    await this.#driver.post({ type: "answers", resume, secret });
    this.#driver.wake();
  }

  /** Sends an entry of the outbox that is held, or that would be tried again only later. */
  sendNow(entry: Outgoing): void {
    if (entry.status === "held") this.#driver.release(entry);
    this.#driver.wake();
  }

  /** Drops an entry of the outbox. */
  withdraw({ runId }: Outgoing): void {
    this.outbox.remove((entry) => entry.runId === runId);
    this.#driver.wake();
  }

  /** Withdraws the message that has just been written and is on its way, for someone else to send. */
  takeBack(): Content | undefined {
    const entry = this.outbox.entries.find(({ runId }) => runId === this.#driver.freshRunId);
    this.outbox.remove((other) => other === entry);
    return entry?.type === "message" ? entry.message.content : undefined;
  }

  /** Answers the frontend tool calls of the last run here, though another tab or device has started it. */
  takeOver(): void {
    this.#driver.takeOver();
  }

  stop(): void {
    this.#driver.stop();
  }

  setState(state: unknown): void {
    this.#runner.setState(state);
  }

  /** Leaves the thread. A turn that is under way goes on at the server, and a request that is on its way arrives. */
  close(): void {
    this.#driver.close();
  }
}

const isSame = (one: UserMessage, other: UserMessage) => JSON.stringify(one) === JSON.stringify(other);
