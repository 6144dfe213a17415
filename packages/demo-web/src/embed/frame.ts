import { type Language, sayIn } from "../controls/say.ts";
import { FRAME_WORDS } from "./frame-words.ts";

const SVG = "http://www.w3.org/2000/svg";
const BUBBLE = "M7.9 20A9 9 0 1 0 4 16.1L2.5 21.5Z";
const CHEVRON = "m6 9 6 6 6-6";

/**
 * A constructed sheet needs nothing of the host page's Content-Security-Policy, as a `<style>` would.
 * Returns a function that takes it away.
 */
export function adoptStyles(root: ShadowRoot, css: string): () => void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
  return () => {
    root.adoptedStyleSheets = root.adoptedStyleSheets.filter((other) => other !== sheet);
  };
}

const make = <Tag extends keyof HTMLElementTagNameMap>(tag: Tag, name: string) =>
  Object.assign(document.createElement(tag), { className: name, part: name });

interface Description {
  floating: boolean;
  open: boolean;
  heading: string | undefined;
  unread: number;
  language: Language;
}

/** All that is there before the chat loads: the box that it will fill, and the button that opens a floating one. */
export function makeFrame(onToggle: () => void) {
  const panel = Object.assign(make("section", "panel"), { id: "panel" });
  const launcher = make("button", "launcher");
  const icon = launcher.appendChild(document.createElementNS(SVG, "svg"));
  const outline = icon.appendChild(document.createElementNS(SVG, "path"));
  const badge = launcher.appendChild(make("span", "badge"));
  const failure = Object.assign(make("p", "failure"), { role: "alert" });
  icon.setAttribute("viewBox", "0 0 24 24");
  icon.ariaHidden = "true";
  launcher.type = "button";
  launcher.setAttribute("aria-controls", panel.id);
  launcher.addEventListener("click", onToggle);
  return {
    panel,
    launcher,
    describe({ floating, open, heading: given, unread, language }: Description): void {
      const say = sayIn(language, FRAME_WORDS.prefix, FRAME_WORDS.english);
      const heading = given ?? say("name");
      panel.hidden = floating && !open;
      panel.role = floating ? "dialog" : null;
      panel.ariaLabel = heading;
      // A screen reader must not pronounce English words as the page's language.
      panel.lang = Object.keys(language.words).length > 0 ? language.locale : "en";
      launcher.hidden = !floating;
      launcher.ariaExpanded = String(open);
      badge.hidden = open || unread === 0;
      badge.textContent = say.short(unread);
      launcher.ariaLabel = badge.hidden ? heading : say("unread", { heading, count: unread });
      outline.setAttribute("d", open ? CHEVRON : BUBBLE);
      failure.textContent = say("notLoaded");
    },
    /**
     * Puts a floating chat in the browser's top layer, where no ancestor can move, clip or fade it. That layer knows no
     * `z-index`, so a chat that has been given one stays in the page, unless an ancestor there would take it along.
     */
    place(floating: boolean): void {
      // Firefox has popovers from version 125 on.
      if (!panel.isConnected || !panel.showPopover) return;
      panel.popover = launcher.popover = null;
      const staysInPage =
        getComputedStyle(launcher).getPropertyValue("--codex-z-index") !== "" && !launcher.offsetParent;
      if (!floating || staysInPage) return;
      for (const part of [panel, launcher]) {
        part.popover = "manual";
        part.showPopover();
      }
    },
    showFailure: () => panel.replaceChildren(failure),
  };
}
