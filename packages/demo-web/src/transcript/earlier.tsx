import { useEffect, useRef, useState } from "react";
import { flushSync } from "react-dom";
import type { Exchange } from "./timeline.ts";
import { useWords } from "./words.ts";

/** Exchanges that are put on the page at a time. */
const BATCH = 12;
/** Pixels above the screen at which more are added. */
const AHEAD = 600;

/** The latest exchanges. Keeping the others off the page is what makes a long thread as quick as a short one. */
export function useLatest(exchanges: readonly Exchange[]) {
  const last = exchanges.at(-1)?.id;
  const [asked, ask] = useState({ last, count: BATCH });
  // A new message takes the reader to the end, so what they had scrolled up to can go.
  const count = asked.last === last ? asked.count : BATCH;
  return {
    shown: exchanges.slice(-count),
    showMore: count < exchanges.length ? (more: number) => ask({ last, count: count + more }) : undefined,
  };
}

/** Stands above the first exchange that is shown, and brings earlier ones as the reader comes near it. */
export function Earlier({ showMore }: { showMore(count: number): void }) {
  const say = useWords();
  const button = useRef<HTMLButtonElement>(null);
  const show = useRef((_count: number) => {});
  show.current = (count) => {
    const box = button.current?.closest(".scroll");
    const first = button.current?.nextElementSibling;
    if (!box || !first) return;
    const { top } = first.getBoundingClientRect();
    flushSync(() => showMore(count));
    box.scrollTop += first.getBoundingClientRect().top - top;
  };

  useEffect(() => {
    const box = button.current?.closest(".scroll");
    const onScroll = () => box && box.scrollTop < AHEAD && show.current(BATCH);
    // The browser's Find sees only what is on the page.
    const onKey = ({ key, ctrlKey, metaKey }: KeyboardEvent) =>
      key === "f" && (ctrlKey || metaKey) && show.current(Infinity);
    box?.addEventListener("scroll", onScroll, { passive: true });
    addEventListener("keydown", onKey);
    return () => {
      box?.removeEventListener("scroll", onScroll);
      removeEventListener("keydown", onKey);
    };
  }, []);

  return (
    <button ref={button} type="button" className="button earlier-button" onClick={() => show.current(BATCH)}>
      {say("earlier")}
    </button>
  );
}
