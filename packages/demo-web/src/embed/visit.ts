import type { UserMessage } from "@ag-ui/core";
import type { ThreadChange } from "@codex-ag-ui/adapter/client";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { newId } from "../thread/ids.ts";
import { type Application, OpenThread } from "../thread/open-thread.ts";
import { remembered } from "../thread/storage.ts";
import { answerIn, problemIn, type ThreadView } from "../thread/view.ts";
import type { Host, Settings } from "./host.ts";
import { Inbox } from "./inbox.ts";
import { PageCalls } from "./page-calls.ts";
import { type Seat, scopeOf } from "./seats.ts";

interface Given {
  host: Host;
  server: Server;
  user: string;
  seat: Seat;
  takesFocus: boolean;
  render(): void;
}

/** One visitor's time with the chat: the thread that they see, kept in step with the page. */
export class Visit {
  readonly host: Host;
  readonly server: Server;
  readonly user: string;
  readonly seat: Seat;
  settings: Settings;
  /** The panel that is shown next takes the focus. */
  takesFocus: boolean;
  // `begin` sets these.
  /** New each time that a thread is opened. */
  key!: string;
  thread!: OpenThread;
  calls!: PageCalls;
  inbox!: Inbox;
  /** The chat calls it once it knows its agent, or that it cannot. */
  onReady = () => {};
  #ready = Promise.resolve();
  #over = false;
  readonly #render: () => void;

  constructor({ host, server, user, seat, takesFocus, render }: Given) {
    this.host = host;
    this.server = server;
    this.user = user;
    this.seat = seat;
    this.takesFocus = takesFocus;
    this.settings = host.settings();
    this.#render = render;
  }

  begin(): void {
    const { agentId, threadId } = this.settings;
    this.inbox?.close();
    this.inbox = new Inbox(this, { agentId, threadId }, () => this.#showUnread());
    this.#open(threadId ?? this.#lastThread.get());
  }

  /** Reads the settings again. */
  update(): void {
    const before = this.settings;
    this.settings = this.host.settings();
    const { threadId, agentId, state } = this.settings;
    if (agentId !== before.agentId || (threadId !== before.threadId && threadId !== this.thread.id)) this.begin();
    else if (state && state !== before.state) this.thread.setState(state.value);
    this.#showUnread();
  }

  /** Goes to one of the visitor's threads, or to a new one. */
  show(id: string | undefined): void {
    this.#lastThread.set(id);
    if (id === this.thread.id) return;
    this.takesFocus = this.settings.floating;
    this.#open(id);
  }

  send(content: UserMessage["content"]): Promise<boolean> {
    return this.#ready.then(() => !this.#over && this.thread.send(content));
  }

  /** An element's answer to a call. A tab that was only following the turn takes it over. */
  respond(toolCallId: string, value: unknown): void {
    this.calls.respond(toolCallId, value);
    this.thread.takeOver();
  }

  /** Follows what other tabs and devices do, which may be to answer the element that is waiting here. */
  async hear(change: ThreadChange): Promise<void> {
    const { thread, calls } = this;
    thread.hear(change);
    if (!calls.needVisitor) return;
    const stored = await bridgeTo(this.server, { images: "linked" })
      .readThread(thread.id)
      .catch(() => undefined);
    if (thread === this.thread && !this.#over && calls.isAnsweredIn(stored?.messages ?? [])) this.#open(thread.id);
  }

  /** The visitor has gone. A turn that is under way goes on at the server. */
  leave(): void {
    this.#over = true;
    this.onReady();
    this.inbox.close();
    this.thread.close();
  }

  /** The element has gone, but may come back. */
  suspend(): void {
    this.calls.detach();
    this.leave();
  }

  /** A visitor's thread follows them from page to page, in one tab. */
  get #lastThread() {
    const { server, settings, user, seat } = this;
    return remembered("sessionStorage", `thread${seat.ofAgent}:${server.url}:${settings.agentId ?? ""}:${user}`);
  }

  #open(id: string | undefined): void {
    const thread = new OpenThread(this.server, this.#application(), id);
    this.key = newId();
    // Whatever has the focus goes with the old panel.
    const { element } = this.host;
    this.takesFocus ||= element.contains((element.getRootNode() as Document).activeElement);
    this.thread = thread;
    this.calls = new PageCalls(thread, () => this.#noteWork());
    const earlier = this.onReady;
    this.#ready = new Promise<void>((resolve) => {
      this.onReady = resolve;
    }).then(earlier);
    // The page's state is the truth about the page, so it outranks what the thread has stored.
    if (this.settings.state) thread.setState(this.settings.state.value);
    const isShown = () => this.thread === thread && !this.#over;
    let before = thread.view.latest;
    thread.view.subscribe(() => {
      const last = before;
      before = thread.view.shown();
      if (isShown()) this.#report(last, before);
    });
    this.#showUnread();
    // Once the element has this chat, in case a listener sets something.
    setTimeout(() => {
      if (!isShown()) return;
      this.host.emit("thread", { threadId: thread.id });
      this.host.share(thread.view.latest.state);
    });
  }

  #application(): Application {
    const visit = this;
    return {
      scope: scopeOf(this.seat, this.user),
      get tools() {
        return visit.host.settings().tools.map((tool) => visit.calls.wrap(tool));
      },
      get context() {
        return visit.host.settings().context;
      },
      onEvent: (event, thread) => {
        if (!this.#over && thread === this.thread) this.host.emit("event", structuredClone(event));
      },
      onStored: (thread) => {
        if (this.#over || thread !== this.thread) return;
        if (!this.settings.threadId) this.#lastThread.set(thread.id);
        this.calls.delivered();
        this.inbox.watch();
      },
    };
  }

  /** Tells the host page of answers, problems and changes to the state. */
  #report(last: ThreadView, now: ThreadView): void {
    if (now.outbox.length > last.outbox.length) this.calls.passOver(now.messages);
    if (now.phase !== last.phase) this.#noteWork();
    if (now.state !== last.state) this.host.share(now.state);
    const problem = problemIn(now);
    if (problem && problem !== problemIn(last)) this.host.emit("error", problem);
    const waits = now.interrupts.length > 0 || now.waitsElsewhere;
    const finished = last.phase === "running" && now.phase === "idle" && !now.ending && !waits;
    const answer = finished && answerIn(now);
    if (answer) this.host.emit("message", answer);
    // It has been deleted elsewhere, and the next message must not bring all of it back.
    if (now.missing && now.messages.length > 0 && now.phase === "idle") this.#open(this.thread.id);
  }

  #noteWork(): void {
    const { phase, outbox } = this.thread.view.latest;
    // What has not reached the server is neither work nor an answer.
    const isUnsent = phase === "sending" || (phase === "idle" && outbox.some(({ type }) => type === "results"));
    if (phase !== "loading" && !isUnsent) this.inbox.note(this.thread.id, phase !== "idle" && !this.calls.needVisitor);
  }

  #showUnread(): void {
    if (this.#over) return;
    if (!this.settings.closed && !document.hidden) this.inbox.read(this.thread.id);
    const { unread, isExpecting } = this.inbox;
    this.host.badge(unread.length);
    // The next page has to load the chat in order to send what is in the outbox.
    const expects = this.thread.outbox.entries.some(({ status }) => status !== "held") || isExpecting;
    if (this.settings.floating && expects !== undefined) this.host.expect(expects);
    this.#render();
  }
}
