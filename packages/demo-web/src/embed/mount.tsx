import { createRoot } from "react-dom/client";
import styles from "../chat/styles.css?inline";
import type { Server } from "../thread/bridge.ts";
import { Session } from "../thread/session.ts";
import { remembered } from "../thread/storage.ts";
import { NOBODY } from "../thread/visitor.ts";
import ownStyles from "./embed.css?inline";
import { EmbeddedChat } from "./embedded-chat.tsx";
import { type ElementHost, type MountedChat, withAttributes } from "./host.ts";
import { shieldKey } from "./keys.ts";
import { PAGE_VARIABLES } from "./own-element.tsx";
import { scopeOf, takeSeat } from "./seats.ts";
import { Tokens } from "./tokens.ts";
import { Visit } from "./visit.ts";

/** Puts the chat into an element's panel, and starts afresh whenever the token or the cookie is someone else's. */
export function mount(panel: HTMLElement, given: ElementHost, adoptStyles: (css: string) => () => void): MountedChat {
  const host = withAttributes(given);
  const dropStyles = adoptStyles(styles + ownStyles + PAGE_VARIABLES);
  const root = createRoot(panel);
  const tokens = new Tokens(host.settings().token);
  const seat = takeSeat(host.element);
  let session = new Session(host.settings().url);
  let visit: Visit | undefined;
  const mounting = new AbortController();
  const { signal } = mounting;

  function meet(user: string): void {
    if (signal.aborted || (visit?.user === user && visit.server.url === session.url)) return;
    const { floating, reopened } = host.settings();
    const takesFocus = !visit && floating && !reopened;
    if (visit?.user === NOBODY && user !== visit.user) handOnWords(visit, user);
    visit?.leave();
    const met: Visit = new Visit({ host, user, seat, takesFocus, server: serverFor(user, () => met), render });
    visit = met;
    met.begin();
  }

  /** What was written while the page had no token becomes the draft of whoever it then stands for. */
  function handOnWords({ thread, user: nobody }: Visit, user: string): void {
    const draftOf = (owner: string) => remembered("sessionStorage", `draft:${scopeOf(seat, owner)}new`);
    const texts = [draftOf(user).get()];
    for (const entry of thread.outbox.entries) {
      if (entry.type !== "message" || typeof entry.message.content !== "string") continue;
      texts.push(entry.message.content);
      thread.outbox.remove((other) => other === entry);
    }
    draftOf(user).set([...texts, draftOf(nobody).get()].filter(Boolean).join("\n"));
    draftOf(nobody).set(undefined);
  }

  /** It asks the page for the token at each request, and makes no request in another visitor's name. */
  function serverFor(user: string, owner: () => Visit): Server {
    return session.serverFor(user, async ({ refresh }) => {
      const bearer = await tokens.ask(refresh);
      const caller = owner() === visit ? await session.userOf(bearer, refresh) : user;
      if (owner() === visit && caller !== user) {
        // Whoever has just pressed Send is the new visitor, so that message alone goes with them.
        // With no token, the change may have come after Send. It then stays in the last visitor's outbox until they are back.
        const unsent = bearer ? visit.thread.takeBack() : undefined;
        meet(caller);
        if (unsent) void visit.send(unsent);
      }
      return owner() === visit ? bearer : new Promise(() => {});
    });
  }

  async function identify(again = true): Promise<void> {
    const { token, url } = host.settings();
    // If the page cannot give a token, the chat's own requests fail and say so.
    const user = await tokens.ask(false).then(
      (bearer) => session.userOf(bearer, again),
      () => visit?.user ?? NOBODY,
    );
    // The server's answer may be slower than the page's next token.
    return token === host.settings().token && url === host.settings().url ? meet(user) : identify(false);
  }

  function render(): void {
    if (!signal.aborted && visit) root.render(<EmbeddedChat key={visit.key} visit={visit} />);
  }

  // A token function or a cookie can come to stand for someone else without the element being told.
  const check = () => void identify();
  const onEnter = ({ relatedTarget }: FocusEvent) => panel.contains(relatedTarget as Node | null) || check();
  // On a phone the chat fills the screen, and would hide the page that a link leads to.
  const onClick = ({ target }: Event) => {
    const leaves = target instanceof Element && target.closest('a[href^="http"]:not([target])');
    const coversPage = host.settings().floating && panel.offsetWidth >= document.documentElement.clientWidth;
    if (leaves && coversPage) host.close();
  };
  panel.addEventListener("click", onClick, { signal });
  panel.addEventListener("focusin", onEnter, { signal });
  addEventListener("focus", check, { signal });
  check();
  return {
    update() {
      const settings = host.settings();
      const hasMoved = settings.url !== session.url;
      if (hasMoved) session = new Session(settings.url);
      if (tokens.use(settings.token) || hasMoved) void identify(false);
      if (!signal.aborted) visit?.update();
    },
    send: (text) => identify().then(() => (!signal.aborted && visit?.send(text)) ?? false),
    stop: () => visit?.thread.stop(),
    newThread: () => identify().then(() => visit?.show(undefined)),
    shield: (event) => shieldKey(event, panel.getRootNode()),
    unmount() {
      mounting.abort();
      visit?.suspend();
      seat.leave();
      root.unmount();
      dropStyles();
    },
  };
}
