import { createRoot } from "react-dom/client";
import styles from "../chat/styles.css?inline";
import type { Server } from "../thread/bridge.ts";
import { remembered } from "../thread/storage.ts";
import { userOf } from "../thread/visitor.ts";
import ownStyles from "./embed.css?inline";
import { EmbeddedChat } from "./embedded-chat.tsx";
import { type ElementHost, type MountedChat, withAttributes } from "./host.ts";
import { shieldKey } from "./keys.ts";
import { PAGE_VARIABLES } from "./own-element.tsx";
import { scopeOf, takeSeat } from "./seats.ts";
import { Tokens } from "./tokens.ts";
import { Visit } from "./visit.ts";

/** Puts the chat into an element's panel, and starts afresh whenever the token stands for someone else. */
export function mount(panel: HTMLElement, given: ElementHost, adoptStyles: (css: string) => () => void): MountedChat {
  const host = withAttributes(given);
  const dropStyles = adoptStyles(styles + ownStyles + PAGE_VARIABLES);
  const root = createRoot(panel);
  const tokens = new Tokens(host.settings().token);
  const seat = takeSeat(host.element);
  let { url } = host.settings();
  let visit: Visit | undefined;
  const mounting = new AbortController();
  const { signal } = mounting;

  function meet(user: string): void {
    if (signal.aborted || (visit?.user === user && visit.server.url === url)) return;
    const { floating, reopened } = host.settings();
    const takesFocus = !visit && floating && !reopened;
    if (visit?.user === userOf(undefined) && user !== visit.user) handOnWords(visit, user);
    visit?.leave();
    const met: Visit = new Visit({ host, user, seat, takesFocus, server: serverFor(() => met), render });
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
  function serverFor(owner: () => Visit): Server {
    return {
      url,
      async token({ refresh }) {
        const bearer = await tokens.ask(refresh);
        if (owner() === visit && userOf(bearer) !== visit.user) {
          // Whoever has just pressed Send is the new visitor, so that message alone goes with them.
          // If nobody is signed in any more, it stays in the last visitor's outbox until they are back.
          const unsent = bearer ? visit.thread.takeBack() : undefined;
          meet(userOf(bearer));
          if (unsent) void visit.send(unsent);
        }
        return owner() === visit ? bearer : new Promise(() => {});
      },
    };
  }

  function identify(): Promise<void> {
    // If the page cannot give a token, the chat's own requests fail and say so.
    return tokens
      .ask(false)
      .then(userOf, () => visit?.user ?? userOf(undefined))
      .then(meet);
  }

  function render(): void {
    if (!signal.aborted && visit) root.render(<EmbeddedChat key={visit.key} visit={visit} />);
  }

  // A token function can come to stand for someone else without the element being told.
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
      const hasChanged = tokens.use(settings.token) || settings.url !== url;
      url = settings.url;
      if (hasChanged) check();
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
