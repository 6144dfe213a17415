import "../thread/no-eval.ts";
import { createRoot } from "react-dom/client";
import styles from "../chat/styles.css?inline";
import type { Server } from "../thread/bridge.ts";
import { userOf } from "../thread/visitor.ts";
import ownStyles from "./embed.css?inline";
import { EmbeddedChat } from "./embedded-chat.tsx";
import type { Host, MountedChat } from "./host.ts";
import { PAGE_VARIABLES } from "./own-element.tsx";
import { Visit } from "./visit.ts";

/** Puts the chat into an element's panel, and starts afresh whenever the token stands for someone else. */
export function mount(panel: HTMLElement, host: Host, adoptStyles: (css: string) => () => void): MountedChat {
  const dropStyles = adoptStyles(styles + ownStyles + PAGE_VARIABLES);
  const root = createRoot(panel);
  let { token, url } = host.settings();
  let visit: Visit | undefined;
  let mounted = true;

  async function askForToken(refresh: boolean): Promise<string | undefined> {
    const source = token;
    const bearer = typeof source === "function" ? await source({ refresh }) : source;
    // An answer that was slow must not bring back a visitor whom the page has replaced since.
    return source === token || userOf(bearer) === visit?.user ? bearer : askForToken(refresh);
  }

  function meet(user: string): void {
    if (!mounted || (visit?.user === user && visit.server.url === url)) return;
    const takesFocus = visit ? panel.matches(":focus-within") : !host.settings().reopened;
    visit?.leave();
    const met: Visit = new Visit({ host, user, takesFocus, server: serverFor(() => met), render });
    visit = met;
    met.begin();
  }

  /** It asks the page for the token at each request, and makes no request in another visitor's name. */
  function serverFor(owner: () => Visit): Server {
    return {
      url,
      async token({ refresh }) {
        const bearer = await askForToken(refresh);
        if (owner() === visit && userOf(bearer) !== visit.user) {
          // Whoever has just pressed Send is the new visitor, so that message alone goes with them.
          const { unsent } = visit;
          meet(userOf(bearer));
          if (unsent) void visit.send(unsent);
        }
        return owner() === visit ? bearer : new Promise(() => {});
      },
    };
  }

  function identify(): Promise<void> {
    // If the page cannot give a token, the chat's own requests fail and say so.
    return askForToken(false)
      .then(userOf, () => visit?.user ?? userOf(undefined))
      .then(meet);
  }

  function render(): void {
    if (mounted && visit) root.render(<EmbeddedChat key={visit.key} visit={visit} />);
  }

  // A token function can come to stand for someone else without the element being told.
  const check = () => void identify();
  const onEnter = ({ relatedTarget }: FocusEvent) => panel.contains(relatedTarget as Node | null) || check();
  panel.addEventListener("focusin", onEnter);
  addEventListener("focus", check);
  check();
  return {
    update() {
      const before = { token, url };
      ({ token, url } = host.settings());
      if (token !== before.token || url !== before.url) check();
      if (mounted) visit?.update();
    },
    send: (text) => identify().then(() => (mounted && visit?.send(text)) ?? false),
    stop: () => visit?.thread.stop(),
    newThread: () => identify().then(() => visit?.show(undefined)),
    unmount() {
      mounted = false;
      visit?.suspend();
      panel.removeEventListener("focusin", onEnter);
      removeEventListener("focus", check);
      root.unmount();
      dropStyles();
    },
  };
}
