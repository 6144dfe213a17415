import { type ReactNode, useState } from "react";
import { Scroller } from "../controls/scroller.tsx";
import { countOf, type DiffLine } from "./diff-lines.ts";
import { Exact, hasUnseen } from "./exact.tsx";
import { Highlighted } from "./highlighted.tsx";
import { useWords } from "./words.ts";

/** Lines that are shown until the reader asks for all. */
export const HEAD = 300;

const TAGS = { added: "ins", removed: "del", same: "span", note: "span" } as const;

export function Diff({ path, lines }: { path: string; lines: readonly DiffLine[] }) {
  const say = useWords();
  const [whole, setWhole] = useState(false);
  const shown = whole ? lines : lines.slice(0, HEAD);
  if (lines.length === 0) return null;
  return (
    <>
      <Scroller className="diff">
        <code>
          {shown.map((line, index) => (
            <DiffRow key={index} path={path} line={line} index={index} />
          ))}
        </code>
      </Scroller>
      {shown.length < lines.length && (
        <button type="button" className="show-more" onClick={() => setWhole(true)}>
          {say("moreLines", { count: lines.length - HEAD })}
        </button>
      )}
    </>
  );
}

interface RowProps {
  path: string;
  line: DiffLine;
  index: number;
  children?: ReactNode;
}

export function DiffRow({ path, line: { kind, text, number }, index, children }: RowProps) {
  const Tag = TAGS[kind];
  const language = kind !== "note" && index < HEAD ? /\.(\w+)$/.exec(path)?.[1]?.toLowerCase() : undefined;
  return (
    <Tag className={`line ${kind}`} data-number={number}>
      {children}
      {hasUnseen(text) ? <Exact text={text} /> : <Highlighted code={text} language={language} />}
      {"\n"}
    </Tag>
  );
}

export function DiffStat({ lines }: { lines: readonly DiffLine[] }) {
  const added = countOf(lines, "added");
  const removed = countOf(lines, "removed");
  return (
    <span className="diff-stat">
      {added > 0 && <span className="added">+{added}</span>}
      {removed > 0 && <span className="removed">−{removed}</span>}
    </span>
  );
}
