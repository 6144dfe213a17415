import { useCallback, useLayoutEffect, useRef, useState } from "react";

/** Nearer to the end than this many pixels counts as at the end. */
const NEAR = 32;

/**
 * Keeps a scrolling box at its end as its only child grows, unless the reader has scrolled up.
 * It stops at the start of an element that matches `readFromStart`, if that is too tall to be seen whole.
 */
export function useFollowEnd<Box extends HTMLElement>(readFromStart?: string) {
  const ref = useRef<Box>(null);
  const follows = useRef(true);
  const stoppedAt = useRef<Element>(undefined);
  const [away, setAway] = useState(false);

  const toEnd = useCallback(() => {
    follows.current = true;
    setAway(false);
    if (ref.current) ref.current.scrollTop = ref.current.scrollHeight;
  }, []);

  const keepUp = useCallback(() => {
    const box = ref.current;
    if (!box) return;
    box.scrollTop = box.scrollHeight;
    const start = readFromStart && box.querySelector(readFromStart);
    if (!start || start === stoppedAt.current) return;
    stoppedAt.current = start;
    const above = box.getBoundingClientRect().top - start.getBoundingClientRect().top;
    if (above <= 0) return;
    box.scrollTop -= above + NEAR / 2;
    follows.current = false;
    setAway(true);
  }, [readFromStart]);

  /** Follows again, wherever the reader had scrolled to. */
  const follow = useCallback(() => {
    stoppedAt.current = undefined;
    toEnd();
    keepUp();
  }, [toEnd, keepUp]);

  useLayoutEffect(() => {
    const box = ref.current;
    if (!box?.firstElementChild) return;
    let lastTop = box.scrollTop;
    let lastWidth = box.clientWidth;
    const gap = () => box.scrollHeight - box.scrollTop - box.clientHeight;
    const readScroll = () => {
      // A new width moves the box as its lines wrap anew. That is not the reader's doing, and the observer sees to it.
      if (box.clientWidth !== lastWidth) return;
      const moved = box.scrollTop - lastTop;
      // Content that shrinks moves the box up too, but leaves it at its end.
      if (moved < 0 && gap() > 2) follows.current = false;
      else if (moved > 0 && gap() < NEAR) follows.current = true;
      lastTop = box.scrollTop;
      setAway(!follows.current && gap() > NEAR);
    };
    const observer = new ResizeObserver(() => {
      lastWidth = box.clientWidth;
      if (gap() <= 2) follows.current = true;
      if (follows.current) keepUp();
      lastTop = box.scrollTop;
      setAway(!follows.current && gap() > NEAR);
    });
    // What the reader unfolds should stay where it is.
    const hold = ({ target }: Event) => {
      if (target instanceof Element && target.closest('[aria-expanded="false"]')) follows.current = false;
    };
    observer.observe(box);
    observer.observe(box.firstElementChild);
    box.addEventListener("scroll", readScroll, { passive: true });
    box.addEventListener("click", hold);
    return () => {
      observer.disconnect();
      box.removeEventListener("scroll", readScroll);
      box.removeEventListener("click", hold);
    };
  }, [keepUp]);

  return { ref, away, toEnd, follow };
}
