import { ChevronDown, ChevronUp } from "lucide-react";
import { type ReactNode, useState } from "react";
import { flushSync } from "react-dom";
import { useWords } from "./work-words.ts";

/** About as many characters as fit on a line. */
const LINE = 100;

interface Props {
  text: string;
  /** A text of more lines than this is folded. */
  over: number;
  /** How many lines then stay. */
  keep: number;
  /** It is still being written, and will not be folded before the reader's eyes. */
  growing?: boolean;
  children(text: string): ReactNode;
}

/** The start of a long message, and the rest on request. */
export function LongText({ text, over, keep, growing = false, children }: Props) {
  const say = useWords();
  const [whole, setWhole] = useState(growing);
  const isLong = !growing && headOf(text, over).length < text.length;
  return (
    <>
      {children(isLong && !whole ? `${headOf(text, keep).trimEnd()}\n…` : text)}
      {isLong && (
        <button
          type="button"
          className="pill more"
          aria-expanded={whole}
          onClick={({ currentTarget }) => {
            flushSync(() => setWhole(!whole));
            if (whole) currentTarget.scrollIntoView({ block: "nearest" });
          }}
        >
          {say(whole ? "showLess" : "showAll")}
          {whole ? <ChevronUp /> : <ChevronDown />}
        </button>
      )}
    </>
  );
}

const headOf = (text: string, lines: number): string =>
  new RegExp(`^(?:[^\\n]{0,${LINE}}\\n?){0,${lines}}`, "u").exec(text)?.[0] ?? "";
