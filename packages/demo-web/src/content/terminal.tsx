import { useMemo, useState } from "react";
import { useFollowEnd } from "../controls/follow-end.ts";
import { Scroller } from "../controls/scroller.tsx";
import { spansOf } from "./terminal-text.ts";
import { useWords } from "./words.ts";

/** Characters of output that are shown until the reader asks for all. */
const TAIL = 20_000;

/** A command's output, with its colours. */
export function Terminal({ output }: { output: string }) {
  const say = useWords();
  const [whole, setWhole] = useState(false);
  const { ref } = useFollowEnd<HTMLPreElement>();
  const cut = !whole && output.length > TAIL;
  // The first line of the tail is only the end of one.
  const shown = (cut ? output.slice(-TAIL).replace(/^.*\n(?=.)/, "") : output).trimEnd();
  const spans = useMemo(() => spansOf(shown), [shown]);
  return (
    <>
      {cut && (
        <button type="button" className="show-more" onClick={() => setWhole(true)}>
          {say("earlierOutput")}
        </button>
      )}
      <Scroller ref={ref} className="terminal">
        <samp>
          {spans.map(({ text, className, ...style }, index) => (
            <span key={index} className={className || undefined} style={style}>
              {text}
            </span>
          ))}
        </samp>
      </Scroller>
    </>
  );
}
