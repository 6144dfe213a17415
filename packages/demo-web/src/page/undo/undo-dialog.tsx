import { useState } from "react";
import { Exact } from "../../content/exact.tsx";
import { Dialog } from "../../controls/dialog.tsx";

const MAX_LISTED = 200;

export type Question =
  | { type: "later"; count: number }
  /** The answer is whether to undo first. */
  | { type: "again"; edited: boolean }
  /** `isAll`: with these left as they are, there would be nothing to do. */
  | { type: "conflict"; redo: boolean; paths: string[]; isAll: boolean }
  /** The answer is whether to go on with `paths` too. */
  | { type: "loss"; redo: boolean; paths: string[]; isAll: boolean; lost: string[] }
  | { type: "failed"; redo: boolean; why: string };

/** It answers `undefined` when it is cancelled. */
export function UndoDialog({ question, onAnswer }: { question: Question; onAnswer(choice?: boolean): void }) {
  const [undoes, setUndoes] = useState(question.type !== "loss");
  const handlers = { onConfirm: () => onAnswer(undoes), onClose: () => onAnswer() };
  const verb = "redo" in question && question.redo ? "Redo" : "Undo";
  switch (question.type) {
    case "later":
      return (
        <Dialog title="Undo the later turns too?" action="Undo all of them" {...handlers}>
          <p>
            The files go back to how they were before this turn, which also undoes{" "}
            {question.count === 1 ? "one later turn" : `${question.count} later turns`}. The conversation stays, and you
            can redo it.
          </p>
        </Dialog>
      );
    case "again":
      return (
        <Dialog
          title="The agent has changed files"
          action={question.edited ? "Send again" : "Regenerate"}
          {...handlers}
        >
          <p>
            The conversation goes back to this message. The files stay as they are now, unless you undo the changes.
          </p>
          <label className="undo-choice">
            <input type="checkbox" checked={undoes} onChange={({ target }) => setUndoes(target.checked)} />
            Undo the changes since this message
          </label>
        </Dialog>
      );
    case "conflict": {
      const one = question.paths.length === 1;
      return (
        <Dialog
          title={`${verb} would overwrite other changes`}
          action={question.isAll ? undefined : `${verb} only the rest`}
          {...handlers}
        >
          <p>You, another thread or another program also changed {one ? "this file" : "these files"}:</p>
          <Paths paths={question.paths} />
          <p>
            Nothing has been touched.{" "}
            {question.isAll
              ? `There are no other files to ${verb.toLowerCase()}.`
              : `You can leave ${one ? "it as it is" : "them as they are"}, and go on with any others.`}
          </p>
        </Dialog>
      );
    }
    case "loss": {
      const { lost, paths, isAll } = question;
      const safely = isAll ? undefined : `${verb} only the rest`;
      return (
        <Dialog
          title={`${verb} could lose data`}
          action={undoes ? `${verb} anyway` : safely}
          destructive={undoes}
          {...handlers}
        >
          <p>The agent has removed or changed files that cannot be put back{lost.length > 0 ? ":" : "."}</p>
          {lost.length > 0 && <Paths paths={lost} />}
          <p>Their only copy may now be in what this would delete or overwrite:</p>
          <Paths paths={paths} />
          <label className="undo-choice">
            <input type="checkbox" checked={undoes} onChange={({ target }) => setUndoes(target.checked)} />
            {verb} {paths.length === 1 ? "that file" : "those files"} too, and risk the data
          </label>
        </Dialog>
      );
    }
    case "failed":
      return (
        <Dialog title={`${verb} did not work`} onClose={handlers.onClose}>
          <p>{question.why}</p>
        </Dialog>
      );
  }
}

export function Paths({ paths }: { paths: string[] }) {
  return (
    <ul className="undo-paths" tabIndex={paths.length > 6 ? 0 : undefined}>
      {paths.slice(0, MAX_LISTED).map((path) => (
        <li key={path}>
          <code>
            <Exact text={path} />
          </code>
        </li>
      ))}
      {paths.length > MAX_LISTED && <li>and {paths.length - MAX_LISTED} more</li>}
    </ul>
  );
}
