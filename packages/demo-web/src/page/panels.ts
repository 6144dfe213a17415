import { useEffect, useRef, useState, useSyncExternalStore } from "react";
import { flushSync } from "react-dom";
import { type Place, remember, useRemembered } from "../thread/hooks.ts";
import { parseFields, textOr } from "../thread/json.ts";
import type { Shown, Tab } from "./panel/tabs.ts";

/** Below this, a side panel covers the chat. page.css has the same width. */
const narrow = matchMedia("(width < 860px)");
/** Below this, the list of threads makes way for the workspace's panel. */
const tight = matchMedia("(width < 1240px)");

/** Each thread has its own, so that to look through threads starts no services. */
const placeOf = (threadName: string): Place => ["sessionStorage", `panel:${threadName}`];

/** Opens a thread's panel, and leaves the focus where it is. */
export const keepShown = (threadName: string, shown: Shown | undefined): void =>
  remember(placeOf(threadName), shown ? JSON.stringify(shown) : "");

/** Which of the side panels are shown: the threads, and either the inspector or the workspace with one of its `tabs`. */
export function usePanels(threadName: string, tabs: readonly Tab[]) {
  const isNarrow = useMatch(narrow);
  const isTight = useMatch(tight);
  const [drawer, setDrawer] = useState(false);
  const [hidden, setHidden] = useRemembered("localStorage", "sidebar");
  const [inspector, setInspector] = useRemembered("sessionStorage", "inspector");
  const [kept] = useRemembered(...placeOf(threadName));
  const workspace = shownIn(kept, tabs);
  /** The user has opened this thread's workspace, with the focus on this element. */
  const opener = useRef<{ threadName: string; element: Element | null }>(undefined);
  if (opener.current?.threadName !== threadName) opener.current = undefined;

  function showWorkspace(shown: Shown): void {
    if (!opener.current || !document.activeElement?.closest(".workspace"))
      opener.current = { threadName, element: document.activeElement };
    setInspector("");
    keepShown(threadName, shown);
  }

  function closeWorkspace(): void {
    const element = opener.current?.element;
    opener.current = undefined;
    flushSync(() => keepShown(threadName, undefined));
    // The header's buttons are away while it is open.
    const button = (selector = "") => document.querySelector(`.opener${selector}`);
    const isThere = element?.isConnected && element.closest("main");
    const next = isThere ? element : (button(`[aria-label="${workspace?.tab}"]`) ?? button());
    (next as HTMLElement | null)?.focus();
  }

  function showSidebar(show: boolean): void {
    toggle(show ? "Hide threads" : "Show threads", () => {
      if (isNarrow) setDrawer(show);
      else setHidden(show ? "" : "hidden");
      if (show && isTight) keepShown(threadName, undefined);
    });
  }

  function showInspector(show: boolean): void {
    toggle(show && isNarrow ? "Close inspector" : "Inspector", () => {
      setInspector(show ? "open" : "");
      keepShown(threadName, undefined);
    });
  }

  const inspecting = inspector !== "" && !workspace;
  const covered = isNarrow && (drawer || inspecting || workspace !== undefined);
  const uncover = () => (drawer ? showSidebar(false) : workspace ? closeWorkspace() : showInspector(false));

  useEffect(() => {
    if (!covered) return;
    const onKey = ({ key, defaultPrevented }: KeyboardEvent) =>
      key === "Escape" && !defaultPrevented && !document.querySelector("dialog[open]") && uncover();
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  return {
    isNarrow,
    covered,
    uncover,
    showsSidebar: isNarrow ? drawer : !hidden && !(isTight && workspace),
    showSidebar,
    closeDrawer: () => setDrawer(false),
    inspecting,
    showInspector,
    workspace,
    isOpenedByUser: opener.current !== undefined,
    showWorkspace,
    closeWorkspace,
  };
}

function shownIn(json: string, tabs: readonly Tab[]): Shown | undefined {
  const kept = parseFields(json);
  const tab = tabs.find((one) => one === kept?.tab);
  return tab && { tab, messageId: textOr(kept?.messageId) || undefined };
}

/** The button that was pressed goes away or is covered, so the focus moves to the one that undoes it. */
function toggle(undoLabel: string, change: () => void): void {
  flushSync(change);
  document.querySelector<HTMLElement>(`button[aria-label="${undoLabel}"]`)?.focus();
}

function useMatch(query: MediaQueryList): boolean {
  function subscribe(onChange: () => void) {
    query.addEventListener("change", onChange);
    return () => query.removeEventListener("change", onChange);
  }
  return useSyncExternalStore(subscribe, () => query.matches);
}
