import type { FileChange } from "@codex-ag-ui/adapter/client";
import { FileDiff, FileMinus, FilePen, FilePlus } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Fold } from "../controls/fold.tsx";
import { Diff, DiffStat } from "./diff.tsx";
import { type DiffLine, filesOf, linesIn } from "./diff-lines.ts";
import { Path } from "./path.tsx";
import { useWords } from "./words.ts";

const KINDS = {
  add: { icon: FilePlus, verb: "create" },
  update: { icon: FilePen, verb: "edit" },
  delete: { icon: FileMinus, verb: "delete" },
} as const;

/** A diff of more lines starts folded, unless it is up for approval. */
const SHORT = 40;

interface Props {
  change: FileChange;
  open?: boolean;
  mark?: ReactNode;
  /** Stands in for the plain diff. */
  children?(lines: DiffLine[]): ReactNode;
}

export function EditCard({ change, open, mark, children }: Props) {
  const say = useWords();
  const { path, movedTo, kind, diff } = change;
  const lines = useMemo(() => linesIn(diff), [diff]);
  const { icon: Icon, verb } = KINDS[kind] ?? KINDS.update;
  const summary = (
    <>
      <Icon />
      <span className="verb">{say(movedTo ? "move" : verb)}</span>
      <Path text={movedTo ? `${path} → ${movedTo}` : path} />
      <DiffStat lines={lines} />
      {mark}
    </>
  );
  return (
    <Fold className="card edit" summary={summary} openByDefault={lines.length > 0 && (open ?? lines.length <= SHORT)}>
      {() => {
        if (lines.length === 0) return <p className="empty">{say("noLines")}</p>;
        return children?.(lines) ?? <Diff path={movedTo ?? path} lines={lines} />;
      }}
    </Fold>
  );
}

/** All that a turn has changed. */
export function TurnDiff({ diff }: { diff: string }) {
  const say = useWords();
  const files = useMemo(() => (diff ? filesOf(diff) : []), [diff]);
  if (files.length === 0) return null;
  const summary = (
    <>
      <FileDiff />
      <span className="subject verb">
        {say("filesChanged", { count: new Set(files.map(({ path }) => path)).size })}
      </span>
      <DiffStat lines={files.flatMap(({ lines }) => lines)} />
    </>
  );
  return (
    <Fold className="card turn-diff" summary={summary}>
      {() =>
        files.map(({ path, lines }, index) => (
          <div key={index} className="file">
            <div className="file-name">
              <Path text={path} />
              <DiffStat lines={lines} />
            </div>
            <Diff path={path} lines={lines} />
          </div>
        ))
      }
    </Fold>
  );
}
