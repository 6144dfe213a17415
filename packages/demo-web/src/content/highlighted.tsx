import { memo, useEffect, useMemo, useRef, useState } from "react";

/** Longer code stays plain, because colouring it would hold up the page. */
const MAX_HIGHLIGHTED = 30_000;
/** Code that is streaming is coloured again this often, and not for each token. */
const PACE_MS = 200;

let highlighter: typeof import("./highlighter.tsx") | undefined;

/** Code that is plain at once, and coloured when the grammars, which only code asks for, have arrived. */
export const Highlighted = memo(function Highlighted({ code, language }: { code: string; language?: string }) {
  const [loaded, setLoaded] = useState(highlighter);
  const wanted = Boolean(language) && code.length <= MAX_HIGHLIGHTED;
  useEffect(() => {
    if (!wanted || loaded) return;
    import("./highlighter.tsx").then(
      (module) => {
        highlighter = module;
        setLoaded(module);
      },
      // Offline, plain code will do.
      () => {},
    );
  }, [wanted, loaded]);

  const paced = usePaced(code);
  const head = code.startsWith(paced) ? paced : code;
  const coloured = useMemo(
    () => (wanted && loaded && language ? loaded.highlight(head, language) : head),
    [wanted, loaded, language, head],
  );
  return (
    <>
      {coloured}
      {code.slice(head.length)}
    </>
  );
});

function usePaced(text: string): string {
  const [paced, setPaced] = useState(text);
  const due = useRef(0);
  useEffect(() => {
    if (text === paced) return;
    due.current ||= performance.now() + PACE_MS;
    const timer = setTimeout(() => {
      due.current = 0;
      setPaced(text);
    }, due.current - performance.now());
    return () => clearTimeout(timer);
  }, [text, paced]);
  return paced;
}
