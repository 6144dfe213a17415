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
export function TurnRow({ turn, messages, disabled, ...on }: Props) {
  const { files, undone, canRedo, cannotUndo } = turn;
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
  const offered = [
    files > 0 && !undone && { icon: <Undo2 />, label: "Undo", run: on.onUndo },
    canRedo && { icon: <Redo2 />, label: "Redo", run: on.onRedo },
  ].filter((action) => action !== false);
  return (
    <div className={undone ? "turn-changes undone" : "turn-changes"}>
      <button type="button" className="show" title="Show the changes" onClick={on.onShow}>
        <FileDiff />
        <span aria-live="polite">{summaryOf(turn)}</span>
      </button>
      {offered.map(({ icon, label, run }, index) => (
        // The keyboard's focus stays as Undo turns into Redo. Disabling the button would drop it.
        <button
          key={index}
          type="button"
          className="pill"
          aria-disabled={disabled}
          onClick={disabled ? undefined : run}
        >
          {icon}
          {label}
        </button>
      ))}
    </div>
  );
}

const inFiles = (count: number) => (count === 1 ? "1 file" : `${count.toLocaleString("en")} files`);

function summaryOf({ files, undone, kept, leftOut }: TurnChanges): string {
  if (files === 0) return `${inFiles(leftOut ?? 0)} changed that cannot be put back`;
  const others = leftOut ? `; ${leftOut.toLocaleString("en")} more cannot be put back` : "";
  if (undone) return `Changes to ${inFiles(files)} undone${others}`;
  if (kept) return `Partly undone: ${kept.toLocaleString("en")} of ${inFiles(files)} kept${others}`;
  return `${inFiles(files)} changed${others}`;
}
