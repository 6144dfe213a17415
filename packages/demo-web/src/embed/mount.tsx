import "../thread/no-eval.ts";
import { EventType } from "@ag-ui/core";
import { createRoot } from "react-dom/client";
import styles from "../chat/styles.css?inline";
import type { Server } from "../thread/bridge.ts";
import { type Application, OpenThread } from "../thread/open-thread.ts";
import { remembered } from "../thread/storage.ts";
import { answerIn, problemIn } from "../thread/view.ts";
import { EmbeddedChat } from "./embedded-chat.tsx";
import type { Host, MountedChat } from "./host.ts";

/** Puts the chat into an element's panel, and keeps the two in step. */
export function mount(panel: HTMLElement, host: Host, adoptStyles: (css: string) => () => void): MountedChat {
  const dropStyles = adoptStyles(styles);
  const root = createRoot(panel);
  let settings = host.settings();
  let server = serverOf(host);
  let thread: OpenThread;
  /** Settles once the chat knows its agent, or that it cannot. */
  let ready: Promise<void>;
  let onReady = () => {};
  let mounted = true;

  /** A visitor's thread follows them from page to page, in one tab. */
  const lastThread = () => remembered("sessionStorage", `thread:${settings.url}:${settings.agentId ?? ""}`);

  const application: Application = {
    get tools() {
      return settings.tools;
    },
    get context() {
      return settings.context;
    },
    onEvent(event, { id }) {
      if (event.type === EventType.RUN_STARTED && !settings.threadId) lastThread().set(id);
      host.emit("event", structuredClone(event));
    },
  };

  function open(id: string | undefined): void {
    const opened = new OpenThread(server, application, id);
    const earlier = onReady;
    thread = opened;
    ready = new Promise<void>((resolve) => {
      onReady = resolve;
    }).then(earlier);
    // The page's state is the truth about the page, so it outranks what the thread has stored.
    if (settings.state) thread.setState(settings.state.value);
    report(thread, host);
    render();
    // Once the element has this chat, in case a listener sets something.
    setTimeout(() => {
      host.emit("thread", { threadId: opened.id });
      host.share(thread.view.latest.state);
    });
  }

  function newThread(): void {
    lastThread().set(undefined);
    open(undefined);
  }

  function render(): void {
    root.render(<EmbeddedChat key={thread.id} {...{ server, thread, settings, host, onReady }} onNew={newThread} />);
  }

  open(settings.threadId ?? lastThread().get());
  return {
    update() {
      const before = settings;
      settings = host.settings();
      if (settings.url !== before.url) server = serverOf(host);
      const moved = settings.threadId !== before.threadId && settings.threadId !== thread.id;
      if (moved || settings.url !== before.url || settings.agentId !== before.agentId) {
        return open(settings.threadId ?? lastThread().get());
      }
      if (settings.state && settings.state !== before.state) thread.setState(settings.state.value);
      render();
    },
    send: (text) => ready.then(() => mounted && thread.send(text)),
    stop: () => thread.stop(),
    newThread,
    unmount() {
      mounted = false;
      onReady();
      root.unmount();
      dropStyles();
    },
  };
}

/** It asks the host for the token at each request, so that a new one takes effect at once. */
function serverOf(host: Host): Server {
  return {
    url: host.settings().url,
    token(request) {
      const { token } = host.settings();
      return typeof token === "function" ? token(request) : token;
    },
  };
}

/** Tells the host page of answers, problems and changes to the state. */
function report({ view }: OpenThread, host: Host): void {
  let before = view.latest;
  view.subscribe(() => {
    const [last, now] = [before, view.shown()];
    before = now;
    if (now.state !== last.state) host.share(now.state);
    const problem = problemIn(now);
    if (problem && problem !== problemIn(last)) host.emit("error", problem);
    const finished = last.phase === "running" && now.phase === "idle" && !now.ending && now.interrupts.length === 0;
    const answer = finished && answerIn(now);
    if (answer) host.emit("message", answer);
  });
}
