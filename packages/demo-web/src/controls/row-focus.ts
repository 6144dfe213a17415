import { type FocusEvent, useEffect, useRef } from "react";

/**
 * Props for the element around a list. When the row that had the focus goes, its neighbour gets the focus, or else that
 * element itself. A browser would start again at the top of the page.
 */
export function useRowFocus() {
  const ref = useRef<HTMLElement>(null);
  const focused = useRef<{ row: Element; index: number }>(undefined);
  const rows = () => [...(ref.current?.querySelectorAll("li") ?? [])];

  useEffect(() => {
    const { row, index = 0 } = focused.current ?? {};
    if (!row || row.isConnected || ref.current?.querySelector("dialog")) return;
    focused.current = undefined;
    if (document.activeElement !== document.body) return;
    const neighbour = rows()[index] ?? rows().at(-1);
    (neighbour?.querySelector<HTMLElement>("a, button") ?? ref.current)?.focus();
  });

  function onFocus({ target }: FocusEvent): void {
    const row = target.closest("li");
    if (row) focused.current = { row, index: rows().indexOf(row) };
  }
  return { ref, onFocus, tabIndex: -1 };
}
