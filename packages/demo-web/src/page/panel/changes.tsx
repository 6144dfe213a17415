import type { BridgeAgent, ThreadDiff } from "@codex-ag-ui/adapter/client";
import { ArrowUp, FileDiff, MessageSquare, Undo2 } from "lucide-react";
import { useMemo, useRef, useState } from "react";
import { type DiffLine, linesIn } from "../../content/diff-lines.ts";
import { EditCard } from "../../content/edit-card.tsx";
import { Exact } from "../../content/exact.tsx";
import { Path } from "../../content/path.tsx";
import { useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { isAtRest } from "../../thread/view.ts";
import { Paths } from "../undo/undo-dialog.tsx";
import type { Undo } from "../undo/use-undo.tsx";
import { type Comments, type LineComment, lineName, messageOf, placeOf, useComments } from "./comments.ts";
import { Commit, CommitNote, type Committed } from "./commit.tsx";
import { Failure, Loading, Placeholder, useLoaded } from "./loading.tsx";
import { CommentField, ReviewedDiff } from "./reviewed-diff.tsx";

/** With more files than this, each diff starts folded. */
const FEW = 12;
/** Files that are listed at a time. */
const PAGE = 200;

interface Props {
  bridge: BridgeAgent;
  thread: OpenThread;
  canCommit: boolean;
  undo: Undo;
  /** Without it, the whole thread's changes. */
  messageId: string | undefined;
  onWholeThread(): void;
  /** Sends the agent a message. `onKept` is called once the outbox has it. */
  tell(text: string, onKept: () => void): void;
}

export function Changes({ bridge, thread, canCommit, undo, messageId, onWholeThread, tell }: Props) {
  const { value, problem, reload } = useLoaded(
    async () => ({ messageId, diff: await bridge.diff({ messageId }) }),
    [bridge, messageId, undo.version],
  );
  const diff = value && value.messageId === messageId ? value.diff : undefined;
  const comments = useComments(thread.name);
  const isWorking = useView(thread, (view) => view.phase !== "loading" && !isAtRest(view));
  const [committed, setCommitted] = useState<Committed>();
  // It would seem to cover what the next turn changes.
  if (committed && isWorking) setCommitted(undefined);
  const linesOf = useMemo(() => lineReader(diff), [diff]);
  const list = useRef<HTMLDivElement>(null);
  const focusList = () => list.current?.focus({ preventScroll: true });
  const undoShown = undo.actionFor(messageId);
  const { written } = comments;
  const adrift = diff || problem ? comments.all.filter((one) => placeOf(one, linesOf(one.path)) === -1) : [];

  function send(): void {
    focusList();
    tell(messageOf(written, linesOf), comments.clear);
  }

  return (
    <>
      <div className="tools">
        <h2 className="subject">{messageId ? "Changes in this turn" : "Changes in this thread"}</h2>
        {messageId && (
          <button type="button" className="pill" onClick={onWholeThread}>
            Show all
          </button>
        )}
        {undoShown && (
          <button
            type="button"
            className="pill"
            onClick={() => {
              focusList();
              undoShown();
            }}
          >
            <Undo2 />
            {messageId ? "Undo this turn" : "Undo all"}
          </button>
        )}
        {canCommit && <Commit bridge={bridge} thread={thread} onCommitted={setCommitted} />}
      </div>
      {committed && <CommitNote {...committed} />}
      <div ref={list} className="change-list" tabIndex={-1}>
        {problem?.code === "unsupported" || problem?.code === "forbidden" ? (
          <Placeholder icon={FileDiff} title="The changes cannot be shown.">
            <p className="hint">{problem.message}</p>
          </Placeholder>
        ) : (
          problem && <Failure problem={problem.message} onRetry={reload} />
        )}
        {isWorking && diff && !messageId && (
          <p className="hint">The changes of the turn under way appear when it ends.</p>
        )}
        {adrift.length > 0 && <Adrift adrift={adrift} comments={comments} onLeave={focusList} />}
        {diff ? <List key={messageId} diff={diff} comments={comments} /> : !problem && <Loading />}
      </div>
      {written.length > 0 ? (
        <div className="tools review">
          <MessageSquare />
          <span className="subject" role="status">
            {written.length === 1 ? "1 comment" : `${written.length} comments`}
          </span>
          <button type="button" className="button primary" onClick={send}>
            Send to the agent
            <ArrowUp />
          </button>
        </div>
      ) : (
        diff?.changes.some((change) => change.diff) && (
          <p className="tools review hint">
            <MessageSquare />
            To ask for a change, select a line's number and write a comment.
          </p>
        )
      )}
    </>
  );
}

function List({ diff: { changes, leftOut, turns }, comments }: { diff: ThreadDiff; comments: Comments }) {
  const [wanted, setWanted] = useState(PAGE);
  const countIn = (path: string) => comments.written.filter((one) => one.path === path).length;
  // A file stays open when its last comment goes.
  const [commented] = useState(() => new Set<string>());
  for (const { path } of comments.all) commented.add(path);
  const listed = changes.filter(({ path }, index) => index < wanted || commented.has(path));
  return (
    <>
      {changes.length + leftOut.length === 0 && <Placeholder icon={FileDiff} title="No files are changed." />}
      {listed.map((change) => {
        const count = countIn(change.path);
        const mark = count > 0 && (
          <span className="commented">
            <MessageSquare role="img" aria-label="Comments" />
            {count}
          </span>
        );
        const isOpen = commented.has(change.path) || (changes.length <= FEW && change.kind !== "delete");
        return (
          <EditCard key={change.path} change={change} open={isOpen} mark={mark}>
            {(lines) => <ReviewedDiff path={change.path} lines={lines} comments={comments} />}
          </EditCard>
        );
      })}
      {changes.length > listed.length && (
        <button type="button" className="button" onClick={() => setWanted(wanted + PAGE)}>
          Show more ({changes.length - listed.length} left)
        </button>
      )}
      {leftOut.length > 0 && (
        <>
          <p className="hint">Undo leaves these as they are, because they are too large or had been ignored:</p>
          <Paths paths={leftOut} />
        </>
      )}
      {turns.some((turn) => turn.cannotUndo) && (
        <p className="hint">The changes of a turn that cannot be undone are missing here.</p>
      )}
    </>
  );
}

/** The comments whose lines have been changed or undone, or are in another turn. */
function Adrift({ adrift, comments, onLeave }: { adrift: LineComment[]; comments: Comments; onLeave(): void }) {
  return (
    <section className="card adrift" aria-label="Comments on other lines">
      <p className="hint">These comments are on lines that are not shown here. They are sent with the others.</p>
      {adrift.map((comment) => (
        <div key={comment.id}>
          <p className="where">
            <Path text={`${comment.path}, ${lineName(comment.line)}`} />
          </p>
          <pre>
            <Exact text={comment.line.text.trim()} />
          </pre>
          <CommentField comment={comment} comments={comments} onLeave={onLeave} />
        </div>
      ))}
    </section>
  );
}

/** Parses a file's diff when it is first asked for. */
function lineReader(diff: ThreadDiff | undefined) {
  const parsed = new Map<string, DiffLine[]>();
  return (path: string): DiffLine[] => {
    const lines = parsed.get(path) ?? linesIn(diff?.changes.find((change) => change.path === path)?.diff);
    parsed.set(path, lines);
    return lines;
  };
}
