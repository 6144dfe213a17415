import { Plus, Trash2 } from "lucide-react";
import { Fragment, type KeyboardEvent, memo, useCallback, useRef, useState } from "react";
import { DiffRow, HEAD } from "../../content/diff.tsx";
import type { DiffLine } from "../../content/diff-lines.ts";
import { GrowingText } from "../../controls/growing-text.tsx";
import { IconButton } from "../../controls/icon-button.tsx";
import { focusAtEnd, isComposing, isSendKey } from "../../controls/keys.ts";
import { type Comments, type LineComment, lineName, placeOf } from "./comments.ts";

/** Lines that "Show more" adds. */
const MORE = 1000;

interface Props {
  path: string;
  lines: readonly DiffLine[];
  comments: Comments;
}

/** A file's diff, whose lines take comments. Tab stops at one line, and the arrow keys go to the others. */
export function ReviewedDiff({ path, lines, comments }: Props) {
  const [wanted, setWanted] = useState(HEAD);
  const [stop, setStop] = useState(0);
  const box = useRef<HTMLDivElement>(null);
  const placed = comments.all.filter((one) => one.path === path).map((one) => ({ ...one, at: placeOf(one, lines) }));
  const count = Math.max(wanted, ...placed.map(({ at }) => at + 1));
  const buttons = () => [...(box.current?.querySelectorAll<HTMLElement>(".add-comment") ?? [])];
  const focusLine = (at: number) => box.current?.querySelector<HTMLElement>(`[data-at="${at}"]`)?.focus();

  // The rows are many, so they are not rendered again for each key that is typed in a comment.
  const latest = useRef({ placed, comments });
  latest.current = { placed, comments };
  const onComment = useCallback(
    (at: number, line: DiffLine) => {
      const { placed, comments } = latest.current;
      const id = placed.find((one) => one.at === at)?.id;
      if (id) focusAtEnd(document.getElementById(id) as HTMLTextAreaElement | null);
      else comments.begin(path, line);
    },
    [path],
  );

  function onArrow(event: KeyboardEvent): void {
    const all = buttons();
    const at = all.indexOf(event.target as HTMLElement);
    const to = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: all.length - 1 }[event.key];
    if (at === -1 || to === undefined) return;
    event.preventDefault();
    all[to]?.focus();
  }

  const tabStop = lines[stop]?.number === undefined ? lines.findIndex(({ number }) => number !== undefined) : stop;
  return (
    <>
      <div ref={box} className="diff reviewed" onKeyDown={onArrow}>
        {lines.slice(0, count).map((line, at) => (
          <Fragment key={at}>
            <Row path={path} line={line} at={at} isTabStop={at === tabStop} onFocus={setStop} onComment={onComment} />
            {placed
              .filter((one) => one.at === at)
              .map((one) => (
                <CommentField
                  key={one.id}
                  comment={{ ...one, line }}
                  comments={comments}
                  onLeave={() => focusLine(at)}
                />
              ))}
          </Fragment>
        ))}
      </div>
      {lines.length > count && (
        <button type="button" className="show-more" onClick={() => setWanted(count + MORE)}>
          Show more lines ({(lines.length - count).toLocaleString("en")} left)
        </button>
      )}
    </>
  );
}

interface RowProps {
  path: string;
  line: DiffLine;
  at: number;
  isTabStop: boolean;
  onFocus(at: number): void;
  onComment(at: number, line: DiffLine): void;
}

const Row = memo(function Row({ path, line, at, isTabStop, onFocus, onComment }: RowProps) {
  return (
    <DiffRow path={path} line={line} index={at}>
      {line.number !== undefined && (
        <button
          type="button"
          className="add-comment"
          data-at={at}
          aria-label={`Comment on ${lineName(line)}`}
          tabIndex={isTabStop ? 0 : -1}
          onFocus={() => onFocus(at)}
          onClick={() => onComment(at, line)}
        >
          <Plus />
        </button>
      )}
    </DiffRow>
  );
});

interface FieldProps {
  comment: LineComment;
  comments: Comments;
  /** Moves the focus on. */
  onLeave(): void;
}

/** Each key is kept as it is typed, so there is nothing to save. */
export function CommentField({ comment: { id, path, line, text }, comments, onLeave }: FieldProps) {
  const { typedIn } = comments;
  const onMount = useCallback(
    (field: HTMLTextAreaElement | null) => void (typedIn.current === id && focusAtEnd(field)),
    [typedIn, id],
  );
  function onKeyDown(event: KeyboardEvent): void {
    if (!isSendKey(event) && (event.key !== "Escape" || isComposing(event))) return;
    event.preventDefault();
    onLeave();
    if (text.trim() === "") comments.remove(id);
  }
  return (
    <div className="line-comment">
      <GrowingText
        ref={onMount}
        id={id}
        aria-label={`Your comment on ${path}, ${lineName(line)}`}
        placeholder="What should change here?"
        value={text}
        onChange={({ target }) => comments.write(id, target.value)}
        onKeyDown={onKeyDown}
        onFocus={() => {
          typedIn.current = id;
        }}
        onBlur={() => {
          typedIn.current = undefined;
        }}
      />
      <IconButton
        icon={Trash2}
        label="Delete the comment"
        onClick={() => {
          onLeave();
          comments.remove(id);
        }}
      />
    </div>
  );
}
