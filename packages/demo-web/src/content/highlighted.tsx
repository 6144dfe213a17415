import { memo, useEffect, useState } from "react";

/** Longer code stays plain, because colouring it would hold up the page. */
const MAX_HIGHLIGHTED = 30_000;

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
  return wanted && loaded && language ? loaded.highlight(code, language) : code;
});
