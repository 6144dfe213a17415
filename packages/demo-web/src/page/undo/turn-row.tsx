import type { Message } from "@ag-ui/core";
import type { TurnChanges } from "@codex-ag-ui/adapter/client";
import { FileDiff, Redo2, TriangleAlert, Undo2 } from "lucide-react";

interface Props {
  turn: TurnChanges;
  messages: readonly Message[];
  disabled: boolean;
  onShow(): void;
  onUndo(): void;
  onRedo(): void;
}

/** What one turn has done to the files. */
export function TurnRow({ turn: { files, undone, canRedo, cannotUndo }, messages, disabled, ...on }: Props) {
  if (cannotUndo) {
    // A turn says so itself, unless a crash has ended it.
    if (messages.some((one) => one.role === "activity" && String(one.content.message).endsWith(cannotUndo)))
      return null;
    return (
      <p className="notice">
        <TriangleAlert />
        This turn cannot be undone. {cannotUndo}
      </p>
    );
  }
  const what = files === 1 ? "1 file" : `${files.toLocaleString("en")} files`;
  return (
    <div className={undone ? "turn-changes undone" : "turn-changes"}>
      <button type="button" className="show" title="Show the changes" onClick={on.onShow}>
        <FileDiff />
        <span aria-live="polite">{undone ? `Changes to ${what} undone` : `${what} changed`}</span>
      </button>
      {(!undone || canRedo) && (
        // Disabling it would drop the keyboard's focus.
        <button
          type="button"
          className="pill"
          aria-disabled={disabled}
          onClick={disabled ? undefined : undone ? on.onRedo : on.onUndo}
        >
          {undone ? <Redo2 /> : <Undo2 />}
          {undone ? "Redo" : "Undo"}
        </button>
      )}
    </div>
  );
}
