import type { Tool } from "@ag-ui/core";
import { digest } from "@codex-ag-ui/core";
import type { z } from "zod";
import type { TurnRequest } from "../contract/backend.ts";
import { type Answer, refusal, type TurnEvent } from "../contract/events.ts";
import { ToolServer } from "../mcp-server/tool-server.ts";
import type { Launcher, Session, sessionOptions } from "./session.ts";

/** The turn that a session works for. */
export interface Listener {
  receive(event: TurnEvent): void;
  /** The agent has stopped waiting for a frontend tool. */
  abandoned(): void;
  exited(error: Error): void;
}

/** A session, with what ties it to its turns. */
export class LiveSession {
  readonly session: Session;
  readonly tools: ToolServer;
  readonly fixed: string;
  listener: Listener | undefined;
  briefing: string | undefined;
  onCommandEnd: TurnRequest["onCommandEnd"];
  /** What has happened with no turn to show it. */
  readonly untold: TurnEvent[] = [];
  gone = false;

  constructor(launcher: Launcher, resume: string | undefined, tools: Tool[]) {
    const emit = (event: TurnEvent) => {
      if (this.listener) this.listener.receive(event);
      // An agent that has woken by itself between turns is being stopped, and nobody is there to ask.
      else if (event.type === "request") this.answer(event.id, refusal(event.request, "The user is not here now."));
    };
    this.fixed = digest(launcher.fixed);
    this.tools = new ToolServer(emit, () => this.listener?.abandoned());
    void this.tools.offer(tools);
    this.session = launcher.open({
      resume,
      tools: this.tools,
      emit,
      report: (events) => (this.listener ? events.forEach(emit) : this.#hold(events)),
      briefing: () => this.briefing,
      end: () => void this.end(),
    });
    void this.session.child.exited.then(({ error }) => {
      this.#abandon();
      this.listener?.exited(error);
    });
  }

  answer(requestId: string, answer: Answer): void {
    if (answer.kind === "tool") this.tools.answer(requestId, answer);
    else this.session.answer(requestId, answer);
  }

  async end(): Promise<void> {
    this.#abandon();
    await this.session.child.end({ signal: "SIGTERM" });
  }

  #abandon(): void {
    this.gone = true;
    for (const event of this.session.cutOff()) this.listener?.receive(event);
    // A turn that ends while it waits for the client has no run to show these.
    this.#hold(this.session.abandon?.() ?? []);
  }

  #hold(events: TurnEvent[]): void {
    this.untold.push(...events);
    for (const event of events) if (event.type === "command-ended") this.onCommandEnd?.(event.args, event.result);
  }
}

export type Limits = Pick<z.output<typeof sessionOptions>, "unloadAfterMs" | "maxIdleThreads">;

const MAX_UNTOLD_THREADS = 1000;

/** The threads that are idle and still have a process. */
export class IdleThreads {
  readonly #limits: Limits;
  /** By the thread's id, idle longest first. `turn` is the last one that the process has seen. */
  readonly #idle = new Map<string, { live: LiveSession; turn: string; timer: NodeJS.Timeout }>();
  /** The process that each thread had at the end of its last turn, while that lives. It may be in a turn again. */
  readonly #latest = new Map<string, LiveSession>();
  /** Two processes must not write one thread's file. */
  readonly #ending = new Map<string, Promise<void>>();
  /** What the processes that have been ended had left to tell their threads' next turns. */
  readonly #untold = new Map<string, TurnEvent[]>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  keep(id: string, turn: string, live: LiveSession): void {
    this.release(id);
    const timer = setTimeout(() => this.release(id), this.#limits.unloadAfterMs).unref();
    this.#idle.set(id, { live, turn, timer });
    if (this.#latest.get(id) !== live)
      void live.session.child.exited.then(() => this.#latest.get(id) === live && this.#latest.delete(id));
    this.#latest.set(id, live);
    for (const oldest of this.#idle.keys()) if (this.#idle.size > this.#limits.maxIdleThreads) this.release(oldest);
  }

  sessionOf(id: string): Session | undefined {
    return this.#latest.get(id)?.session;
  }

  /** Hands over a thread's process, unless the thread has had a later turn elsewhere or needs other settings. */
  async take(id: string, turn: string | undefined, { fixed }: Launcher): Promise<LiveSession | undefined> {
    const idle = this.#idle.get(id);
    if (idle && idle.turn === turn && idle.live.fixed === digest(fixed) && !idle.live.gone) return this.#remove(id);
    await this.end(id);
    return undefined;
  }

  /** Releases a thread, and waits until its process is gone. */
  async end(id: string): Promise<void> {
    this.release(id);
    await this.#ending.get(id);
  }

  release(id: string): void {
    const live = this.#remove(id);
    if (!live) return;
    const ending = live.end().finally(() => this.#ending.delete(id));
    this.#ending.set(id, ending);
    this.keepUntold(id, live);
  }

  keepUntold(id: string, { untold }: LiveSession): void {
    if (untold.length > 0) this.#untold.set(id, untold);
    for (const oldest of this.#untold.keys()) if (this.#untold.size > MAX_UNTOLD_THREADS) this.#untold.delete(oldest);
  }

  /** A new thread takes this one's place. Its commands are ended, since no model could reach them any more. */
  async retire(id: string): Promise<void> {
    const { live } = this.#idle.get(id) ?? {};
    if (live?.session.processes?.length || live?.untold.length) await this.end(id);
  }

  /** Gives, once, what a thread's ended process had left to tell. */
  takeUntold(id: string): TurnEvent[] {
    const events = this.#untold.get(id) ?? [];
    this.#untold.delete(id);
    return events;
  }

  clear(): void {
    for (const id of this.#idle.keys()) this.release(id);
  }

  #remove(id: string): LiveSession | undefined {
    const idle = this.#idle.get(id);
    clearTimeout(idle?.timer);
    this.#idle.delete(id);
    return idle?.live;
  }
}
