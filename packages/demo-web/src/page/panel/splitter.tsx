import type { KeyboardEvent, PointerEvent } from "react";
import { useRemembered } from "../../thread/hooks.ts";

// In percent of the window. The styles also keep the panel and the conversation wide enough to use.
const USUAL = 48;
const LEAST = 25;
const MOST = 75;
const STEP = 3;

export function usePanelWidth(): [number, (width: number) => void] {
  const [kept, keep] = useRemembered("localStorage", "panel-width");
  return [Number(kept) || USUAL, (width) => keep(Math.min(Math.max(width, LEAST), MOST).toFixed(1))];
}

/** The panel's left edge, which can be dragged, or moved with the arrow keys. */
export function Splitter({ width, onChange }: { width: number; onChange(width: number): void }) {
  function onPointerMove({ currentTarget, pointerId, clientX }: PointerEvent): void {
    if (currentTarget.hasPointerCapture(pointerId)) onChange(100 * (1 - clientX / innerWidth));
  }
  function onKeyDown({ key }: KeyboardEvent): void {
    if (key === "ArrowLeft") onChange(width + STEP);
    if (key === "ArrowRight") onChange(width - STEP);
  }
  return (
    <hr
      className="splitter"
      tabIndex={0}
      aria-label="Width of the panel"
      aria-orientation="vertical"
      aria-valuenow={Math.round(width)}
      aria-valuemin={LEAST}
      aria-valuemax={MOST}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={onPointerMove}
      onKeyDown={onKeyDown}
      onDoubleClick={() => onChange(USUAL)}
    />
  );
}
