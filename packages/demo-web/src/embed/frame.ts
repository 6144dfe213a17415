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

/** All that is there before the chat loads: the box that it will fill, and the button that opens a floating one. */
export function makeFrame(onToggle: () => void) {
  const panel = Object.assign(document.createElement("section"), { id: "panel", className: "panel", part: "panel" });
  const launcher = Object.assign(document.createElement("button"), { className: "launcher", part: "launcher" });
  const icon = launcher.appendChild(document.createElementNS(SVG, "svg"));
  const outline = icon.appendChild(document.createElementNS(SVG, "path"));
  icon.setAttribute("viewBox", "0 0 24 24");
  icon.ariaHidden = "true";
  launcher.type = "button";
  launcher.setAttribute("aria-controls", panel.id);
  launcher.addEventListener("click", onToggle);
  return {
    panel,
    launcher,
    describe({ floating, open, heading }: { floating: boolean; open: boolean; heading: string }): void {
      panel.hidden = floating && !open;
      panel.role = floating ? "dialog" : null;
      panel.ariaLabel = launcher.ariaLabel = heading;
      launcher.hidden = !floating;
      launcher.ariaExpanded = String(open);
      outline.setAttribute("d", open ? CHEVRON : BUBBLE);
    },
    showFailure(): void {
      const textContent = "The chat could not be loaded. Check your connection, and reload the page.";
      panel.replaceChildren(
        Object.assign(document.createElement("p"), { className: "failure", role: "alert", textContent }),
      );
    },
  };
}
