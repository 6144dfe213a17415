import { useEffect, useState, useSyncExternalStore } from "react";
import { flushSync } from "react-dom";
import { useRemembered } from "../thread/hooks.ts";

/** Below this, a side panel covers the chat. page.css has the same width. */
const narrow = matchMedia("(width < 860px)");

/** Which of the two side panels are shown. */
export function usePanels() {
  const isNarrow = useSyncExternalStore(onResize, () => narrow.matches);
  const [drawer, setDrawer] = useState(false);
  const [hidden, setHidden] = useRemembered("localStorage", "sidebar");
  const [inspector, setInspector] = useRemembered("sessionStorage", "inspector");

  const showSidebar = (show: boolean) =>
    toggle(
      () => (isNarrow ? setDrawer(show) : setHidden(show ? "" : "hidden")),
      show ? "Hide threads" : "Show threads",
    );
  const showInspector = (show: boolean) =>
    toggle(() => setInspector(show ? "open" : ""), show && isNarrow ? "Close inspector" : "Inspector");
  const covered = isNarrow && (drawer || inspector !== "");
  const uncover = () => (drawer ? showSidebar(false) : showInspector(false));

  useEffect(() => {
    if (!covered) return;
    const onKey = ({ key }: KeyboardEvent) => key === "Escape" && !document.querySelector("dialog[open]") && uncover();
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  return {
    ...{ isNarrow, covered, uncover, showSidebar, showInspector },
    showsSidebar: isNarrow ? drawer : !hidden,
    inspecting: inspector !== "",
    closeDrawer: () => setDrawer(false),
  };
}

/** The button that was pressed goes away or is covered, so the focus moves to the one that undoes it. */
function toggle(change: () => void, undoLabel: string): void {
  flushSync(change);
  document.querySelector<HTMLElement>(`button[aria-label="${undoLabel}"]`)?.focus();
}

function onResize(onChange: () => void) {
  narrow.addEventListener("change", onChange);
  return () => narrow.removeEventListener("change", onChange);
}
